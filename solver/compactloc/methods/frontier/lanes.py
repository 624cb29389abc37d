"""A lane: the searches that find a frontier's points in one stretch of delay, from the top down.

A point takes two: the best objective within a limit on delay, and then the least delay at that objective.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

from compactloc.methods import direction, exact, mirror, separation
from compactloc.model.problem import BUDGET_TOLERANCE, Measure, Problem
from compactloc.rounds.algorithm import Algorithm
from compactloc.rounds.raw_result import PROOF_TOLERANCE, RawResult
from compactloc.rounds.rounds import Round
from compactloc.rounds.search_space import SearchSpace

# A budget of this share of a delay rules that delay out, tolerance and all.
UNDER = 1 - 3 * BUDGET_TOLERANCE


class Point(NamedTuple):
    delay: float
    value: float  # as the search has it: the lesser is the better
    sites: Sequence[int]
    bound: float | None
    seconds: float


class Stretch(NamedTuple):
    """The delays above `low` and up to `top`, among which there may be points that are not known yet."""

    low: float
    top: float

    def is_above(self, point: Point) -> bool:
        """Whether a search with `low` as its budget would have been allowed the point."""
        return point.delay <= self.low * (1 + BUDGET_TOLERANCE)


@dataclass(frozen=True, kw_only=True)
class Lane:
    """`search` is the round that its current search is in, and `stage` says what that looks for.

    A lane with no `stretch` finds one end of the frontier. `point` is what its earlier stage found.
    """

    stage: Literal["least", "cheapest", "quickest"]
    search: Round
    stretch: Stretch | None = None
    limit: float | None = None  # on delay, in the stage "cheapest"
    point: Point | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"search": self.search.to_dict()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        stretch, point = values["stretch"], values["point"]
        parts = {"stretch": stretch and Stretch(*stretch), "point": point and Point(*point)}
        return cls(**{**values, **parts, "search": Round.from_dict(values["search"])})

    def question(self, space: SearchSpace) -> tuple[Algorithm, SearchSpace]:
        """What the current search asks, and of which algorithm."""
        if self.stage == "cheapest":
            asked = _within(space, self.limit)
            # Only the search with no limit can find that nothing fits at all, and has to say why.
            return (separation if self.limit is None else direction).algorithm_for(asked), asked
        problem = replace(_single(space), minimize=_against(space), maximize=None)
        if self.stage == "least":
            return exact, space.asking(problem, swapped=True)
        assert self.point is not None
        if space.problem.maximize:
            space = mirror.turned(space)
        most = space.totals(self.point.sites)[0]
        return exact, space.asking(problem.budgeted(space.problem.minimize, most), swapped=True)

    def after(self, space: SearchSpace, step: Round | RawResult, seconds: float) -> "Harvest":
        """What comes of the current search's reduce, which gave `step`."""
        if isinstance(step, Round):
            return Harvest(lane=replace(self, search=step))
        proved = step.bound == math.inf
        if step.sites is not None:
            value = self.question(space)[1].totals(step.sites)[0]
            proved = step.bound >= value - PROOF_TOLERANCE * abs(value)
        stage = {
            "least": self._after_least,
            "cheapest": self._after_cheapest,
            "quickest": self._after_quickest,
        }
        return Harvest(proved=proved).then(stage[self.stage](space, step, seconds))

    def point_so_far(self, space: SearchSpace) -> Point | None:
        if self.stage != "cheapest":
            return self.point
        algorithm, asked = self.question(space)
        return _point(space, algorithm.so_far(asked, self.search), self.search.seconds) or self.point

    def _after_least(self, space: SearchSpace, found: RawResult, seconds: float) -> "Harvest":
        point = _point(space, RawResult(sites=found.sites), seconds)
        if point is None:
            return Harvest()
        lane = self._next(space, stage="cheapest", limit=point.delay, point=point)
        return Harvest(lane=lane, least=point.delay if found.bound >= point.delay * UNDER else found.bound)

    def _after_cheapest(self, space: SearchSpace, found: RawResult, seconds: float) -> "Harvest":
        point = _point(space, found, seconds)
        if point is None and self.limit is None:
            return Harvest(failure={"infeasible": found.bound == math.inf, "notes": found.notes})
        if point is None or (self.stretch and self.stretch.is_above(point)):
            return self._with_point(space, self.point)
        # With no table to turn, ties are left to the sweep, which finds the quicker of two by itself.
        if space.problem.maximize and not mirror.is_small(space):
            return self._with_point(space, point)
        return Harvest(lane=self._next(space, stage="quickest", point=point))

    def _after_quickest(self, space: SearchSpace, found: RawResult, seconds: float) -> "Harvest":
        assert self.point is not None
        point, quicker = self.point, _point(space, found, seconds)
        as_good = point.value + BUDGET_TOLERANCE * abs(point.value)
        if quicker and quicker.delay < point.delay and quicker.value <= as_good:
            point = quicker._replace(bound=point.bound, seconds=point.seconds)
        return self._with_point(space, point._replace(seconds=point.seconds + seconds))

    def _with_point(self, space: SearchSpace, point: Point | None) -> "Harvest":
        """Go on below the point, or above the limit if there is none. A thinned frontier stops at one."""
        if self.stretch is None or self.limit is None:
            return Harvest(points=[point] if point else [])
        above = Stretch(self.limit, self.stretch.top)
        if point is None or self.stretch.is_above(point):
            return Harvest(lane=self._sweeping(space, above))
        below = Stretch(self.stretch.low, point.delay * UNDER)
        if space.problem.max_points:
            return Harvest(points=[point], left=[below, above])
        return Harvest(points=[point], left=[above], lane=self._sweeping(space, below))

    def _sweeping(self, space: SearchSpace, stretch: Stretch) -> "Lane | None":
        if stretch.top <= max(stretch.low, 0):
            return None
        return self._next(space, stage="cheapest", stretch=stretch, limit=stretch.top, point=None)

    def _next(self, space: SearchSpace, **changes: Any) -> "Lane":
        return replace(self, search=exact.first_on(space, self.search.pace), **changes)


