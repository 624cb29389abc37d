"""Hosts that come in whole segments."""

from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rules.rule import Candidate, Rule, Take


@dataclass(frozen=True, eq=False)
class Segments(Rule):
    """Each rack gives a multiple of `size` sites. A model has at most one such rule."""

    rack: Ints
    size: int

    def holds(self, candidate: Candidate) -> bool:
        return not (np.bincount(self.rack[candidate.sites]) % self.size).any()

    def among(self, sites: Ints, take: Take) -> "Segments":
        return Segments(self.rack[sites], self.size)
