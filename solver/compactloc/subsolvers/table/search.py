"""The search where one table holds all sites: good placements, a first bound, and the proof."""

import math
from functools import partial

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Matrix
from compactloc.model.measures import PIECE
from compactloc.subsolvers.branches import Branch, Node, cut
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.exploring import explore
from compactloc.subsolvers.stars import star_bound, stars
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tables import Table, root_node
from compactloc.subsolvers.table.tabulation import TABLED_RULES

_FIRST_WALKS, _IDLE_WALKS = 12, 5
# From this p on, one bound of the root takes long.
_MANY = 64


def _step(context: SliceContext, branch: Branch) -> list[Branch]:
    if isinstance(branch, Node):
        return context.model.derived(Table).search(context, branch)
    return _open(context)


def _open(context: SliceContext) -> list[Branch]:
    """Walk from a like job's placement, from anywhere and from the smallest stars, and start the proof."""
    model = context.model
    table, p = model.derived(Table), model.p
    start = np.array(context.turn.start or context.random.integers(model.size, size=1))
    table.improve(context, start, 3 * p)
    sizes = _star_sizes(context, table)
    context.claim(bound := star_bound(sizes, p, model.measure))
    if math.isinf(bound):
        return []
    smallest = np.argsort(sizes)
    walks = min(_FIRST_WALKS, 1 + model.size // (32 if context.turn.start and context.best else 8))
    gained = 0
    for walk in range(1, walks):
        # At a small p, branch and bound soon makes up for a placement that is a little worse.
        enough = context.best and walk - gained > max(_IDLE_WALKS, p // 2)
        if enough or bound > context.cutoff or (context.spent() and context.halted()):
            break
        value = context.value
        start = smallest[walk // 2 :][:1] if walk % 2 else context.random.integers(model.size, size=1)
        table.improve(context, start, 3 * p)
        gained = walk if context.value < value else gained
    if bound > context.cutoff:
        return []
    root = _root(context, sizes, bound)
    # Even a spent slice bounds the root once, so that what the reduce splits is pruned and in a good order.
    return (
        table.search(context, root)
        if context.turn.packed and not (model.p >= _MANY and context.halted())
        else [root]
    )


def _root(context: SliceContext, sizes: Floats, bound: float) -> Node:
    """All better placements, without the sites that their stars rule out."""
    model, most = context.model, context.cutoff * (1 + 1e-12)
    p, fixed = model.p, model.fixed
    if len(fixed) or not model.summed:
        return root_node(model, np.flatnonzero(sizes <= most), bound, fixed)
    # The sum is half the members' spokes or more. So no member's star is too large, and the least is small.
    sites = np.flatnonzero(sizes + np.sort(sizes)[: p - 1].sum() <= 2 * most)
    return root_node(model, sites, bound, fixed, sites[p * sizes[sites] <= 2 * most])


def _star_sizes(context: SliceContext, table: Table) -> Floats:
    """The size of each site's star within the budget, or 0 where the search ended before it was found."""
    model = context.model
    cost, delay, sizes = Matrix(table.tables.cost), Matrix(table.tables.delay), np.zeros(model.size)
    for part in cut(0, model.size, 1 + model.size * model.p // PIECE):
        if context.halted():
            break
        found = stars(cost, delay, part, model.p - 1, most_second=model.allowance)
        sizes[part.start : part.stop] = found.sizes(model.measure)
    return sizes


TABLE = Subsolver(
    name="table", work=partial(explore, _step), understands=TABLED_RULES, exhaustive=True, minimizes=True
)
