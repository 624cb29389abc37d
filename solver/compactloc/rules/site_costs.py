"""A cost for each site. It bars nothing, and is a rule so that subsolvers say whether they understand it."""

import math
from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.rules.rule import Candidate, Rule, Take


@dataclass(frozen=True, eq=False)
class SiteCosts(Rule):
    """Each chosen site adds its value to a sum. A model has at most one such rule.

    A question may have negative values. Subsolvers get none: see `turning.lifted`.
    """

    values: Floats

    def holds(self, candidate: Candidate) -> bool:
        return True

    def among(self, sites: Ints, take: Take) -> "SiteCosts":
        return SiteCosts(self.values[sites])

    def total(self, sites: Ints) -> float:
        return math.fsum(self.values[sites])

    def best_total(self, p: int, maximize: bool) -> float:
        ranked = np.argsort(self.values)
        return self.total(ranked[-p:] if maximize else ranked[:p])
