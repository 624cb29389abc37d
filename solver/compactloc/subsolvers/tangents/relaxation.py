"""The sum on points where sites may be chosen in part, and the bound that its tangent planes give.

Under a distance of negative type the sum is concave where the shares add up to p, so it lies below its
tangent plane at any shares at all. Each part's quota has a Lagrange multiplier, its level. A site's reduced
gain is how far its gain lies above that, and says what leaving it out, or taking it, costs the bound.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from compactloc.kernels import ascent
from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.subsolvers.gauge import Gauge

# What rounding can take from a bound, as a share of it: for each move, and for quotas that are not quite met.
_LOST_IN_MOVE, _LOST = 4 * np.finfo(float).eps, 8 * ascent.UNMET
_COORDINATES_AT_ONCE = 20_000_000


class Ground(NamedTuple):
    """All sites. A site's score, which is not negative, is where its gain starts."""

    gauge: Gauge
    spots: Floats
    scores: Floats


@dataclass
class ConcaveRelaxation:
    """The `fixed` sites and `quotas[k]` of the free `sites` of part k. Sums are in the gauge's units."""

    fixed: Ints
    sites: Ints  # part by part
    part: Ints
    quotas: Ints
    shares: ascent.Shares
    total: float = 0.0  # the sum at these shares, with the fixed sites
    moves: int = 0
    peak: float = 0.0  # the largest that `total` has been, to which its rounding is in proportion

    @classmethod
    def empty(cls, ground: Ground, sites: Ints, ends: Ints, quotas: Ints) -> Self:
        """With no share given out yet. No part is empty."""
        (gauge, spots, scores), (share, row) = ground, np.zeros((2, len(sites)))
        axes, gain = np.ascontiguousarray(spots[sites].T), scores[sites] / gauge.scale
        shares = ascent.Shares(gauge.shape, axes, ends, share, gain, row)
        part = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
        return cls(sites[:0], sites, part, quotas, shares, moves=spots.shape[1])

    @property
    def steps(self) -> int:
        """How many to take between two looks at the clock."""
        return 1 + _COORDINATES_AT_ONCE // (1 + self.shares.axes.size)

    def fill(self, steps: int) -> bool:
        """Take greedy steps towards the quotas. True once they are met."""
        short = self.quotas.astype(float) - np.bincount(self.part, self.shares.share, len(self.quotas))
        self.moves += min(steps, int(np.abs(short).sum()) + 2 * len(short))
        self._add(ascent.fill(self.shares, short, steps))
        return bool((np.abs(short) <= ascent.UNMET).all())

    def swap(self, steps: int) -> None:
        self._add(ascent.swap(self.shares, steps))
        self.moves += 2 * steps

    def _add(self, change: float) -> None:
        self.total += change
        self.peak = max(self.peak, self.total)

    def tangent(self) -> tuple[float, Floats]:
        """An upper bound on the sum, with rounding allowed for, and the reduced gains. Quotas must be met."""
        share, gain = self.shares.share, self.shares.gain
        reduced, excess = gain, 0.0
        if len(share):
            starts = np.append(0, self.shares.ends[:-1])
            best = np.maximum.reduceat(np.where(share < 1, gain, -np.inf), starts)
            worst = np.minimum.reduceat(np.where(share > 0, gain, np.inf), starts)
            best, worst = np.where(best > -np.inf, best, worst), np.where(worst < np.inf, worst, best)
            reduced = gain - ((best + worst) / 2)[self.part]
            excess = float((reduced * ((reduced > 0) - share)).sum())
        lost = (self.peak + excess) * (_LOST + _LOST_IN_MOVE * self.moves)
        return self.total + excess + lost, reduced

    def rounded(self) -> Flags:
        """The free sites with the largest shares, up to each part's quota."""
        held = np.flatnonzero(self.shares.share > 0)
        held = held[np.lexsort((-self.shares.share[held], self.part[held]))]
        rank = np.arange(len(held)) - np.searchsorted(self.part[held], self.part[held])
        taken = np.zeros(len(self.sites), bool)
        taken[held[rank < self.quotas[self.part[held]]]] = True
        return taken

    def distances(self, place: int) -> Floats:
        ascent.move(self.shares, place, 0.0)
        return self.shares.row.copy()

    def settled(self, taken: Flags, barred: Flags) -> Self | None:
        """With some free sites fixed and some dropped, or None if the quotas cannot be met then."""
        quotas = self.quotas - np.bincount(self.part[taken], minlength=len(self.quotas))
        sizes = np.bincount(self.part[~(taken | barred)], minlength=len(quotas))
        if (taken & barred).any() or (quotas < 0).any() or (quotas > sizes).any():
            return None
        # A part that gives none of its sites, or all, has nothing left to decide.
        taken = taken | (~barred & (quotas == sizes)[self.part])
        live = (quotas > 0) & (quotas < sizes)
        free = ~(taken | barred) & live[self.part]
        for place in np.flatnonzero(~free & (self.shares.share != taken)).tolist():
            self._add(ascent.move(self.shares, place, taken[place] - self.shares.share[place]))
            self.moves += 1
        part, fixed = (np.cumsum(live) - 1)[self.part], np.append(self.fixed, self.sites[taken])
        return replace(self.regrouped(np.flatnonzero(free), part, quotas[live]), fixed=fixed)

    def afresh(self, ground: Ground) -> Self:
        """The same choice with no share given out, and so with none of the rounding so far."""
        fixed = np.array([len(self.fixed)] if len(self.fixed) else [], np.int64)
        ends, quotas = np.append(fixed, self.shares.ends + len(self.fixed)), np.append(fixed, self.quotas)
        return self.empty(ground, np.append(self.fixed, self.sites), ends, quotas)

    def regrouped(self, places: Ints, part: Ints, quotas: Ints) -> Self:
        """A copy with the free sites at these places, which are in order of their new `part`."""
        shape, axes, _, share, gain, _ = self.shares
        ends = np.cumsum(np.bincount(part[places], minlength=len(quotas)))
        axes = np.ascontiguousarray(axes.take(places, axis=1))
        shares = ascent.Shares(shape, axes, ends, share[places], gain[places], np.empty(len(places)))
        return replace(self, sites=self.sites[places], part=part[places], quotas=quotas, shares=shares)
