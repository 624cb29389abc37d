"""Maximising on a table: the costs are turned over here, and the exact search minimises as ever.

A sum is turned by taking each cost from the largest. A minimum becomes a diameter under reciprocals, which,
unlike differences, keep small costs apart however large the largest is, and leave a gap the same fraction.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from compactloc.methods import exact
from compactloc.model.distances import Distance, Matrix
from compactloc.rounds.raw_result import PROOF_TOLERANCE, RawResult
from compactloc.rounds.rounds import Channel, Incumbent, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

first = exact.first

# The reciprocals of positive costs are scaled to at most 1. This stands for that of 0.
_TURNED_ZERO = 2.0
_LOST_IN_ROUNDING = "The largest cost is so far above the objective that rounding leaves a gap."


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    return exact.run(turned(space), round_, units, _TurnedChannel(space, channel))


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    step = exact.reduce(turned(space), round_, outcomes)
    return step if isinstance(step, Round) else _concluded(space, step)


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    return _turned_back(space, exact.so_far(turned(space), round_))


def turned(space: SearchSpace) -> SearchSpace:
    """The minimising question that has the same best placements. It takes a table of all the sites."""
    return space.derived(_turn_space)


def is_small(space: SearchSpace) -> bool:
    """Whether a table of all the sites is there already, or costs little."""
    from compactloc.methods.exact.table import fits_one_table

    return fits_one_table(space)


class _Turn(NamedTuple):
    cost: Matrix
    least: float  # of the positive costs
    largest: float
    grain: float


def _turn_of(space: SearchSpace) -> _Turn:
    from compactloc.methods.exact.tolerance import grain

    return space.shared(_turn, space.cost, space.problem.maximize == "sum", grain(space))


def _turn_space(space: SearchSpace) -> SearchSpace:
    turn, problem = _turn_of(space), space.problem
    ceiling = turn.largest * problem.pairs if problem.maximize == "sum" else None
    return replace(
        space, problem=replace(problem, maximize=None), cost=turn.cost, ceiling=ceiling, tree=False
    )


def _turn(cost: Distance, summed: bool, grain: float) -> _Turn:
    from compactloc.methods.exact.tabulation import table_of

    values = table_of(cost)
    given = np.isfinite(values)
    least = float(values.min(initial=math.inf, where=values > 0))
    largest = float(values.max(initial=0.0, where=given))
    table = np.where(given, _TURNED_ZERO, math.inf)
    if not summed:
        np.divide(least, values, out=table, where=given & (values > 0))
    else:
        np.subtract(largest, values, out=table, where=given)
        if 0 < grain < 1:  # or rounding would hide that these too are multiples of it
            table /= grain
            np.rint(table, out=table)
            table *= grain
    np.fill_diagonal(table, 0)
    return _Turn(Matrix(table), least, largest, grain)


def _turned_back(space: SearchSpace, raw: RawResult) -> RawResult:
    if raw.bound == math.inf:
        return raw
    return replace(raw, bound=-_upper_bound(space, raw))


def _concluded(space: SearchSpace, raw: RawResult) -> RawResult:
    """Turning a bound back rounds it, which can make a proof of it, or cost it one."""
    back = _turned_back(space, raw)
    if raw.sites is None:
        return back
    proved = back.bound >= space.totals(raw.sites)[0] * (1 + PROOF_TOLERANCE)
    return replace(back, notes=() if proved else raw.notes or (_LOST_IN_ROUNDING,))


def _upper_bound(space: SearchSpace, raw: RawResult) -> float:
    from compactloc.methods.exact.tolerance import CANCELLATION

    turn, ceiling, bound = _turn_of(space), turned(space).ceiling, max(raw.bound, 0.0)
    if ceiling is not None:
        most = ceiling - bound + CANCELLATION * ceiling
    elif bound > 1:
        return 0.0
    else:
        most = min(turn.largest, turn.least / bound * (1 + PROOF_TOLERANCE / 100) if bound else math.inf)
    if most < turn.least:
        return 0.0
    return math.floor(most / turn.grain * (1 + 1e-12) + 1e-6) * turn.grain if turn.grain else most


class _TurnedChannel:
    """The rest of the job knows a placement by its negated objective, and the search by its turned one."""

    def __init__(self, space: SearchSpace, channel: Channel) -> None:
        self._space, self._channel = space, channel
        self._sent: Incumbent | None = None
        self._heard: Incumbent | None = None

    def share(self, found: Incumbent | None) -> Incumbent | None:
        self._sent = _valued(self._space, found, self._sent)
        self._heard = _valued(turned(self._space), self._channel.share(self._sent), self._heard)
        return self._heard

    def stopped(self) -> bool:
        return self._channel.stopped()


def _valued(space: SearchSpace, placement: Incumbent | None, last: Incumbent | None) -> Incumbent | None:
    if placement is None or (last and last.sites == placement.sites):
        return last
    return Incumbent(space.totals(placement.sites)[0], placement.sites)
