"""A bound on the largest minimum along many axes: of any p - 1 cells, one holds two of the chosen.

A site's cell is that of the nearest member of the best placement, less one of its nearest pair.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Distance
from compactloc.model.measures import PIECE, rough_block
from compactloc.rounds.array_text import from_text, to_text
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver

_AT_ONCE = 8 * PIECE


@dataclass(frozen=True)
class Cells(Branch):
    """All placements. `cell` has each site's. In their order, the first `done` have no pair over `widest`."""

    cell: str
    done: int
    widest: float


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    cost, now = context.model.cost, branches[0]
    if not isinstance(now, Cells):
        members = context.best.sites if context.best else range(context.model.p)
        return [Cells(now.bound, to_text(_cells(cost, members), squeezed=True), 0, 0.0)]
    cell, done, widest = from_text(now.cell, squeezed=True), now.done, now.widest
    order, ends = np.argsort(cell, kind="stable"), np.bincount(cell).cumsum()
    while done < len(order) and -widest > context.bound:
        end = int(ends[cell[order[done]]])
        stop = min(end, done + 1 + _AT_ONCE // (end - done))
        done, widest = stop, max(widest, float(rough_block(cost, order[done:stop], order[done:end]).max()))
        if context.spent() and done < len(order):
            return [replace(now, done=done, widest=widest)]
    if done == len(order):
        context.claim(-widest * (1 + 1e-12))
    return []


def _cells(cost: Distance, members: Sequence[int]) -> Ints:
    centres = np.array(members)
    apart = rough_block(cost, centres, centres)
    np.fill_diagonal(apart, np.inf)
    centres = np.delete(centres, apart.min(axis=1).argmin())
    pieces = np.array_split(np.arange(cost.size), 1 + cost.size * len(centres) // _AT_ONCE)
    return np.concatenate([rough_block(cost, sites, centres).argmin(axis=1) for sites in pieces])


CELLS = Subsolver(name="cells", work=_work, understands=())
