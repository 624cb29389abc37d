"""Sites that every placement has."""

from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rules.rule import Candidate, Rule, Take


@dataclass(frozen=True, eq=False)
class Fixed(Rule):
    sites: Ints

    def holds(self, candidate: Candidate) -> bool:
        return set(self.sites.tolist()) <= set(candidate.sites.tolist())

    def among(self, sites: Ints, take: Take) -> "Fixed":
        return Fixed(np.searchsorted(sites, self.sites))
