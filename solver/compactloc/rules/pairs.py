"""Rules about a distance over the chosen pairs: two that bar pairs, and a budget on their sum."""

import math
from dataclasses import dataclass, replace
from typing import Self

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Distance
from compactloc.rules.rule import Candidate, Rule, Take


@dataclass(frozen=True, eq=False)
class PairRule(Rule):
    distance: Distance

    @property
    def hereditary(self) -> bool:
        return True

    def among(self, sites: Ints, take: Take) -> Self:
        return replace(self, distance=take(self.distance))


@dataclass(frozen=True, eq=False)
class Separation(PairRule):
    """Bars the pairs that are nearer than `least`."""

    least: float

    def holds(self, candidate: Candidate) -> bool:
        return candidate.minimum(self.distance) >= self.least


@dataclass(frozen=True, eq=False)
class Limit(PairRule):
    """Holds a distance down, and bars the pairs that have no value of it. A model has at most one."""

    most: float


class Reach(Limit):
    """Bars the pairs that are farther apart than `most`, which may be infinite."""

    def holds(self, candidate: Candidate) -> bool:
        diameter = candidate.measures(self.distance).diameter
        return diameter <= self.most and diameter < math.inf


class Budget(Limit):
    """The sum over the pairs is at most `most`, which is positive and finite."""

    def holds(self, candidate: Candidate) -> bool:
        return candidate.measures(self.distance).sum <= self.most
