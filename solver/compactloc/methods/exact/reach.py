"""Which sites of a large instance could be chosen together with an anchor, found without a full table."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.tables import ANY
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.tabulation import detour
from compactloc.methods.stars import indexed_stars
from compactloc.model.distances import Distance, Points, Tree
from compactloc.model.measures import PIECE, measure
from compactloc.model.problem import Measure
from compactloc.rounds.search_space import SearchSpace

# The most sites in one table. Past it, the nearest are searched and the rest stay unproved.
MOST_IN_REACH = 2500
_MARGIN = 1 + 1e-6
_THINNED_AT_ONCE = 512


def in_reach(context: SliceContext, anchors: Ints) -> Iterator[tuple[int, Ints]]:
    """Each anchor with the sites, in no order, that a better placement with that anchor could have."""
    space, problem, p = context.space, context.space.problem, context.space.p
    to_beat, summing, anchored = (
        context.to_beat * _MARGIN,
        problem.minimize == "sum",
        not len(space.include),
    )
    cost_reach = np.full(len(anchors), _reach(space, space.cost, problem.minimize, context.to_beat))
    delay_reach = np.full(len(anchors), _reach(space, space.delay, problem.budget_on, problem.allowance))
    own = star_sizes(context, anchors)
    if anchored and summing:
        # Two sites' spokes sum to p times their distance or more, and each other's to the anchor's star.
        cost_reach = np.fmin(cost_reach, (2 * to_beat - (p - 2) * own) / p + detour(space.cost))
    limits = list(zip(_both(space), (cost_reach, delay_reach), strict=True))

    for rows, sites in _candidates(space, anchors, limits):
        centre, centre_size, fits = anchors[rows, None], own[rows, None], sites >= 0
        for distance, reach in limits:
            fits &= distance.between(centre, sites) <= reach[rows, None]
        if not anchored:
            fits &= least_with_included(space)[1][sites] <= to_beat
        elif fits.sum() <= 4 * MOST_IN_REACH * len(rows):
            sizes = np.zeros(sites.shape)
            sizes[fits] = star_sizes(context, sites[fits])
            least = (sizes + (p - 1) * centre_size) / 2 if summing else sizes
            fits &= ~((sizes < centre_size) | ((sizes == centre_size) & (sites < centre)) | (least > to_beat))
        yield from zip(anchors[rows].tolist(), map(np.compress, fits, sites), strict=True)


def least_with_included(space: SearchSpace) -> tuple[float, Floats]:
    """A bound on any placement from its pairs with the included sites, and on any with each given site."""
    return space.derived(_least_with_included)


def _least_with_included(space: SearchSpace) -> tuple[float, Floats]:
    include, summing = space.include, space.problem.minimize == "sum"
    among = getattr(measure(space.cost, include), space.problem.minimize) if len(include) > 1 else 0.0
    links = np.zeros(space.size)
    for site in include:
        row = space.cost.between(np.array([site]), np.arange(space.size))
        links = links + row if summing else np.maximum(links, row)
    least = np.sort(np.delete(links, include))[: space.p - len(include)]
    if summing:
        bound, each = (among + least.sum()) * (1 - 1e-12), among + least[:-1].sum() + links
    else:
        bound, each = max(among, least[-1]), np.maximum(among, links)
    each[include] = 0
    return float(bound), each


def _candidates(
    space: SearchSpace, anchors: Ints, limits: list[tuple[Points | Tree, Floats]]
) -> Iterator[tuple[Ints, Ints]]:
    """Some rows of `anchors` at a time, with a row of sites for each that has all those in its reach."""
    pending, count = np.arange(len(anchors)), 3 * space.p
    while len(pending) and count < min(space.size // 4, 4 * MOST_IN_REACH):
        for distance, reach in limits:
            if len(pending) and reach.max() < ANY / space.p**2:
                stars = indexed_stars(distance, anchors[pending], count)
                whole = stars.spokes[:, -1] > reach[pending]
                if whole.any():
                    yield pending[whole], np.column_stack([stars.anchors, stars.neighbours])[whole]
                pending = pending[~whole]
        count *= 2
    for row in pending:
        yield np.array([row]), np.arange(space.size)[None]


def _reach(space: SearchSpace, distance: Distance, measure: Measure | None, most: float) -> float:
    """How far apart two sites can be in a placement whose sum or diameter is at most `most`."""
    most = min(most, ANY)
    return most / (space.p - 1) * _MARGIN + detour(distance) if measure == "sum" else most


def nearest_of(space: SearchSpace, anchor: int, sites: Ints, count: int) -> Ints:
    """The anchor, the included sites, and the others nearest to them, with no group crowding out the rest."""
    centres = np.union1d(space.include, [anchor])
    remoteness = np.zeros(len(sites))
    for distance in indexed(space):
        away = distance.block(centres[:4], sites).sum(axis=0)
        remoteness += away / (np.partition(away, min(count, len(away) - 1))[min(count, len(away) - 1)] or 1)
    ranked = sites[np.argsort(remoteness)]
    if len(space.room) > 1:
        group = space.group[ranked]
        ranked = ranked[rank_in_group(group) < space.room[group] * max(1, count / space.p / 2)]
    if apart := space.problem.nearest:
        # Some that are far enough apart to be a placement, and a finer mesh among which to improve it.
        coarse = _thinned(space, centres, ranked, apart, min(2 * space.p, count))
        fine = _thinned(space, centres, ranked, apart * math.sqrt(min(1, 2 * space.p / count)), count)
        ranked = np.append(coarse, fine)
    return np.union1d(centres, ranked[: max(0, count - len(centres))])


def _thinned(space: SearchSpace, centres: Ints, ranked: Ints, apart: float, count: int) -> Ints:
    """The first `count` of `ranked` that are `apart` from the centres and from those taken before them."""
    taken = centres.tolist()
    for start in range(0, len(ranked), _THINNED_AT_ONCE):
        some = ranked[start : start + _THINNED_AT_ONCE]
        some = some[space.spacing.block(np.array(taken), some).min(axis=0) >= apart]
        while len(some) and len(taken) < len(centres) + count:
            taken.append(int(some[0]))
            some = some[space.spacing.between(some[:1], some) >= apart]
        if len(taken) == len(centres) + count:
            break
    return np.array(taken[len(centres) :], np.int64)


def rank_in_group(group: Ints) -> Ints:
    """For each entry, how many before it have the same group."""
    by_group, rank = np.argsort(group, kind="stable"), np.empty(len(group), np.int64)
    rank[by_group] = np.arange(len(group)) - np.searchsorted(group[by_group], group[by_group])
    return rank


def star_sizes(context: SliceContext, sites: Ints) -> Floats:
    """Each site's star under cost, or infinity if its star under delay shows that it cannot be chosen.

    Sizes are kept for all slices of this process. They are NaN where the search ended before they were found.
    """
    space, problem = context.space, context.space.problem
    known = space.derived(_unknown_sizes)
    missing, step = np.unique(sites[np.isnan(known[sites])]), max(1, PIECE // space.p)
    for start in range(0, len(missing), step):
        if context.halted():
            break
        some = missing[start : start + step]
        stars = [indexed_stars(distance, some, space.p - 1) for distance in indexed(space)]
        most = _reach(space, space.delay, problem.budget_on, problem.allowance)
        known[some] = np.where(stars[-1].spokes[:, -1] <= most, stars[0].sizes(problem.minimize), np.inf)
    return known[sites]


def least_star(space: SearchSpace) -> float:
    """The least of the sizes that `star_sizes` has found so far."""
    return float(np.fmin.reduce(space.derived(_unknown_sizes), initial=math.inf))


def indexed(space: SearchSpace) -> list[Points | Tree]:
    """Cost, and delay too if it is another distance and has a budget."""
    both = space.problem.budget_on and space.delay is not space.cost
    return _both(space)[: 2 if both else 1]


def _both(space: SearchSpace) -> list[Points | Tree]:
    """Cost and delay. Neither is a matrix, which is one table already and never comes here."""
    return cast(list[Points | Tree], [space.cost, space.delay])


def _unknown_sizes(space: SearchSpace) -> Floats:
    return np.full(space.size, math.nan)
