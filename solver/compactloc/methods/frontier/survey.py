"""What is known of a frontier between two rounds, and which stretches get a lane next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from compactloc.methods.frontier.lanes import UNDER, Harvest, Lane, Point, Stretch
from compactloc.model.problem import BUDGET_TOLERANCE
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Round
from compactloc.rounds.search_space import SearchSpace

_MOST_LANES = 8
_UNPROVED = "Not every search ended in a proof, so the frontier may have other or better points."


@dataclass(frozen=True, kw_only=True)
class Survey:
    """`waiting` holds the stretches that have no lane, and is None until both ends are known."""

    lanes: Sequence[Lane]
    points: Sequence[Point] = ()
    waiting: Sequence[Stretch] | None = None
    proved: bool = True
    least: float = 0.0  # no placement has less delay
    failure: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"lanes": [lane.to_dict() for lane in self.lanes]}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        parts = {
            "lanes": [Lane.from_dict(lane) for lane in values["lanes"]],
            "points": [Point(*point) for point in values["points"]],
            "waiting": values["waiting"] and [Stretch(*stretch) for stretch in values["waiting"]],
        }
        return cls(**{**values, **parts})

    def after(self, space: SearchSpace, harvests: Sequence[Harvest], fresh: Round) -> "Survey":
        """The survey with what its lanes gave, and with new lanes, whose searches start at `fresh`."""
        lanes = [harvest.lane for harvest in harvests if harvest.lane]
        found = Harvest(points=self.points, proved=self.proved, least=self.least, failure=self.failure)
        for harvest in harvests:
            found = found.then(harvest)
        points, least = _undominated(found.points), found.least or 0.0
        survey = replace(
            self, lanes=lanes, points=points, proved=found.proved, least=least, failure=found.failure
        )
        if found.failure and found.failure["infeasible"]:
            return replace(survey, lanes=[])
        if self.waiting is None and (lanes or not points):
            return survey
        stretches = survey._between_ends() if self.waiting is None else [*self.waiting, *found.left]
        waiting = sorted((one for one in stretches if one.top > max(one.low, 0)), key=_width, reverse=True)
        if most := space.problem.max_points:
            # Lanes start in waves and find a point each, so the points do not depend on who is quickest.
            count = 0 if lanes else min(_MOST_LANES, max(0, most - len(points)))
            limits = [(stretch, max(0, stretch.low + stretch.top) / 2) for stretch in waiting[:count]]
        else:
            waiting = _halved(waiting, _MOST_LANES - len(lanes))
            limits = [(stretch, stretch.top) for stretch in waiting[: _MOST_LANES - len(lanes)]]
        new = [
            Lane(stage="cheapest", search=fresh, stretch=stretch, limit=limit) for stretch, limit in limits
        ]
        return replace(survey, lanes=[*lanes, *new], waiting=waiting[len(new) :])

    @property
    def progress(self) -> float:
        """The share of the delays between the ends that has been swept."""
        if self.waiting is None or self.points[-1].delay <= self.least:
            return 0.0
        left = [*self.waiting, *(lane.stretch for lane in self.lanes if lane.stretch)]
        return max(0.0, 1 - sum(map(_width, left)) / (self.points[-1].delay - self.least))

    def raw_result(self, space: SearchSpace) -> RawResult:
        if not self.points:
            failure = self.failure or {"infeasible": False, "notes": ()}
            return RawResult(
                bound=math.inf if failure["infeasible"] else -math.inf, notes=(*failure["notes"],)
            )
        notes = [] if self.proved and not self.lanes else [_UNPROVED]
        points, most = _undominated(self.points), space.problem.max_points
        if most and len(points) >= most:
            notes.append(f"The frontier was limited to {most} points, and may have more.")
        raw = [
            (RawResult(sites=one.sites, bound=-math.inf if one.bound is None else one.bound), one.seconds)
            for one in points
        ]
        return RawResult(points=raw, notes=tuple(notes))

    def _between_ends(self) -> list[Stretch]:
        stretch = Stretch(self.least, self.points[-1].delay * UNDER)
        # If the least delay is not proved, a placement may have the very delay that bounds it.
        lower = math.nextafter(self.least * UNDER, -1)
        return [stretch if stretch.is_above(self.points[0]) else stretch._replace(low=lower)]


def _width(stretch: Stretch) -> float:
    return stretch.top - stretch.low


def _halved(stretches: list[Stretch], count: int) -> list[Stretch]:
    """The widest stretches halved until there are `count`, widest first."""
    while 0 < len(stretches) < count:
        low, top = stretches[0]
        halves = [Stretch(low, (low + top) / 2), Stretch((low + top) / 2, top)]
        stretches = sorted([*halves, *stretches[1:]], key=_width, reverse=True)
    return stretches


def _undominated(points: Sequence[Point]) -> list[Point]:
    """By rising delay. Of two whose delays differ by rounding alone, the better stays."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.delay, point.value)):
        if not kept or point.value < kept[-1].value - BUDGET_TOLERANCE * abs(kept[-1].value):
            if kept and point.delay <= kept[-1].delay * (1 + BUDGET_TOLERANCE):
                kept.pop()
            kept.append(point)
    return kept
