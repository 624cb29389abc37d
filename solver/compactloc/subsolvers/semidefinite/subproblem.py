"""What is left to choose in one node of a search, as the relaxation takes it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.tables import Tables


class Sum(NamedTuple):
    """A distance's sum over a placement, in three parts."""

    chosen: float  # among the sites chosen so far
    links: Floats  # from each candidate to those
    pairs: Floats  # between candidates

    @classmethod
    def of(cls, table: Floats, chosen: Ints, candidates: Ints) -> Self:
        rows = table[chosen]
        pairs = table if len(candidates) == len(table) else table[np.ix_(candidates, candidates)]
        return cls(float(rows[:, chosen].sum()) / 2, rows[:, candidates].sum(axis=0), pairs)


@dataclass(frozen=True, kw_only=True)
class Subproblem:
    """Choose `wanted` of the `candidates`, each of which can join the `chosen`. Both are in rising order."""

    chosen: Ints
    candidates: Ints
    wanted: int
    cost: Sum
    delay: Sum | None  # if there is a budget on its sum
    most_delay: float
    barred: Flags  # pairs of candidates that cannot be chosen together
    groups: Ints  # 0, and the groups that have more candidates than room
    group: Ints  # each candidate's place among those
    room: Ints

    @classmethod
    def of(cls, tables: Tables, sites: Ints, group: Ints, taken: Flags) -> Self | None:
        """From the tables of `sites`, of which some are `taken`. None if those do not fit together.

        `group` is that of each site, numbered as in every other node.
        """
        barred = ~((tables.cost < np.inf) & (tables.delay <= tables.most_delay))
        chosen, wanted = np.flatnonzero(taken), tables.p - int(taken.sum())
        room = tables.room - np.bincount(tables.group[chosen], minlength=len(tables.room))
        if barred[np.ix_(chosen, chosen)].any() or room.min() < 0:
            return None
        free = np.flatnonzero(~taken & ~barred[chosen].any(axis=0) & (room[tables.group] > 0))
        barred, own = barred[np.ix_(free, free)], tables.group[free]
        alone = np.flatnonzero(room[own] == 1)
        barred[np.ix_(alone, alone)] |= own[alone, None] == own[alone]
        binding = room[own] < np.minimum(np.bincount(own, minlength=len(room))[own], wanted)
        groups, first, place = np.unique(np.append(0, group[free] * binding), True, True)
        return cls(
            chosen=sites[chosen],
            candidates=sites[free],
            wanted=wanted,
            cost=Sum.of(tables.cost, chosen, free),
            delay=Sum.of(tables.delay, chosen, free) if tables.sums_delay else None,
            most_delay=tables.most_delay,
            barred=barred,
            groups=groups,
            group=place[1:],
            room=np.append(len(sites), room[own])[first],
        )

    @property
    def pairs(self) -> int:
        """How many pairs a whole placement has."""
        p = len(self.chosen) + self.wanted
        return p * (p - 1) // 2

    def lifted(self, part: Sum, origin: float, unit: float) -> tuple[float, Floats]:
        """A constant and a matrix M such that the constant plus y' M y is at most a placement's sum.

        Each pair counts for its distance less `origin`, in `unit`s, once in each direction. A distance so
        large that it rules a placement out by itself is cut down, to keep the matrix finite.
        """
        taken, most = len(self.chosen), 4 * self.pairs * unit
        matrix = np.zeros((len(self.candidates) + 1,) * 2)
        body = matrix[1:, 1:]
        np.subtract(part.pairs, origin, out=body)
        np.fill_diagonal(body, 2 * (part.links - taken * origin))
        np.minimum(body, most + 2 * self.pairs * origin, out=body)
        body /= unit
        return min(
            2 * part.chosen - taken * (taken - 1) * origin, most + 2 * self.pairs * origin
        ) / unit, matrix
