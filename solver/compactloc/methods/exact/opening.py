"""Good placements and a first bound where one table holds all sites, and better placements later on."""

import math

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.methods.exact.branches import Branch, cut
from compactloc.methods.exact.effort import Effort
from compactloc.methods.exact.table import Table, subtree
from compactloc.methods.stars import star_bound, stars
from compactloc.model.distances import Matrix
from compactloc.model.measures import PIECE

_FIRST_WALKS = 12


def open_table(effort: Effort, bound: float) -> list[Branch]:
    """Walk from anywhere and from the smallest stars, and give the branch that holds all placements."""
    question = effort.question
    table, p, include = question.derived(Table), question.p, question.include
    table.improve(effort, effort.random.integers(question.size, size=1), 3 * p)
    sizes = _star_sizes(effort, table)
    bound = max(bound, star_bound(sizes, p, question.problem.minimize))
    if math.isinf(bound):
        return []
    smallest = np.argsort(sizes)
    for walk in range(1, min(_FIRST_WALKS, 1 + question.size // 8)):
        if bound > effort.to_beat or (effort.spent() and effort.halted()):
            break
        start = smallest[walk // 2 :][:1] if walk % 2 else effort.random.integers(question.size, size=1)
        table.improve(effort, start, 3 * p)

    most = effort.to_beat * (1 + 1e-12)
    if len(include) or question.problem.minimize == "diameter":
        return [subtree(question, np.flatnonzero(sizes <= most), bound, include)]
    # The sum is half the members' spokes or more. So no member's star is too large, and the least is small.
    sites = np.flatnonzero(sizes + sizes[smallest[: p - 1]].sum() <= 2 * most)
    return [subtree(question, sites, bound, include, sites[p * sizes[sites] <= 2 * most])]


def _star_sizes(effort: Effort, table: Table) -> Floats:
    """The size of each site's star within the budget, or 0 where the search ended before it was found."""
    question, problem = effort.question, effort.question.problem
    cost, delay, sizes = Matrix(table.tables.cost), Matrix(table.tables.delay), np.zeros(question.size)
    for part in cut(0, question.size, 1 + question.size * question.p // PIECE):
        if effort.halted():
            break
        found = stars(cost, delay, part, question.p - 1, most_second=problem.allowance)
        sizes[part.start : part.stop] = found.sizes(problem.minimize)
    return sizes


def keep_improving(effort: Effort, seconds: float) -> None:
    """Walk on for a while, from anywhere or from part of the best placement."""
    question, random = effort.question, effort.random
    while effort.elapsed < seconds and not effort.spent():
        start = random.integers(question.size, size=1)
        if effort.best and random.random() < 0.4:
            start = random.permutation(effort.best.sites)[: random.integers(1, question.p)]
        # Mostly short walks, which suit sites in space; some long ones, which suit rugged data.
        question.derived(Table).improve(effort, start, question.p * int(random.choice([3, 3, 3, 10, 60])))
