"""Linear rows: limits on the totals that the chosen sites have of something."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.rules.rule import Candidate, Rule, Take


@dataclass(frozen=True, eq=False)
class Rows(Rule):
    """Rows that share no site, such as one for each zone. Rows that do share sites are rules of their own.

    Site j adds `weight[j]`, at least 0, to row `row[j]`. Row r's total is from `low[r]` to `high[r]`.
    """

    row: Ints
    weight: Floats
    low: Floats
    high: Floats

    def holds(self, candidate: Candidate) -> bool:
        totals = np.bincount(self.row[candidate.sites], self.weight[candidate.sites], len(self.high))
        return bool(((self.low <= totals) & (totals <= self.high)).all())

    def among(self, sites: Ints, take: Take) -> Self:
        return replace(self, row=self.row[sites], weight=self.weight[sites])


class Quota(Rows):
    """Rows that only count sites and cap them, which many subsolvers can keep. A model has at most one."""

    hereditary = True

    @classmethod
    def of(cls, group: Ints, most: Ints) -> Self:
        """Group 0 holds the sites that nothing limits, and group g takes `most[g - 1]`, at least 1."""
        return cls(group, np.ones(len(group)), np.zeros(len(most) + 1), np.append(np.inf, most))
