"""A bound on the largest minimum along many axes: of any p - 1 cells, one holds two of the chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Ints
from compactloc.model.distances import Distance
from compactloc.model.measures import PIECE, rough_block
from compactloc.rounds.array_text import from_text, to_text
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.walks.pools import spread

AT_ONCE = 8 * PIECE
_MOST_ROWS = 192  # as the pairs among them are worked out twice
# Beside it, one walk along many axes takes about this long, however short its turn.
LEAST_SECONDS = 1.5


def nearest_centres(distance: Distance, centres: Ints) -> Ints:
    """For each site, the place of about the nearest centre."""
    pieces = np.array_split(np.arange(distance.size), 1 + distance.size * len(centres) // AT_ONCE)
    return np.concatenate([rough_block(distance, sites, centres).argmin(axis=1) for sites in pieces])


@dataclass(frozen=True)
class Cells(Branch):
    """All placements. `cell` has each site's. In their order, `least` is known of the first `done`."""

    cell: str
    done: int = 0
    least: float = FINITE_MAX

    @classmethod
    def made(cls, context: SliceContext, bound: float, most: int) -> Self:
        """A site's cell is that of the nearest of some sites that are far apart."""
        cost = context.model.cost
        centres = spread(cost, context.random.permutation(cost.size), most)
        cell = np.unique(nearest_centres(cost, centres), return_inverse=True)[1]
        return cls(bound, to_text(cell, squeezed=True))

    @property
    def members(self) -> list[Ints]:
        cell = from_text(self.cell, squeezed=True)
        return np.split(np.argsort(cell, kind="stable"), np.bincount(cell).cumsum()[:-1])

    def sweep(self, context: SliceContext, least_in: Callable[[int, int], tuple[int, float]]) -> list[Branch]:
        """Claim the least of all sites' bounds, which are given for a cell's next few from a place on."""
        done, least, start = self.done, self.least, 0
        for at, sites in enumerate(self.members):
            while done < start + len(sites):
                if least <= context.bound:
                    return []
                tired = context.spent() and (context.elapsed > LEAST_SECONDS or context.halted())
                if tired and done > self.done:
                    return [replace(self, done=done, least=least)]
                count, own = least_in(at, done - start)
                done, least = done + count, min(least, own)
            start += len(sites)
        context.claim(least - abs(least) * 1e-12)
        return []


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    cost, now = context.model.cost, branches[0]
    if not isinstance(now, Cells):
        return [Cells.made(context, now.bound, context.model.p - 1)]
    members = now.members

    def widest(cell: int, place: int) -> tuple[int, float]:
        rest = members[cell][place:]
        some = rest[: min(_MOST_ROWS, 1 + AT_ONCE // len(rest))]
        return len(some), -float(rough_block(cost, some, rest).max())

    return now.sweep(context, widest)


CELLS = Subsolver(name="cells", work=_work, understands=())
