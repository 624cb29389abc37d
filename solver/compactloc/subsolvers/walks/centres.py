"""Tight placements along many axes: many centres at once move to the mean of their p nearest sites."""

import numpy as np

from compactloc.kernels.arrays import Ints, Singles
from compactloc.model.distances import Points
from compactloc.model.distances.products import Products
from compactloc.subsolvers.branches import Branch, Root
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tabulation import TABLED_RULES
from compactloc.subsolvers.walks.pools import MOST_MEMBERS, walk_in
from compactloc.subsolvers.walks.walkers import walkers

# The first turn starts so many centres, and later ones fewer. Each move keeps the better half, down to those.
_FIRST, _FEW, _MOVES = 256, 16, 6
# One move takes at most so many multiplications, and works out so many distances at once.
_MOST_PRODUCTS, _AT_ONCE = 2e10, 4_000_000


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    model, first = context.model, isinstance(branches[0], Root)
    assert isinstance(model.cost, Points)
    if products := model.cost.products:
        count = int(np.clip(_MOST_PRODUCTS / products.spots.size, _FEW, _FIRST if first else 2 * _FEW))
        starts = (
            np.arange(min(count, model.size)) if first else context.random.integers(model.size, size=count)
        )
        _descend(context, products, products.spots[model.fixed if len(model.fixed) else starts])
    return walkers(branches) if products else []


def _descend(context: SliceContext, products: Products, centres: Singles) -> None:
    p, size = context.model.p, context.model.size
    for _ in range(_MOVES):
        near = list[Ints]()
        for some in np.array_split(centres, min(len(centres), 1 + len(centres) * size // _AT_ONCE)):
            if not (near and context.halted()):
                near += list(_nearest(products, some, p))
        means = np.array([products.spots[sites].mean(axis=0) for sites in near])
        best = np.argsort(
            [products.own[sites].mean() - mean @ mean for sites, mean in zip(near, means, strict=True)]
        )
        centres = means[best[: max(_FEW, len(best) // 2)]]
        context.offer(near[best[0]])
        if context.halted():
            return
    if p <= MOST_MEMBERS:
        walk_in(context, _nearest(products, centres[:1], min(size, 200 + 2 * p))[0], near[best[0]])


def _nearest(products: Products, centres: Singles, count: int) -> Ints:
    return np.argpartition(products.from_spots(centres), count - 1)[:, :count].copy()


CENTRES = Subsolver(name="centres", work=_work, understands=TABLED_RULES)