@dataclass(frozen=True, kw_only=True)
class Harvest:
    """What some steps of a lane gave. `lane` is how it goes on, if it does."""

    lane: Lane | None = None
    points: Sequence[Point] = ()
    left: Sequence[Stretch] = ()  # for other lanes
    proved: bool = True
    least: float | None = None  # no placement has less delay
    failure: dict[str, Any] | None = None  # why the search with no limit found nothing

    def then(self, later: "Harvest") -> "Harvest":
        return Harvest(
            lane=later.lane,
            points=[*self.points, *later.points],
            left=[*self.left, *later.left],
            proved=self.proved and later.proved,
            least=self.least if later.least is None else later.least,
            failure=later.failure or self.failure,
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"lane": self.lane and self.lane.to_dict()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        parts = {
            "lane": values["lane"] and Lane.from_dict(values["lane"]),
            "points": [Point(*point) for point in values["points"]],
            "left": [Stretch(*stretch) for stretch in values["left"]],
        }
        return cls(**{**values, **parts})


def _against(space: SearchSpace) -> Measure:
    assert space.problem.frontier is not None
    return space.problem.frontier


def _single(space: SearchSpace) -> Problem:
    return replace(space.problem, frontier=None, max_points=None)


def _within(space: SearchSpace, limit: float | None) -> SearchSpace:
    return space.asking(_single(space).budgeted(_against(space), limit))


def _point(space: SearchSpace, found: RawResult, seconds: float) -> Point | None:
    if found.sites is None:
        return None
    value, delay = _within(space, 0.0).totals(found.sites)
    return Point(
        delay, value, list(found.sites), found.bound if math.isfinite(found.bound) else None, seconds
    )
