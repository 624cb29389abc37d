"""Which sites of a large instance could be chosen together with an anchor, found without a full table."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats, Ints
from compactloc.model.distances import Distance, Points, Tree
from compactloc.model.measures import PIECE, measure
from compactloc.model.problem import Measure
from compactloc.rules import Model
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import has_many_axes, triangle_slack
from compactloc.subsolvers.stars import indexed_stars

# The most sites in one table. Past it, the nearest are searched and the rest stay unproved.
MOST_IN_REACH = 2500
_MARGIN = 1 + 1e-6
_THINNED_AT_ONCE = 512


def in_reach(context: SliceContext, anchors: Ints) -> Iterator[tuple[int, Ints]]:
    """Each anchor with the sites, in no order, that a better placement with that anchor could have."""
    model, p = context.model, context.model.p
    cutoff, summing, anchored = (
        context.cutoff * _MARGIN,
        model.summed,
        not len(model.fixed),
    )
    cost_reach = np.full(len(anchors), _reach(model, model.cost, model.measure, context.cutoff))
    delay_reach = np.full(len(anchors), _reach(model, model.delay, model.budget_on, model.allowance))
    own = star_sizes(context, anchors)
    if anchored and summing:
        # Two sites' spokes sum to p times their distance or more, and each other's to the anchor's star.
        cost_reach = np.fmin(cost_reach, (2 * cutoff - (p - 2) * own) / p + triangle_slack(model.cost))
    limits = list(zip(_both(model), (cost_reach, delay_reach), strict=True))

    for rows, sites in _candidates(model, anchors, limits):
        centre, centre_size, fits = anchors[rows, None], own[rows, None], sites >= 0
        for distance, reach in limits:
            fits &= distance.between(centre, sites) <= reach[rows, None]
        if not anchored:
            fits &= least_with_fixed(model)[1][sites] <= cutoff
        elif fits.sum() <= 4 * MOST_IN_REACH * len(rows):
            sizes = np.zeros(sites.shape)
            sizes[fits] = star_sizes(context, sites[fits])
            least = (sizes + (p - 1) * centre_size) / 2 if summing else sizes
            fits &= ~((sizes < centre_size) | ((sizes == centre_size) & (sites < centre)) | (least > cutoff))
        yield from zip(anchors[rows].tolist(), map(np.compress, fits, sites), strict=True)


def least_with_fixed(model: Model) -> tuple[float, Floats]:
    """A bound on any placement from its pairs with the fixed sites, and on any with each given site."""
    return model.derived(_least_with_fixed)


def _least_with_fixed(model: Model) -> tuple[float, Floats]:
    fixed, summing = model.fixed, model.summed
    among = getattr(measure(model.cost, fixed), model.measure) if len(fixed) > 1 else 0.0
    links = np.zeros(model.size)
    if model.site_costs:
        among, links = among + model.site_costs.total(fixed), model.site_costs.values
    for site in fixed:
        row = model.cost.between(np.array([site]), np.arange(model.size))
        links = links + row if summing else np.maximum(links, row)
    least = np.sort(np.delete(links, fixed))[: model.p - len(fixed)]
    if summing:
        bound, each = (among + least.sum()) * (1 - 1e-12), among + least[:-1].sum() + links
    else:
        bound, each = max(among, least[-1]), np.maximum(among, links)
    each[fixed] = 0
    return float(bound), each


def _candidates(
    model: Model, anchors: Ints, limits: list[tuple[Points | Tree, Floats]]
) -> Iterator[tuple[Ints, Ints]]:
    """Some rows of `anchors` at a time, with a row of sites for each that has all those in its reach."""
    pending, count = np.arange(len(anchors)), 3 * model.p
    while len(pending) and count < min(model.size // 4, 4 * MOST_IN_REACH):
        for distance, reach in limits:
            if len(pending) and reach.max() < FINITE_MAX / model.p**2:
                stars = indexed_stars(distance, anchors[pending], count)
                whole = stars.spokes[:, -1] > reach[pending]
                if whole.any():
                    yield pending[whole], np.column_stack([stars.anchors, stars.neighbours])[whole]
                pending = pending[~whole]
        count *= 2
    for row in pending:
        yield np.array([row]), np.arange(model.size)[None]


def _reach(model: Model, distance: Distance, measure: Measure | None, most: float) -> float:
    """How far apart two sites can be in a placement whose sum or diameter is at most `most`."""
    most = min(most, FINITE_MAX)
    return most / (model.p - 1) * _MARGIN + triangle_slack(distance) if measure == "sum" else most


def nearest_of(model: Model, anchor: int, sites: Ints, count: int) -> Ints:
    """The anchor, the fixed sites, and the others nearest to them, with no group crowding out the rest."""
    centres = np.union1d(model.fixed, [anchor])
    remoteness = np.zeros(len(sites))
    for distance in indexed(model):
        away = distance.block(centres[:4], sites).sum(axis=0)
        remoteness += away / (np.partition(away, min(count, len(away) - 1))[min(count, len(away) - 1)] or 1)
    ranked = sites[np.argsort(remoteness)]
    if len(model.room) > 1:
        group = model.group[ranked]
        ranked = ranked[rank_in_group(group) < model.room[group] * max(1, count / model.p / 2)]
    if apart := model.nearest:
        # Some that are far enough apart to be a placement, and a finer mesh among which to improve it.
        coarse = _thinned(model, centres, ranked, apart, min(2 * model.p, count))
        fine = _thinned(model, centres, ranked, apart * math.sqrt(min(1, 2 * model.p / count)), count)
        ranked = np.append(coarse, fine)
    return np.union1d(centres, ranked[: max(0, count - len(centres))])


def _thinned(model: Model, centres: Ints, ranked: Ints, apart: float, count: int) -> Ints:
    """The first `count` of `ranked` that are `apart` from the centres and from those taken before them."""
    taken = centres.tolist()
    for start in range(0, len(ranked), _THINNED_AT_ONCE):
        some = ranked[start : start + _THINNED_AT_ONCE]
        some = some[model.spacing.block(np.array(taken), some).min(axis=0) >= apart]
        while len(some) and len(taken) < len(centres) + count:
            taken.append(int(some[0]))
            some = some[model.spacing.between(some[:1], some) >= apart]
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

    A sum is half the total of its stars, so each holds its site's own cost twice.
    Sizes are kept for all slices of this process. They are NaN where the search ended before they were found.
    """
    model = context.model
    known = model.derived(_unknown_sizes)
    missing, step = np.unique(sites[np.isnan(known[sites])]), max(1, PIECE // model.p)
    step = min(step, 1 + 64 * PIECE // model.size) if has_many_axes(model.cost) else step
    for start in range(0, len(missing), step):
        if context.halted():
            break
        some = missing[start : start + step]
        stars = [indexed_stars(distance, some, model.p - 1) for distance in indexed(model)]
        most = _reach(model, model.delay, model.budget_on, model.allowance)
        sizes = stars[0].sizes(model.measure) + (2 * model.site_costs.values[some] if model.site_costs else 0)
        known[some] = np.where(stars[-1].spokes[:, -1] <= most, sizes, np.inf)
    return known[sites]


def least_star(model: Model) -> float:
    """The least of the sizes that `star_sizes` has found so far."""
    return float(np.fmin.reduce(model.derived(_unknown_sizes), initial=math.inf))


def indexed(model: Model) -> list[Points | Tree]:
    """Cost, and delay too if it is another distance and has a budget."""
    both = model.budget_on and model.delay is not model.cost
    return _both(model)[: 2 if both else 1]


def _both(model: Model) -> list[Points | Tree]:
    """Cost and delay. Neither is a matrix, which is one table already and never comes here."""
    return cast(list[Points | Tree], [model.cost, model.delay])


def _unknown_sizes(model: Model) -> Floats:
    return np.full(model.size, math.nan)
