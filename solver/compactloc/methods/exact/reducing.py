"""What the reduce of an exact round does: gather the open branches, and go on or conclude."""

import math
from collections.abc import Sequence
from dataclasses import replace

from compactloc.methods.exact import timekeeping
from compactloc.methods.exact.branches import Branch, Node, decode, encode, merged
from compactloc.methods.exact.crowding import crowding_bound
from compactloc.methods.exact.reasons import why_none
from compactloc.methods.exact.relaxed.search import RelaxedSearch, started
from compactloc.methods.exact.state import SearchState, restore_incumbent
from compactloc.methods.exact.tolerance import rounded_up, to_beat
from compactloc.model.distances import Points
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import MOST_SLICES, PLENTY_SECONDS, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

_PARTS = 16
# With one unit a task, the first split gives a unit for each anchor, up to this many.
_MOST_PARTS = 4096
# Stars that have given no bound by this time are too many to wait for.
_STARS_SECONDS = 0.25
TOO_MANY = "Too many sites are in reach of each other for a proof, so only the nearest were searched."


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    state, problem = SearchState.from_dict(round_.state), space.problem
    if outcomes[0]["infeasible"] and not state.infeasible:
        state = SearchState(infeasible=True, packed=state.packed)
    state, branches = _gather(state.asked(space), state, outcomes, round_.seconds)
    if not branches and state.best is None and state.unproved is None:
        if state.infeasible or problem.budget_on is None:
            return RawResult(bound=math.inf, notes=(why_none(space, None, any_at_all=False),))
        state = SearchState(infeasible=True, packed=state.packed)
        branches = decode(state.open)

    if state.proved:
        return state.raw_result(space)
    if (
        state.best
        and not state.infeasible
        and state.bound >= to_beat(space, state.best.value, problem.max_gap)
    ):
        return _unproved(space, state, timekeeping.WITHIN_GAP)
    if timekeeping.out_of_time(problem, round_):
        return _unproved(space, state, timekeeping.time_limit_note(problem, bool(state.best), state.moved))
    relaxed = RelaxedSearch.from_dict(state.relaxed)
    relaxed = relaxed or started(state.asked(space), branches, round_.seconds, found=bool(state.best))
    units = max(len(branches), relaxed.units if relaxed else 0)
    if not units:
        return _unproved(space, state, TOO_MANY)

    if len(branches) < _PARTS or len(outcomes) == 1 or any(outcome["idle"] for outcome in outcomes):
        branches = spread_out(branches, space.p, _PARTS if state.packed or state.rounds > 1 else _MOST_PARTS)
    state = replace(
        state,
        open=encode(branches),
        relaxed=vars(relaxed) if relaxed else None,
        branching=any(isinstance(branch, Node) for branch in branches),
        all_wait=all(branch.waits for branch in branches),
    )
    progress = round_.seconds / problem.time_limit
    return round_.then(
        units=max(units, len(branches)), work=PLENTY_SECONDS, state=state.to_dict(), progress=progress
    )


def _gather(
    space: SearchSpace, state: SearchState, outcomes: Sequence[SliceOutcome], seconds: float
) -> tuple[SearchState, list[Branch]]:
    found = [state.best, *(restore_incumbent(outcome["best"]) for outcome in outcomes)]
    best = min(filter(None, found), key=lambda placement: placement.value, default=None)
    value = best.value if best else math.inf
    better, wanted = to_beat(space, value), to_beat(space, value, state.gap_allowed(space))
    deepening = next((outcome["trial"] for outcome in outcomes if outcome["trial"]), state.deepening)
    given_up = [state.unproved, *(outcome["unproved"] for outcome in outcomes)]
    unproved = min((bound for bound in given_up if bound is not None and bound <= wanted), default=None)
    branches = merged(
        branch for outcome in outcomes for branch in decode(outcome["open"]) if branch.bound <= wanted
    )

    # What the slices cut off lies above `wanted`.
    bounds = [branch.bound for branch in branches] + ([] if unproved is None else [unproved])
    cut_off = value if wanted == better else wanted
    bound = min(bounds, default=cut_off)
    bound = max(bound, state.bound, deepening["bound"] if deepening else -math.inf)
    relaxed = RelaxedSearch.from_dict(state.relaxed)
    if relaxed and relaxed.on_budget and best:
        relaxed = None  # it has done its part, and starts again on the objective
    elif relaxed and relaxed.units:
        nodes = [node for outcome in outcomes for node in decode(outcome["relaxed"]) if node.bound <= wanted]
        relaxed = relaxed.after(nodes, space.problem.allowance if relaxed.on_budget else value, bound)
        if not nodes:
            bound, unproved = max(bound, cut_off), None
        elif not relaxed.on_budget:
            bound = max(bound, relaxed.bound)
    if bound == 0 and seconds > _STARS_SECONDS and isinstance(space.cost, Points) and space.ceiling is None:
        bound = space.derived(crowding_bound)
    bound = rounded_up(space, bound)
    if bound > better:
        bound, branches = value, []
    state = replace(
        state,
        best=best,
        bound=bound,
        unproved=unproved,
        deepening=deepening,
        relaxed=vars(relaxed) if relaxed else None,
        improved_at=state.improved_at if best == state.best else seconds,
        moved=timekeeping.last_move(state.moved, seconds, bound, value) if best else None,
        rounds=state.rounds + 1,
        start=(),
    )
    return state, branches


def spread_out(branches: list[Branch], p: int, parts: int) -> list[Branch]:
    """Split the shallowest branches, which tend to be the largest, so that no worker stands idle."""
    spread: list[Branch] = []
    added = 0
    for branch in sorted(branches, key=lambda branch: branch.depth):
        pieces = branch.split(parts, p) if added < MOST_SLICES // 4 else [branch]
        added += len(pieces) - 1
        spread += pieces
    return spread


def _unproved(space: SearchSpace, state: SearchState, why: str) -> RawResult:
    raw = state.raw_result(space)
    return raw if state.infeasible else replace(raw, notes=(why,))
