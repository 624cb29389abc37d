"""A bound on the least sum or diameter along many axes: the least star, by matrix products.

The sites are cut into cells. Along the line between two cells' means, an empty slab may part them, and no two
of their sites are nearer than that is wide. So where the sites fall into topics, most pairs are passed over.
"""

import math

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Points
from compactloc.model.distances.products import Products
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.cells import AT_ONCE, Cells
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver

_CELLS = 200
# Each product has at least so many rows, as gathering its columns takes about as long as they do.
_LEAST_ROWS = 128


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    model, points, now = context.model, context.model.cost, branches[0]
    assert isinstance(points, Points)
    if not (products := points.products):
        return []
    if not isinstance(now, Cells):
        return [Cells.made(context, now.bound, _CELLS)]
    members, widths = now.members, model.shared(_squared_widths, points, Cells(0.0, now.cell))
    # Sites that are farther apart than a good placement's mostly are would not be in the least star.
    best = np.array(context.best.sites[:_LEAST_ROWS] if context.best else [0])
    near = products.squares(best, best).mean() if model.summed else products.squares(best, best).max()

    def least_star(cell: int, place: int) -> tuple[int, float]:
        seen = widths[cell] <= max(near, 0)
        columns = np.concatenate([members[other] for other in np.flatnonzero(seen)])
        rows = members[cell][place:][: max(_LEAST_ROWS, AT_ONCE // len(columns))]
        spokes = _spokes(products, rows, columns, model.p, widths[cell].min(initial=math.inf, where=~seen))
        spokes = spokes * products.unit**2 / 2 if points.rule == "cosine" else np.sqrt(spokes) * products.unit
        stars = spokes.sum(axis=1) * model.p / 2 if model.summed else spokes.max(axis=1)
        return len(rows), float(stars.min())

    return now.sweep(context, least_star)


def _spokes(products: Products, rows: Ints, columns: Ints, count: int, beyond: float) -> Floats:
    """At most the squares to each row's `count` nearest, itself included. All other sites are `beyond`."""
    squares, spokes = products.squares(rows, columns), np.full((len(rows), count), beyond)
    squares.partition((count := min(count, len(columns))) - 1)
    spokes[:, :count] = np.subtract(squares[:, :count], products.error, dtype=np.float64).clip(0, beyond)
    return spokes


def _squared_widths(points: Points, cells: Cells) -> Floats:
    """Of the slab between each two cells."""
    products, members = points.products, cells.members
    assert products is not None
    means = np.array([products.spots[sites].mean(axis=0) for sites in members])
    along = (products.spots[sites] @ means.T for sites in members)
    ahead = np.array([(own[:, [at]] - own).min(axis=0) for at, own in enumerate(along)], np.float64)
    apart = np.array([np.square(means - mean.astype(float)).sum(axis=1) for mean in means])
    widths: Floats = (ahead + ahead.T - 2 * products.error).clip(0) ** 2 / np.maximum(apart, 1e-300)
    return widths


SLABS = Subsolver(name="slabs", work=_work, understands=())
