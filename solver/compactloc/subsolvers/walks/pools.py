"""Good placements for maximising with no table: tabu walks on small tables, each of a pool of the sites.

A walk starts on a pool from all over. Later pools hold the sites around its members, at random scales.
"""

import math

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Distance, Matrix, Points
from compactloc.model.measures import PIECE, effort, rough_block
from compactloc.rounds.rounds import Incumbent
from compactloc.rules import Model
from compactloc.rules.turning import turned
from compactloc.subsolvers.branches import Branch, Root
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import has_many_axes
from compactloc.subsolvers.neighbourhoods.reach import rank_in_group
from compactloc.subsolvers.packing import sweep_points
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tables import Table
from compactloc.subsolvers.table.tabulation import TABLED_RULES
from compactloc.subsolvers.walks.greedy import greedy, sample
from compactloc.subsolvers.walks.walkers import walkers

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
# The first greedy placement looks at up to so many distances, and each further one at so many times more.
_FIRST_LOOKS, _STAGE = 200_000, 10
_STOPGAP_SECONDS = 0.02
# So many members of the nearest pairs get sites of their own in a pool.
_CRITICAL = 8
# Under a quota, so many outposts are shared out among the groups.
_GROUPED_OUTPOSTS = 1000
# With fewer sites to choose than this, walks do better than a sweep.
_LEAST_SWEPT = 16


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    (_find_first if isinstance(branches[0], Root) else _walk_on)(context)
    return walkers(branches)


def _find_first(context: SliceContext) -> None:
    model, cost = context.model, context.model.cost
    in_space = isinstance(cost, Points) and not has_many_axes(cost)
    if model.summed and in_space and not model.constrained:
        # Only a stopgap: the tangent search starts with a greedy placement and swaps of its own.
        _offer_greedy(context, sample(context, 0), _STOPGAP_SECONDS)
        return
    sweeps = in_space and not model.summed and model.p >= _LEAST_SWEPT
    if sweeps and isinstance(cost, Points):
        sweep_points(context, cost)
    if not sweeps or model.constrained:
        _offer_greedy_in_stages(context)
    if context.best:
        polish(context, context.best)
    if not context.spent() or not (context.best or context.halted()):
        _walk_anew(context)


def _offer_greedy_in_stages(context: SliceContext) -> None:
    """On ever larger samples, up to all the sites if the time allows. Each gives the next a value to beat."""
    model = context.model
    count = model.size / _STAGE ** max(0, math.ceil(math.log(model.size * model.p / _FIRST_LOOKS, _STAGE)))
    while True:
        began = context.elapsed
        _offer_greedy(context, sample(context, round(count)))
        # A sample is copied first, and in a larger one more sites are soon out of the running.
        growth = 2 * (context.left + context.turn.grace) / max(context.elapsed - began, 1e-6)
        if round(count) >= model.size or growth < _STAGE / 2 or context.halted():
            return
        count = min(model.size, count * (_STAGE if growth > _STAGE else growth / 2))


def _offer_greedy(context: SliceContext, sites: Ints, seconds: float = math.inf) -> None:
    model, until = context.model, context.elapsed + seconds
    sites = np.union1d(sites, model.fixed)
    part = model if len(sites) == model.size else model.among(sites)
    if (
        found := greedy(part, -context.value, lambda: context.halted() or context.elapsed > until)
    ) is not None:
        context.offer(sites[found])


def _walk_on(context: SliceContext) -> None:
    """Start anew or from the incumbent, until the slice is spent."""
    while True:
        if context.best and context.random.random() < 0.3:
            polish(context, context.best)
        else:
            _walk_anew(context)
        if context.spent():
            return


def _walk_anew(context: SliceContext) -> None:
    model, random = context.model, context.random
    size, start = max(_POOL, 2 * model.p), random.integers(model.size, size=1)
    if model.budget_on and random.random() < 0.8:
        centre = model.fixed[:1] if len(model.fixed) else start
        pool = _around(context, model.delay, centre, size)
    elif model.p > MOST_MEMBERS:
        pool = sample(context, _LOOKS / 10 / effort(model.cost))
    else:
        pool = np.append(model.derived(_outposts), sample(context, size / 2))
    if model.p > MOST_MEMBERS:
        _offer_greedy(context, pool)
    elif found := walk_in(context, pool, random.choice(pool, 1)):
        polish(context, found)


