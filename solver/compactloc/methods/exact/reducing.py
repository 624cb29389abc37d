"""What the reduce of an exact round does: gather the open branches, and go on or conclude."""

import math
from collections.abc import Sequence
from dataclasses import replace

from compactloc.kernels.tables import cutoff
from compactloc.methods.exact.branches import Branch, Node, decode, encode, merged
from compactloc.methods.exact.context import grain
from compactloc.methods.exact.reasons import why_none
from compactloc.methods.exact.state import SearchState, restore_incumbent
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import MOST_SLICES, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

_PARTS = 16
# With one unit a task, the first split gives a unit for each anchor, up to this many.
_MOST_PARTS = 4096
# More than any runner has cores for, so that the round is cut into as many slices as can run.
_PLENTY_SECONDS = 1e6


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    state = SearchState.from_dict(round_.state)
    if outcomes[0]["infeasible"] and not state.infeasible:
        state = SearchState(infeasible=True, packed=state.packed)
    state, branches = _gather(state.asked(space), state, outcomes, round_.seconds)
    problem = space.problem
    if not branches and state.best is None and state.unproved is None:
        if state.infeasible or problem.budget_on is None:
            return RawResult(bound=math.inf, notes=(why_none(space, None, any_at_all=False),))
        state = SearchState(infeasible=True, packed=state.packed)
        branches = decode(state.open)

    out_of_time = round_.seconds >= problem.time_limit - min(0.02, problem.time_limit / 100)
    if not branches or out_of_time:
        return _conclude(space, state, out_of_time)
    if len(branches) < _PARTS or len(outcomes) == 1 or any(outcome["idle"] for outcome in outcomes):
        branches = _spread(branches, space.p, _PARTS if state.packed or state.rounds > 1 else _MOST_PARTS)
    state = replace(
        state,
        open=encode(branches),
        branching=any(isinstance(branch, Node) for branch in branches),
        all_wait=all(branch.waits for branch in branches),
    )
    progress = round_.seconds / problem.time_limit
    return round_.then(units=len(branches), work=_PLENTY_SECONDS, state=state.to_dict(), progress=progress)


def _gather(
    space: SearchSpace, state: SearchState, outcomes: Sequence[SliceOutcome], seconds: float
) -> tuple[SearchState, list[Branch]]:
    found = [state.best, *(restore_incumbent(outcome["best"]) for outcome in outcomes)]
    best = min(filter(None, found), key=lambda placement: placement.value, default=None)
    value, step = best.value if best else math.inf, space.derived(grain)
    to_beat = cutoff(value, step)
    deepening = next((outcome["trial"] for outcome in outcomes if outcome["trial"]), state.deepening)
    given_up = [state.unproved, *(outcome["unproved"] for outcome in outcomes)]
    unproved = min((bound for bound in given_up if bound is not None and bound <= to_beat), default=None)
    branches = merged(
        branch for outcome in outcomes for branch in decode(outcome["open"]) if branch.bound <= to_beat
    )

    bound = min([value, *(branch.bound for branch in branches), *([] if unproved is None else [unproved])])
    bound = max(bound, state.bound, deepening["bound"] if deepening else 0.0)
    if bound > to_beat:
        bound, branches = value, []
    elif step:
        bound = max(bound, math.ceil(bound / step * (1 - 1e-12) - 1e-6) * step)
    improved_at = state.improved_at if best == state.best else seconds
    state = replace(
        state, best=best, bound=bound, unproved=unproved, deepening=deepening, improved_at=improved_at
    )
    return replace(state, rounds=state.rounds + 1), branches


def _spread(branches: list[Branch], p: int, parts: int) -> list[Branch]:
    """Split the shallowest branches, which tend to be the largest, so that no worker stands idle."""
    spread: list[Branch] = []
    added = 0
    for branch in sorted(branches, key=lambda branch: branch.depth):
        pieces = branch.split(parts, p) if added < MOST_SLICES // 4 else [branch]
        added += len(pieces) - 1
        spread += pieces
    return spread


def _conclude(space: SearchSpace, state: SearchState, out_of_time: bool) -> RawResult:
    raw = state.raw_result(space)
    if state.infeasible or state.proved:
        return raw
    if out_of_time:
        lacking = "a proof" if state.best else "a placement was found or ruled out"
        note = f"The time limit of {space.problem.time_limit:g} s came before {lacking}."
    else:
        note = "Too many sites are in reach of each other for a proof, so only the nearest were searched."
    return replace(raw, notes=(note,))
