"""Good placements and a first bound where one table holds all sites, and better placements later on."""

import math

import numpy as np

from compactloc.distances import Matrix
from compactloc.exact.branches import Branch
from compactloc.exact.effort import Effort
from compactloc.exact.table import Table, subtree
from compactloc.stars import star_bound, stars

_FIRST_WALKS = 12


def open_table(effort: Effort, bound: float) -> list[Branch]:
    """Walk from the smallest stars and from anywhere, and give the branch that holds all placements."""
    question = effort.question
    table, p, measure = question.derived(Table), question.p, question.problem.minimize
    cost, delay = Matrix(table.tables.cost), Matrix(table.tables.delay)
    sizes = stars(cost, delay, range(question.size), p - 1, most_second=question.problem.allowance).sizes(
        measure
    )
    bound = max(bound, star_bound(sizes, p, measure))
    if math.isinf(bound):
        return []
    smallest = np.argsort(sizes)
    for walk in range(min(_FIRST_WALKS, question.size)):
        start = effort.random.integers(question.size, size=1) if walk % 2 else smallest[walk // 2 :][:1]
        table.improve(effort, start, 3 * p)
        if bound > effort.to_beat or (effort.spent() and effort.halted()):
            break
    return [subtree(question, table.sites, bound, question.include)]


def keep_improving(effort: Effort, seconds: float) -> None:
    """Walk on for a while, from anywhere or from part of the best placement."""
    question, random = effort.question, effort.random
    while effort.elapsed < seconds and not effort.spent():
        start = random.integers(question.size, size=1)
        if effort.best and random.random() < 0.4:
            start = random.permutation(effort.best.sites)[: random.integers(1, question.p)]
        # Mostly short walks, which suit sites in space; some long ones, which suit rugged data.
        question.derived(Table).improve(effort, start, question.p * int(random.choice([3, 3, 3, 10, 60])))
