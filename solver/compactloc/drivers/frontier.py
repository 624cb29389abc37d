"""The frontier: every placement that no other beats on both cost and delay.

A point takes two questions: the best objective within a limit on delay, then the least delay at that
objective. The two ends come first. What lies between is cut into stretches, which are searched side by side.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from compactloc.drivers.answers import answer
from compactloc.drivers.inquiry import Inquiry
from compactloc.drivers.questions import least_delay
from compactloc.drivers.reasons import explain
from compactloc.model.measures import depth_of, measure
from compactloc.model.problem import BUDGET_TOLERANCE
from compactloc.portfolio.state import SearchState
from compactloc.rounds.memo import Memo
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Limit, Model
from compactloc.rules.compiling import model_of
from compactloc.rules.pairs import limit
from compactloc.rules.turning import folded, lifted, turned

# A budget of this share of a delay rules that delay out, tolerance and all.
_UNDER = 1 - 3 * BUDGET_TOLERANCE
_MOST_AT_ONCE = 8
_UNPROVED = "Not every search ended in a proof, so the frontier may have other or better points."


class _Point(NamedTuple):
    delay: float
    value: float  # as the search has it: the lesser is the better
    sites: Sequence[int]
    bound: float
    seconds: float


class _Stretch(NamedTuple):
    """The delays above `low` and up to `top`. Questions about them are named after it."""

    name: str
    low: float
    top: float

    @property
    def width(self) -> float:
        return self.top - self.low if self.top > max(self.low, 0) else 0.0

    def is_above(self, point: _Point) -> bool:
        """Whether a search with `low` as its budget would have been allowed the point."""
        return point.delay <= self.low * (1 + BUDGET_TOLERANCE)


def trace_frontier(inquiry: Inquiry) -> RawResult:
    tracer, most = _Tracer(inquiry), inquiry.space.problem.max_points
    cheapest = answer(inquiry, "best")
    if cheapest.bound == math.inf:
        return explain(inquiry, "best")
    if between := tracer.find_ends(inquiry.states["best"]):
        left = tracer.thin_out(between, most) if most else tracer.sweep(between)
        inquiry.progress = max(0.0, 1 - left / between.width)
    points = _undominated(tracer.points) or tracer.unfinished[:1]
    if not points:
        return RawResult(notes=cheapest.notes)
    notes = [] if tracer.proved else [_UNPROVED]
    if most and len(points) >= most:
        notes.append(f"The frontier was limited to {most} points, and may have more.")
    raw = [(RawResult(sites=point.sites, bound=point.bound), point.seconds) for point in points]
    return RawResult(points=raw, notes=tuple(notes))


class _Tracer:
    """One pass through the questions, which collects the points that their answers give so far."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._space, self._model = inquiry, inquiry.space, model_of(inquiry.space)
        assert self._space.problem.frontier is not None
        self._against, self._gap = self._space.problem.frontier, self._space.problem.max_gap
        # Delays are held with this much more, so that signed ones too are well above zero.
        self._lift = 2 * depth_of(self._space.delay) * (self._model.pairs if self._against == "sum" else 1)
        self._quickest: Sequence[int] = ()  # it fits any limit that is asked
        self.points, self.unfinished, self.proved = list[_Point](), list[_Point](), True

    def find_ends(self, best: SearchState) -> _Stretch | None:
        """Gives what lies between them, once they are known and if there is anything."""
        self._settle("best", best)
        least = self._inquiry.ask(
            "least", partial(least_delay, self._space, self._model, self._against), self._gap
        )
        self.proved &= least.proved
        if least.over and least.best:
            self._quickest = least.best.sites
            self._find("least", least.value + self._lift)
        if self._inquiry.open or not self.points:
            return None
        ends = _undominated(self.points)
        low = max((least.value if least.proved else least.bound) + self._lift, 0.0)
        between = _Stretch("between", low, ends[-1].delay * _UNDER)
        if not between.is_above(ends[0]):  # then a placement may have the very delay that bounds the least
            between = between._replace(low=math.nextafter(between.low * _UNDER, -1))
        return between if between.width else None

    def sweep(self, between: _Stretch) -> float:
        """Go down each of a few stretches, point by point. Gives the width that is left."""
        step, left = (between.top - between.low) / _MOST_AT_ONCE, 0.0
        edges = [between.low + step * at for at in range(_MOST_AT_ONCE)] + [between.top]
        for at in range(_MOST_AT_ONCE):
            stretch, count = _Stretch(f"{at}", edges[at], edges[at + 1]), 0
            asked = len(self._inquiry.open)
            while stretch.width and (point := self._find(f"{at}.{count}", stretch.top, stretch)):
                stretch, count = stretch._replace(top=point.delay * _UNDER), count + 1
            left += stretch.width * (len(self._inquiry.open) > asked)
        return left

    def thin_out(self, between: _Stretch, most: int) -> float:
        """Find a point in each of the widest stretches, in waves, so that none depends on who is quickest."""
        waiting = [between]
        while waiting and not self._inquiry.open:
            count = min(_MOST_AT_ONCE, most - len(_undominated(self.points)))
            if count <= 0:
                break
            waiting = waiting[count:] + [part for stretch in waiting[:count] for part in self._halve(stretch)]
            waiting = sorted((one for one in waiting if one.width), key=lambda one: -one.width)
        return sum(stretch.width for stretch in waiting)

    def _halve(self, stretch: _Stretch) -> list[_Stretch]:
        """Find a point under the stretch's middle, or else above it. Gives what is left of the stretch."""
        (name, low, top), asked = stretch, len(self._inquiry.open)
        middle = max(0, low + top) / 2
        above = _Stretch(f"{name}+", middle, top)
        if point := self._find(f"{name} middle", middle, stretch):
            return [_Stretch(f"{name}-", low, point.delay * _UNDER), above]
        if (
            len(self._inquiry.open) == asked
            and above.width
            and (point := self._find(f"{name} top", top, above))
        ):
            return [above._replace(top=point.delay * _UNDER)]
        return [stretch] if len(self._inquiry.open) > asked else []

    def _find(self, name: str, most: float, stretch: _Stretch | None = None) -> _Point | None:
        """The point with the best objective within a limit on delay, if it is known and in the stretch."""
        best = self._inquiry.ask(f"{name} best", partial(self._within, most), self._gap, self._quickest)
        return self._settle(name, best, stretch)

    def _settle(self, name: str, best: SearchState, stretch: _Stretch | None = None) -> _Point | None:
        """The point that a best objective leads to."""
        self.proved &= best.proved
        if best.best is None:
            return None
        point = self._measured(best.best.sites, best.bound, best.seconds)
        if stretch and stretch.is_above(point):
            return None
        # With no table to turn, ties are left to the sweep, which finds the quicker of two by itself.
        if best.over and (self._model.fits_one_table or not (self._model.maximize or self._model.site_costs)):
            tied = self._inquiry.ask(
                f"{name} quickest", partial(self._as_good_as, point), self._gap, point.sites
            )
            self.proved &= tied.proved
            quicker = self._measured(tied.best.sites, point.bound, 0.0) if tied.best else point
            as_good = quicker.value <= point.value + BUDGET_TOLERANCE * abs(point.value)
            point = (quicker if as_good else point)._replace(seconds=best.seconds + tied.seconds)
            best = tied
        if not best.over:
            self.unfinished.append(point)
            return None
        if stretch and stretch.is_above(point):
            return None
        self.points.append(point)
        return point

    def _within(self, most: float) -> Model:
        rule = limit(self._space.delay, self._against, most * (1 + BUDGET_TOLERANCE) - self._lift)
        return replace(self._model, rules=(*self._model.without(Limit).rules, rule))

    def _as_good_as(self, point: _Point) -> Model:
        minimizing = folded(turned(lifted(self._model).model).model)
        found = minimizing.placement(point.sites)
        assert found is not None
        rule = limit(minimizing.cost, minimizing.measure, found.value * (1 + BUDGET_TOLERANCE))
        return least_delay(self._space, self._model, self._against, rule)

    def _measured(self, sites: Sequence[int], bound: float, seconds: float) -> _Point:
        def totals() -> tuple[float, float]:
            found, delay = self._model.placement(sites), measure(self._space.delay, np.array(sites))
            assert found is not None
            return found.value, getattr(delay, self._against) + self._lift

        value, delay = self._space.derived(_totals).get(sites, totals)
        return _Point(delay, value, sites, bound, seconds)


def _totals(_: SearchSpace) -> Memo:
    """Each pass comes to the same placements."""
    return Memo()


def _undominated(points: Sequence[_Point]) -> list[_Point]:
    """By rising delay. Of two whose delays differ by rounding alone, the better stays."""
    kept: list[_Point] = []
    for point in sorted(points, key=lambda point: (point.delay, point.value)):
        if not kept or point.value < kept[-1].value - BUDGET_TOLERANCE * abs(kept[-1].value):
            if kept and point.delay <= kept[-1].delay * (1 + BUDGET_TOLERANCE):
                kept.pop()
            kept.append(point)
    return kept
