"""How an anytime search spends its time limit, and what it says when that ends it."""

import math

from compactloc.portfolio.state import SearchState
from compactloc.rounds.rounds import Round

# A slice lasts this share of the search so far, within the runner's pace, so that the last wastes little.
_SLICE_SHARE = 1 / 16
# However short the time limit, a first placement may take this long.
OPENING_SECONDS = 0.5
# The bound has moved when it has closed this share of the gap, and is still moving if it has moved within
# this last share of the search's time.
_MOVE, _LATELY = 0.05, 0.5


def slice_seconds(round_: Round) -> float:
    return min(max(round_.seconds * _SLICE_SHARE, round_.pace.shortest), round_.pace.longest)


def out_of_time(limit: float, left: float) -> bool:
    return left <= min(0.02, limit / 100)


def last_move(state: SearchState) -> list[float] | None:
    """When the bound last moved, and to what."""
    if state.best is None or state.bound == -math.inf:
        return None
    mark = state.moved
    still = mark and state.bound - mark[1] <= _MOVE * (state.value - mark[1])
    return mark if still else [state.seconds, state.bound]


def time_limit_note(limit: float, state: SearchState) -> str:
    note = f"The time limit of {limit:g} s came before"
    if state.best is None:
        return f"{note} a placement was found or ruled out."
    if state.moved and state.moved[0] > (1 - _LATELY) * state.seconds:
        return f"{note} a proof. The bound was still moving, so a longer limit may help."
    return f"{note} a proof. The bound had all but stopped moving."