def polish(context: SliceContext, placement: Incumbent) -> None:
    """Move the members to better sites near them, or to far-off sites that they leave free."""
    model, idle = context.model, 0
    while idle < _PATIENCE and model.p <= MOST_MEMBERS and context.left > 0 and not context.halted():
        members, size = np.array(placement.sites), max(_POOL, 2 * model.p)
        if has_many_axes(model.cost):  # no site is near a member
            looks = _LOOKS_AT_FAR * size**2 * effort(model.cost) / effort(model.cost, rough=True)
            pool = _farthest(context, members, size, looks)
        else:
            near = _around(context, model.cost, members, size * 3 // 4 // model.p)
            pool = np.append(near, _farthest(context, members, size // 4, size**2 / effort(model.cost)))
        found = walk_in(context, pool, members)
        better = found is not None and found.value < placement.value
        placement, idle = (found, 0) if found and better else (placement, idle + 1)
        if context.elapsed > context.seconds + min(_OVERTIME, context.left / 10):
            return


def walk_in(context: SliceContext, pool: Ints, start: Ints) -> Incumbent | None:
    """The best placement that one walk in the pool meets, which is also offered."""
    model = context.model
    pool = np.unique(np.concatenate([pool, start, model.fixed]))
    found = Table(turned(model.among(pool)).model).walk(
        context.random, np.searchsorted(pool, start), 20 * model.p, math.inf
    )
    placement = None if found is None else model.placement(pool[found])
    if placement and placement.value < context.value:
        context.offer(placement.sites)
    return placement


def _around(context: SliceContext, distance: Distance, centres: Ints, each: int) -> Ints:
    """For each centre, its nearest among all sites or among a sample, whose size sets the scale."""
    size = context.model.size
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
    model, gains, replaced = context.model, list[Floats](), list[Ints]()
    sites = np.sort(sample(context, looks / len(members)))
    for some in np.array_split(sites, 1 + len(sites) * len(members) // (2 * PIECE)):
        rows = rough_block(model.cost, some, members)
        gains.append(rows.sum(axis=1) if model.summed else np.partition(rows, 1)[:, 1])
        replaced.append(rows.argmin(axis=1))
    order = np.argsort(-np.concatenate(gains) - (model.site_costs.values[sites] if model.site_costs else 0))
    group = model.group[sites[order]]
    # No group may crowd out the rest.
    best = order[rank_in_group(group) < model.capacity[group] * count / model.p][:count]
    if not model.summed:
        # A minimum rises only once the members of its nearest pairs have moved.
        apart = np.partition(rough_block(model.cost, members, members), 1)[:, 1]
        member = np.concatenate(replaced)[order]
        wanted = np.isin(member, np.argsort(apart)[:_CRITICAL]) & (rank_in_group(member) < count / _CRITICAL)
        best = np.append(best[: count // 2], order[wanted])
    return sites[best]


def _outposts(model: Model) -> Ints:
    """Sites that are each the farthest from those before, so that thinly settled parts have some too.

    Each group of a quota has its own.
    """
    order = np.random.default_rng(0).permutation(model.size)
    groups = np.flatnonzero(np.bincount(model.group))
    if not 1 < len(groups) <= _GROUPED_OUTPOSTS / 10:
        return spread(model.cost, order, _POOL)
    shares = model.capacity[groups] / model.capacity[groups].sum() * min(_GROUPED_OUTPOSTS, 10 * model.p)
    own = (order[model.group[order] == group] for group in groups)
    return np.concatenate(
        [spread(model.cost, sites, math.ceil(share)) for sites, share in zip(own, shares, strict=True)]
    )


def spread(cost: Distance, sites: Ints, count: int) -> Ints:
    sites = sites[: int(8 * _LOOKS / count / effort(cost, rough=True))]
    part, nearest, found = cost.take(sites), np.full(len(sites), math.inf), []
    for _ in range(min(len(sites), count)):
        found.append(nearest.argmax())
        np.minimum(nearest, rough_block(part, np.array(found[-1:]))[0], out=nearest)
    return sites[found]


POOL_WALKS = Subsolver(name="pool walks", work=_work, understands=TABLED_RULES)
