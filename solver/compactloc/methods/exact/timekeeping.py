"""How an anytime search spends its time limit, and what it says when it ends without a proof."""

from compactloc.model.problem import Problem
from compactloc.rounds.rounds import Round

# A slice lasts this share of the search so far, within the runner's pace, so that the last wastes little.
_SLICE_SHARE = 1 / 16
# However short the time limit, a first placement may take this long.
_OPENING_SECONDS = 0.5
# The bound has moved when it has closed this share of the gap, and is still moving if it has moved within
# this last share of the search's time.
_MOVE, _LATELY = 0.05, 0.5

WITHIN_GAP = "The search stopped once the gap was within max_gap."


def slice_seconds(problem: Problem, round_: Round, units: range, *, opening: bool) -> tuple[float, float]:
    """How long a slice should last, and how long the whole search has left."""
    left = problem.time_limit - round_.seconds
    seconds = min(max(round_.seconds * _SLICE_SHARE, round_.pace.shortest), round_.pace.longest)
    # Even if all slices run one after the other, the round must end within the time limit.
    seconds = min(seconds, left * len(units) / round_.units)
    return seconds, max(left, _OPENING_SECONDS) if opening else left


def out_of_time(problem: Problem, round_: Round) -> bool:
    return round_.seconds >= problem.time_limit - min(0.02, problem.time_limit / 100)


def last_move(mark: list[float] | None, seconds: float, bound: float, value: float) -> list[float]:
    """When the bound last moved and to what, given the last such `mark` and how things stand now."""
    return mark if mark and bound - mark[1] <= _MOVE * (value - mark[1]) else [seconds, bound]


def time_limit_note(problem: Problem, found: bool, mark: list[float] | None) -> str:
    """`found` says whether there is a placement, and `mark` is from `last_move`."""
    note = f"The time limit of {problem.time_limit:g} s came before"
    if not found:
        return f"{note} a placement was found or ruled out."
    if mark and mark[0] > (1 - _LATELY) * problem.time_limit:
        return f"{note} a proof. The bound was still moving, so a longer limit may help."
    return f"{note} a proof. The bound had all but stopped moving."
