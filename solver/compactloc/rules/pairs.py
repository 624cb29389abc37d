"""Rules about a distance over the chosen pairs: two that bar pairs, and a budget on their sum."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Self

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Flags, Floats, Ints
from compactloc.model.distances import Bits, Distance, Points
from compactloc.model.measures import FEW, depth_of, nearer
from compactloc.model.problem import Measure, allowed
from compactloc.rules.rule import Candidate, Rule, Take

_TILE = 1024


@dataclass(frozen=True, eq=False)
class PairRule(Rule):
    distance: Distance
    _passed: list[Ints] = field(default_factory=list, init=False, repr=False)

    @property
    def hereditary(self) -> bool:
        return True

    def among(self, sites: Ints, take: Take) -> Self:
        return replace(self, distance=take(self.distance))

    def bars(self, values: Floats) -> Flags:
        """Which of these values of the distance no placement has, whatever else it has."""
        raise NotImplementedError

    def barred(self, rows: Ints, columns: Ints) -> Flags:
        """The same of the pairs from some sites to others."""
        return self.bars(self.distance.block(rows, columns))

    def _is_costly(self, sites: Ints) -> bool:
        """Whether they are many, and have so many axes that measuring them would take long."""
        far_flung = isinstance(self.distance, Points) and self.distance.many_axes
        return len(sites) > FEW and (far_flung or isinstance(self.distance, Bits))

    def _has_no_bar(self, sites: Ints) -> bool:
        """The pairs among the sites that passed last are not looked at again."""
        old = np.isin(sites, self._passed[0] if self._passed else ())
        tiles = chain(barred_pairs([self], sites[~old]), barred_pairs([self], sites[~old], sites[old]))
        if any(len(pairs) for pairs in tiles):
            return False
        self._passed[:] = [sites]
        return True


def barred_pairs(rules: Sequence[PairRule], rows: Ints, columns: Ints | None = None) -> Iterator[Ints]:
    """The places of the barred pairs, a tile at a time: of a row and a column, or else of two rows."""
    for top in range(0, len(rows), _TILE):
        for left in range(0, top + 1 if columns is None else len(columns), _TILE):
            tile = rows[top : top + _TILE], (rows if columns is None else columns)[left : left + _TILE]
            found = np.zeros(tuple(map(len, tile)), bool)
            for rule in rules:
                found |= rule.barred(*tile)
            if columns is None and left == top:
                found = np.tril(found, -1)
            down, across = np.divmod(np.flatnonzero(found), found.shape[1])
            yield np.column_stack([top + down, left + across])


@dataclass(frozen=True, eq=False)
class Separation(PairRule):
    """Bars the pairs that are nearer than `least`."""

    least: float

    def holds(self, candidate: Candidate) -> bool:
        if self._is_costly(candidate.sites):
            return self._has_no_bar(candidate.sites)
        return candidate.minimum(self.distance) >= self.least

    def bars(self, values: Floats) -> Flags:
        return values < self.least

    def barred(self, rows: Ints, columns: Ints) -> Flags:
        return nearer(self.distance, self.least, rows, columns)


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
        if self._is_costly(candidate.sites):
            return self._has_no_bar(candidate.sites)
        diameter = candidate.measures(self.distance).diameter
        return diameter <= self.most and diameter < math.inf

    def bars(self, values: Floats) -> Flags:
        return values > min(self.most, FINITE_MAX)

    def barred(self, rows: Ints, columns: Ints) -> Flags:
        return ~nearer(self.distance, math.nextafter(min(self.most, FINITE_MAX), math.inf), rows, columns)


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
