"""Good placements and a first bound where one table holds all sites, and better placements later on."""

import math

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.methods.exact.branches import Branch, Node, cut
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.table import Table, root_node
from compactloc.methods.stars import star_bound, stars
from compactloc.model.distances import Matrix
from compactloc.model.measures import PIECE

_FIRST_WALKS = 12


def open_table(context: SliceContext, bound: float) -> list[Branch]:
    """Walk from a like job's placement, from anywhere and from the smallest stars, and start the proof."""
    space = context.space
    table, p = space.derived(Table), space.p
    start = np.array(context.start or context.random.integers(space.size, size=1))
    table.improve(context, start, 3 * p)
    sizes = _star_sizes(context, table)
    bound = max(bound, star_bound(sizes, p, space.problem.minimize))
    if math.isinf(bound):
        return []
    smallest = np.argsort(sizes)
    walks = min(_FIRST_WALKS, 1 + space.size // (32 if context.start and context.best else 8))
    for walk in range(1, walks):
        if bound > context.to_beat or (context.spent() and context.halted()):
            break
        start = smallest[walk // 2 :][:1] if walk % 2 else context.random.integers(space.size, size=1)
        table.improve(context, start, 3 * p)
    if bound > context.to_beat:
        return []
    root = _root(context, sizes, bound)
    # Even a spent slice bounds the root once, so that what the reduce splits is pruned and in a good order.
    return table.search(context, root) if context.packed else [root]


def _root(context: SliceContext, sizes: Floats, bound: float) -> Node:
    """All better placements, without the sites that their stars rule out."""
    space, most = context.space, context.to_beat * (1 + 1e-12)
    p, include = space.p, space.include
    if len(include) or space.problem.minimize == "diameter":
        return root_node(space, np.flatnonzero(sizes <= most), bound, include)
    # The sum is half the members' spokes or more. So no member's star is too large, and the least is small.
    sites = np.flatnonzero(sizes + np.sort(sizes)[: p - 1].sum() <= 2 * most)
    return root_node(space, sites, bound, include, sites[p * sizes[sites] <= 2 * most])


def _star_sizes(context: SliceContext, table: Table) -> Floats:
    """The size of each site's star within the budget, or 0 where the search ended before it was found."""
    space, problem = context.space, context.space.problem
    cost, delay, sizes = Matrix(table.tables.cost), Matrix(table.tables.delay), np.zeros(space.size)
    for part in cut(0, space.size, 1 + space.size * space.p // PIECE):
        if context.halted():
            break
        found = stars(cost, delay, part, space.p - 1, most_second=problem.allowance)
        sizes[part.start : part.stop] = found.sizes(problem.minimize)
    return sizes


def keep_improving(context: SliceContext, seconds: float) -> None:
    """Walk on for a while, from anywhere or from part of the best placement."""
    space, random = context.space, context.random
    while context.elapsed < seconds and not context.spent():
        start = random.integers(space.size, size=1)
        if context.best and random.random() < 0.4:
            start = random.permutation(context.best.sites)[: random.integers(1, space.p)]
        # Mostly short walks, which suit sites in space; some long ones, which suit rugged data.
        space.derived(Table).improve(context, start, space.p * int(random.choice([3, 3, 3, 10, 60])))
