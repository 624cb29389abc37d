"""Linear rows: limits on the totals that the chosen sites have of something."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.rules.rule import Candidate, Rule, Take

# Scaled rows are added up in another order than by their rule.
_ROUNDING = 1e-12


class Side(NamedTuple):
    """Rows as upper limits, `most`, of at most about 1 in size. One that bars nothing is infinite."""

    row: Ints
    weight: Floats
    most: Floats

    def totals(self, sites: Ints) -> Floats:
        return np.bincount(self.row[sites], self.weight[sites], len(self.most)).astype(float, copy=False)

    def weights_in(self, row: int) -> Floats:
        return np.where(self.row == row, self.weight, 0.0)

    def fewest(self) -> int:
        """No fewer sites can keep the rows, as each needs at least so many of its lightest."""
        weight, room = self._lightest_first()
        return int(((weight < 0) & (room < 0)).sum())

    def most_sites(self) -> int:
        """No more sites can keep them."""
        weight, room = self._lightest_first()
        return int(((weight <= 0) | (weight <= room)).sum())

    def _lightest_first(self) -> tuple[Floats, Floats]:
        """Row by row, each weight and at least the room that those before it leave."""
        order = np.lexsort((self.weight, self.row))
        row, weight = self.row[order], self.weight[order]
        before = np.cumsum(weight) - weight
        before -= before[np.searchsorted(row, row)]
        return weight, self.most[row] - before + 1e-9 * np.abs(weight).sum()


@dataclass(frozen=True, eq=False)
class Rows(Rule):
    """Rows that share no site, such as one for each zone. Rows that do share sites are rules of their own.

    Site j adds `weight[j]` to row `row[j]`. Row r's total is from `low[r]` to `high[r]`.
    """

    row: Ints
    weight: Floats
    low: Floats
    high: Floats

    def holds(self, candidate: Candidate) -> bool:
        weights = self.weight[candidate.sites]
        one = len(self.high) == 1
        totals = (
            math.fsum(weights) if one else np.bincount(self.row[candidate.sites], weights, len(self.high))
        )
        return bool(((self.low <= totals) & (totals <= self.high)).all())

    def among(self, sites: Ints, take: Take) -> Self:
        return replace(self, row=self.row[sites], weight=self.weight[sites])

    @cached_property
    def hereditary(self) -> bool:
        return bool(self.low.max() <= 0 <= self.weight.min(initial=0))

    @cached_property
    def counts(self) -> bool:
        """Whether each row only counts its sites."""
        return bool((self.weight == 1).all())

    @cached_property
    def sides(self) -> list[Side]:
        """The rule as subsolvers take it. Whatever keeps the rule keeps these."""
        both = _side(self.row, self.weight, self.high), _side(self.row, -self.weight, -self.low)
        return [side for side in both if side.most.min() < math.inf]


def _side(row: Ints, weight: Floats, most: Floats) -> Side:
    """A weight that settles a row by itself is cut down, so that a huge one drowns no other."""
    breakable = np.bincount(row, np.maximum(weight, 0), len(most)) * (1 + _ROUNDING) > most
    most = np.where(breakable, most, 0.0)
    if weight.min(initial=0) < 0 < weight.max(initial=0):
        size = np.maximum(np.abs(most), np.abs(weight).max())
        scaled, rounding = weight / size[row], _ROUNDING * math.sqrt(len(row))
    else:
        size = np.where(most == 0, 1.0, np.abs(most))
        scaled = np.where(most[row] == 0, np.sign(weight), weight.clip(-size[row], 2 * size[row]) / size[row])
        rounding = _ROUNDING
    return Side(row, scaled, np.where(breakable, most / size + rounding, math.inf))


class Quota(Rows):
    """Rows that only count sites and cap them, which many subsolvers can keep. A model has at most one."""

    @classmethod
    def of(cls, group: Ints, most: Ints) -> Self:
        """Group 0 holds the sites that nothing limits, and group g takes `most[g - 1]`, at least 1."""
        return cls(group, np.ones(len(group)), np.zeros(len(most) + 1), np.append(np.inf, most))
