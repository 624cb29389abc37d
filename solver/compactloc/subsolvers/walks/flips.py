"""A tabu walk for a sum over any number of sites. Each step adds one or drops one.

As with swaps, it may break rows and bars, at a price that rises while they stay broken.
"""

import math

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.model.measures import table_of
from compactloc.rules import Fixed, Model, Reach, Rows, Separation, SiteCosts
from compactloc.subsolvers.bars import bars_among
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver

MOST_SITES = 2500
_STEPS, _MOST_ROWS = 1000, 64


def _tables(model: Model) -> tuple[Floats, Floats, Floats, Floats]:
    """What each pair adds to the value, which pairs are barred, and the rows with their limits."""
    values = model.shared(table_of, model.cost)
    pairs = np.where(np.isinf(values), 0, -values if model.maximize else values)
    every = [(side, int(row)) for side in model.sides for row in np.flatnonzero(side.most < math.inf)]
    binding = every[:_MOST_ROWS]
    rows = np.array([side.weights_in(row) for side, row in binding]).reshape(-1, model.size)
    limits = np.array([side.most[row] for side, row in binding])
    return pairs, bars_among(model, np.arange(model.size)).toarray() * 1.0, rows, limits


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    _walk(context)
    while not context.spent():
        _walk(context)
    return branches


def _walk(context: SliceContext) -> None:
    model, random = context.model, context.random
    pairs, bars, rows, limits = model.derived(_tables)
    inside = np.isin(np.arange(model.size), context.best.sites if context.best else ()) * 1.0
    inside *= random.random(model.size) < random.choice([1, 0.8, 0.5])
    inside[model.fixed] = 1
    own = (-1 if model.maximize else 1) * model.site_costs.values if model.site_costs else 0 * inside
    link, clashes, over = own + inside @ pairs, inside @ bars, rows @ inside - limits
    value, broken = (own + link) @ inside / 2, clashes @ inside / 2
    free_from, scale = np.zeros(model.size), np.abs(link).mean() or 1.0
    free_from[model.fixed], price = math.inf, scale
    for step, tenure in enumerate(random.integers(2, 9, _STEPS)):
        turn = 1 - 2 * inside
        strain = np.maximum(over[:, None] + rows * turn, 0).sum(axis=0) * (1 + inside.sum()) + clashes * turn
        site = int(np.where(free_from <= step, link * turn + price * strain, math.inf).argmin())
        by, free_from[site] = turn[site], max(free_from[site], step + tenure)
        value, broken, inside[site] = value + by * link[site], broken + by * clashes[site], inside[site] + by
        link, clashes, over = link + by * pairs[site], clashes + by * bars[site], over + by * rows[:, site]
        fits = not broken and (over <= 0).all()
        price = min(max(price * (0.9 if fits else 1.1), scale / 100), scale * 100)
        if fits and value <= context.cutoff:
            context.offer(np.flatnonzero(inside))


FLIPS = Subsolver(name="flips", work=_work, understands=(Fixed, Reach, Separation, Rows, SiteCosts))
