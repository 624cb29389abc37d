"""Rules about a distance over the chosen pairs: two that bar pairs, and a budget on their sum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Flags, Floats, Ints
from compactloc.model.distances import Distance
from compactloc.model.measures import FEW, depth_of
from compactloc.model.problem import Measure, allowed
from compactloc.rules.rule import Candidate, Rule, Take


@dataclass(frozen=True, eq=False)
class PairRule(Rule):
    distance: Distance

    @property
    def hereditary(self) -> bool:
        return True

    def among(self, sites: Ints, take: Take) -> Self:
        return replace(self, distance=take(self.distance))

    def bars(self, values: Floats) -> Flags:
        """Which of these values of the distance no placement has, whatever else it has."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Separation(PairRule):
    """Bars the pairs that are nearer than `least`."""

    least: float

    def holds(self, candidate: Candidate) -> bool:
        return candidate.minimum(self.distance) >= self.least

    def bars(self, values: Floats) -> Flags:
        return values < self.least


@dataclass(frozen=True, eq=False)
class Limit(PairRule):
    """Holds a distance down, and bars the pairs that have no value of it. A model has at most one."""

    most: float

    def bars(self, values: Floats) -> Flags:
        return values > FINITE_MAX

    def _one_site_breaks(self, candidate: Candidate, measure: Callable[[Floats], float]) -> bool:
        """Of many sites, a look at the pairs of one often spares that at all the others."""
        first, rest = candidate.sites[:1], candidate.sites[1:]
        return len(rest) > FEW and measure(self.distance.between(first, rest)) > allowed(self.most)


class Reach(Limit):
    """Bars the pairs that are farther apart than `most`, which may be infinite."""

    def holds(self, candidate: Candidate) -> bool:
        if self._one_site_breaks(candidate, np.max):
            return False
        diameter = candidate.measures(self.distance).diameter
        return diameter <= self.most and diameter < math.inf

    def bars(self, values: Floats) -> Flags:
        return values > min(self.most, FINITE_MAX)


class Budget(Limit):
    """The sum over the pairs is at most `most`, which is finite, and positive unless values are signed."""

    @property
    def hereditary(self) -> bool:
        return not depth_of(self.distance)

    def holds(self, candidate: Candidate) -> bool:
        if self.hereditary and self._one_site_breaks(candidate, np.sum):
            return False
        return candidate.measures(self.distance).sum <= self.most


class Mean(Budget):
    """A budget of `most` for each pair, as the user gave it. Once p is known it is a `Budget`."""

    @property
    def hereditary(self) -> bool:
        return False

    def holds(self, candidate: Candidate) -> bool:
        return self.at_size(len(candidate.sites)).holds(candidate)

    def at_size(self, p: int) -> Limit:
        return limit(self.distance, "sum", allowed(self.most * (math.comb(p, 2) or 1)))


def limit(distance: Distance, measure: Measure, most: float) -> Limit:
    """With no negative values, a sum of zero is a diameter of zero. Bounds divide by a budget."""
    summed = measure == "sum" and most < math.inf and (most > 0 or depth_of(distance))
    return (Budget if summed else Reach)(distance, most)
