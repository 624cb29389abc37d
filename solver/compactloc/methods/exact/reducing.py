"""What the reduce of an exact round does: gather the open branches, and go on or conclude."""

import math
from collections.abc import Sequence
from dataclasses import replace

from compactloc.kernels.tables import cutoff
from compactloc.methods.exact.branches import Branch, Subtree, decode, encode, merged
from compactloc.methods.exact.effort import grain
from compactloc.methods.exact.reasons import why_none
from compactloc.methods.exact.standing import Standing, restore_placement
from compactloc.rounds.finding import Finding
from compactloc.rounds.question import Question
from compactloc.rounds.rounds import MOST_SLICES, Outcome, Round

_PARTS = 16
# With one unit a task, the first split gives a unit for each anchor, up to this many.
_MOST_PARTS = 4096
# More than any runner has cores for, so that the round is cut into as many slices as can run.
_PLENTY_SECONDS = 1e6


def reduce(question: Question, round_: Round, outcomes: Sequence[Outcome]) -> Round | Finding:
    standing = Standing.from_state(round_.state)
    if outcomes[0]["infeasible"] and not standing.infeasible:
        standing = Standing(infeasible=True, packed=standing.packed)
    standing, branches = _gather(standing.asked(question), standing, outcomes, round_.seconds)
    problem = question.problem
    if not branches and standing.best is None and standing.unproved is None:
        if standing.infeasible or problem.budget_on is None:
            return Finding(bound=math.inf, notes=(why_none(question, None, any_at_all=False),))
        standing = Standing(infeasible=True, packed=standing.packed)
        branches = decode(standing.open)

    out_of_time = round_.seconds >= problem.time_limit - min(0.02, problem.time_limit / 100)
    if not branches or out_of_time:
        return _conclude(question, standing, out_of_time)
    if len(branches) < _PARTS or len(outcomes) == 1 or any(outcome["idle"] for outcome in outcomes):
        branches = _spread(
            branches, question.p, _PARTS if standing.packed or standing.rounds > 1 else _MOST_PARTS
        )
    standing = replace(
        standing,
        open=encode(branches),
        branching=any(isinstance(branch, Subtree) for branch in branches),
        all_wait=all(branch.waits for branch in branches),
    )
    progress = round_.seconds / problem.time_limit
    return round_.then(
        units=len(branches), work=_PLENTY_SECONDS, state=standing.to_state(), progress=progress
    )


def _gather(
    question: Question, standing: Standing, outcomes: Sequence[Outcome], seconds: float
) -> tuple[Standing, list[Branch]]:
    found = [standing.best, *(restore_placement(outcome["best"]) for outcome in outcomes)]
    best = min(filter(None, found), key=lambda placement: placement.value, default=None)
    value, step = best.value if best else math.inf, question.derived(grain)
    to_beat = cutoff(value, step)
    trial = next((outcome["trial"] for outcome in outcomes if outcome["trial"]), standing.trial)
    given_up = [standing.unproved, *(outcome["unproved"] for outcome in outcomes)]
    unproved = min((bound for bound in given_up if bound is not None and bound <= to_beat), default=None)
    branches = merged(
        branch for outcome in outcomes for branch in decode(outcome["open"]) if branch.bound <= to_beat
    )

    bound = min([value, *(branch.bound for branch in branches), *([] if unproved is None else [unproved])])
    bound = max(bound, standing.bound, trial["bound"] if trial else 0.0)
    if bound > to_beat:
        bound, branches = value, []
    elif step:
        bound = max(bound, math.ceil(bound / step * (1 - 1e-12) - 1e-6) * step)
    improved_at = standing.improved_at if best == standing.best else seconds
    standing = replace(
        standing, best=best, bound=bound, unproved=unproved, trial=trial, improved_at=improved_at
    )
    return replace(standing, rounds=standing.rounds + 1), branches


def _spread(branches: list[Branch], p: int, parts: int) -> list[Branch]:
    """Split the shallowest branches, which tend to be the largest, so that no worker stands idle."""
    spread: list[Branch] = []
    added = 0
    for branch in sorted(branches, key=lambda branch: branch.depth):
        pieces = branch.split(parts, p) if added < MOST_SLICES // 4 else [branch]
        added += len(pieces) - 1
        spread += pieces
    return spread


def _conclude(question: Question, standing: Standing, out_of_time: bool) -> Finding:
    finding = standing.finding(question)
    if standing.infeasible or standing.proved:
        return finding
    if out_of_time:
        lacking = "a proof" if standing.best else "a placement was found or ruled out"
        note = f"The time limit of {question.problem.time_limit:g} s came before {lacking}."
    else:
        note = "Too many sites are in reach of each other for a proof, so only the nearest were searched."
    return replace(finding, notes=(note,))
