"""Good placements under any constraint: tabu walks on small tables, each of a pool of the sites.

A walk starts on a pool from all over. Later pools hold the sites around its members, at random scales.
"""

import math

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.methods import mirror
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.table import Table
from compactloc.methods.spread import has_many_axes
from compactloc.methods.spread.greedy import effort, greedy, sample
from compactloc.model.distances import Distance, Matrix
from compactloc.rounds.rounds import Incumbent
from compactloc.rounds.search_space import SearchSpace

# A pool has about this many sites besides the members, or two for each of them.
_POOL = 240
# With more members than this, a pool's table would take too long.
MOST_MEMBERS = 800
# How many distances a pool may look at to pick its sites.
_LOOKS = 200_000
# A pool of far-off sites alone may look at this many for each pair of its own.
_LOOKS_AT_FAR = 8
# A walk ends when so many pools in a row have brought nothing.
_PATIENCE = 3
# A walk that goes on improving may overrun a short slice by this many seconds.
_OVERTIME = 0.1


def walk_on(context: SliceContext) -> None:
    """Start anew or from the incumbent, until the slice is spent."""
    while True:
        if context.best and context.random.random() < 0.3:
            polish(context, context.best)
        else:
            walk_anew(context)
        if context.spent():
            return


def walk_anew(context: SliceContext) -> None:
    space, random = context.space, context.random
    size, start = max(_POOL, 2 * space.p), random.integers(space.size, size=1)
    if space.problem.budget_on and random.random() < 0.8:
        centre = space.include[:1] if len(space.include) else start
        pool = _around(context, space.delay, centre, size)
    elif space.p > MOST_MEMBERS:
        pool = sample(context, _LOOKS / 10 / effort(space.cost))
    else:
        pool = np.append(space.derived(_outposts), sample(context, size / 2))
    if space.p > MOST_MEMBERS:
        if (sites := greedy(context, np.unique(pool))) is not None:
            context.offer(sites)
    elif found := _walk(context, pool, random.choice(pool, 1)):
        polish(context, found)


def polish(context: SliceContext, placement: Incumbent) -> None:
    """Move the members to better sites near them, or to far-off sites that they leave free."""
    space, idle = context.space, 0
    while idle < _PATIENCE and space.p <= MOST_MEMBERS and not context.halted():
        members, size = np.array(placement.sites), max(_POOL, 2 * space.p)
        if has_many_axes(space.cost):  # no site is near a member
            pool = _farthest(context, members, size, _LOOKS_AT_FAR * size**2)
        else:
            near = _around(context, space.cost, members, size * 3 // 4 // space.p)
            pool = np.append(near, _farthest(context, members, size // 4, size**2 / effort(space.cost)))
        found = _walk(context, pool, members)
        better = found is not None and found.value < placement.value
        placement, idle = (found, 0) if found and better else (placement, idle + 1)
        if context.elapsed > context.seconds + _OVERTIME:
            return


def _walk(context: SliceContext, pool: Ints, start: Ints) -> Incumbent | None:
    """The best placement that one walk in the pool meets, which is also offered."""
    space = context.space
    pool = np.unique(np.concatenate([pool, start, space.include]))
    turned = mirror.turned(space.among(pool))
    found = Table(turned).walk(context.random, np.searchsorted(pool, start), 20 * space.p, math.inf)
    placement = None if found is None else space.placement(pool[found])
    if placement and placement.value < context.value:
        context.best = placement
    return placement


def _around(context: SliceContext, distance: Distance, centres: Ints, each: int) -> Ints:
    """For each centre, its nearest among all sites or among a sample, whose size sets the scale."""
    size = context.space.size
    each = min(each, size - 1)
    most = min(size, max(each + 1, _LOOKS / len(centres) / effort(distance)))
    if context.random.random() < 0.3 and not isinstance(distance, Matrix):
        near = distance.nearest(centres, min(size - 1, each * int(context.random.choice([1, 4, 16]))))
        near = context.random.permuted(near, axis=1)[:, :each]
        return np.append(centres, near[near >= 0])
    sites = sample(context, (each + 1) * (most / (each + 1)) ** context.random.random() ** 0.5)
    each = min(each, len(sites) - 1)
    return np.append(centres, sites[np.argpartition(distance.block(centres, sites), each)[:, :each]])


def _farthest(context: SliceContext, members: Ints, count: int, looks: float) -> Ints:
    """Of a sample, the sites that would do best in place of a member."""
    cost = context.space.cost
    sites = sample(context, looks / len(members))
    rows = cost.block(sites, members)
    summed = context.space.problem.maximize == "sum"
    return sites[np.argsort(rows.sum(axis=1) if summed else np.partition(rows, 1)[:, 1])[-count:]]


def _outposts(space: SearchSpace) -> Ints:
    """Sites that are each the farthest from those before, so that thinly settled parts have some too."""
    count = int(min(space.size, 8 * _LOOKS / _POOL / effort(space.cost)))
    sites = np.random.default_rng(0).choice(space.size, count, replace=False)
    nearest, found = np.full(count, math.inf), []
    for _ in range(min(count, _POOL)):
        found.append(sites[nearest.argmax()])
        np.minimum(nearest, space.cost.block(np.array(found[-1:]), sites)[0], out=nearest)
    return np.array(found)
