"""Which sites of a large instance could be chosen together with an anchor, found without a full table."""

import math
from collections.abc import Iterator

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.tables import ANY
from compactloc.methods.exact.effort import Effort
from compactloc.methods.exact.table import detour
from compactloc.methods.stars import indexed_stars
from compactloc.model.distances import Distance, Matrix, Points, Tree
from compactloc.model.measures import PIECE, measure
from compactloc.model.problem import Measure
from compactloc.rounds.question import Question

# The most sites in one table. Past it, the nearest are searched and the rest stay unproved.
MOST_IN_REACH = 2500
_MARGIN = 1 + 1e-6


def in_reach(effort: Effort, anchors: Ints) -> Iterator[tuple[int, Ints]]:
    """Each anchor with the sites, in no order, that a better placement with that anchor could have."""
    question, problem, p = effort.question, effort.question.problem, effort.question.p
    to_beat, summing, anchored = (
        effort.to_beat * _MARGIN,
        problem.minimize == "sum",
        not len(question.include),
    )
    cost_reach = np.full(len(anchors), _reach(question, question.cost, problem.minimize, effort.to_beat))
    delay_reach = np.full(
        len(anchors), _reach(question, question.delay, problem.budget_on, problem.allowance)
    )
    own = star_sizes(effort, anchors)
    if anchored and summing:
        # Two sites' spokes sum to p times their distance or more, and each other's to the anchor's star.
        cost_reach = np.fmin(cost_reach, (2 * to_beat - (p - 2) * own) / p + detour(question.cost))
    limits = [(question.cost, cost_reach), (question.delay, delay_reach)]

    for rows, sites in _candidates(question, anchors, limits):
        centre, centre_size, fits = anchors[rows, None], own[rows, None], sites >= 0
        for distance, reach in limits:
            fits &= distance.between(centre, sites) <= reach[rows, None]
        if not anchored:
            fits &= least_with_included(question)[1][sites] <= to_beat
        elif fits.sum() <= 4 * MOST_IN_REACH * len(rows):
            sizes = np.zeros(sites.shape)
            sizes[fits] = star_sizes(effort, sites[fits])
            least = (sizes + (p - 1) * centre_size) / 2 if summing else sizes
            fits &= ~((sizes < centre_size) | ((sizes == centre_size) & (sites < centre)) | (least > to_beat))
        yield from zip(anchors[rows].tolist(), map(np.compress, fits, sites), strict=True)


def least_with_included(question: Question) -> tuple[float, Floats]:
    """A bound on any placement from its pairs with the included sites, and on any with each given site."""
    return question.derived(_least_with_included)


def _least_with_included(question: Question) -> tuple[float, Floats]:
    include, summing = question.include, question.problem.minimize == "sum"
    among = getattr(measure(question.cost, include), question.problem.minimize) if len(include) > 1 else 0.0
    links = np.zeros(question.size)
    for site in include:
        row = question.cost.between(np.array([site]), np.arange(question.size))
        links = links + row if summing else np.maximum(links, row)
    least = np.sort(np.delete(links, include))[: question.p - len(include)]
    if summing:
        bound, each = (among + least.sum()) * (1 - 1e-12), among + least[:-1].sum() + links
    else:
        bound, each = max(among, least[-1]), np.maximum(among, links)
    each[include] = 0
    return float(bound), each


def _candidates(
    question: Question, anchors: Ints, limits: list[tuple[Distance, Floats]]
) -> Iterator[tuple[Ints, Ints]]:
    """Some rows of `anchors` at a time, with a row of sites for each that has all those in its reach."""
    pending, count = np.arange(len(anchors)), 3 * question.p
    while len(pending) and count < min(question.size // 4, 4 * MOST_IN_REACH):
        for distance, reach in limits:
            if len(pending) and reach.max() < ANY / question.p**2 and not isinstance(distance, Matrix):
                stars = indexed_stars(distance, anchors[pending], count)
                whole = stars.spokes[:, -1] > reach[pending]
                if whole.any():
                    yield pending[whole], np.column_stack([stars.anchors, stars.neighbours])[whole]
                pending = pending[~whole]
        count *= 2
    for row in pending:
        yield np.array([row]), np.arange(question.size)[None]


def _reach(question: Question, distance: Distance, measure: Measure | None, most: float) -> float:
    """How far apart two sites can be in a placement whose sum or diameter is at most `most`."""
    most = min(most, ANY)
    return most / (question.p - 1) * _MARGIN + detour(distance) if measure == "sum" else most


def nearest_of(question: Question, anchor: int, sites: Ints, count: int) -> Ints:
    """The anchor, the included sites, and the others nearest to them, with no group crowding out the rest."""
    centres = np.union1d(question.include, [anchor])
    remoteness = np.zeros(len(sites))
    for distance in indexed(question):
        away = distance.block(centres[:4], sites).sum(axis=0)
        remoteness += away / (np.partition(away, min(count, len(away) - 1))[min(count, len(away) - 1)] or 1)
    ranked = sites[np.argsort(remoteness)]
    if len(question.room) > 1:
        group = question.group[ranked]
        by_group = np.argsort(group, kind="stable")
        rank = np.empty(len(ranked))
        rank[by_group] = np.arange(len(ranked)) - np.searchsorted(group[by_group], group[by_group])
        ranked = ranked[rank < question.room[group] * max(1, count / question.p / 2)]
    return np.union1d(centres, ranked[: max(0, count - len(centres))])


def star_sizes(effort: Effort, sites: Ints) -> Floats:
    """Each site's star under cost, or infinity if its star under delay shows that it cannot be chosen.

    Sizes are kept for all slices of this process. They are NaN where the search ended before they were found.
    """
    question, problem = effort.question, effort.question.problem
    known = question.derived(_unknown_sizes)
    missing, step = np.unique(sites[np.isnan(known[sites])]), max(1, PIECE // question.p)
    for start in range(0, len(missing), step):
        if effort.halted():
            break
        some = missing[start : start + step]
        stars = [indexed_stars(distance, some, question.p - 1) for distance in indexed(question)]
        most = _reach(question, question.delay, problem.budget_on, problem.allowance)
        known[some] = np.where(stars[-1].spokes[:, -1] <= most, stars[0].sizes(problem.minimize), np.inf)
    return known[sites]


def indexed(question: Question) -> list[Points | Tree]:
    """Cost, and delay too if it is another distance and has a budget."""
    both = question.problem.budget_on and question.delay is not question.cost
    distances = [question.cost, question.delay] if both else [question.cost]
    return [distance for distance in distances if not isinstance(distance, Matrix)]


def _unknown_sizes(question: Question) -> Floats:
    return np.full(question.size, math.nan)
