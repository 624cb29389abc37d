"""A first bound for maximising: the longest that a pair, or their mean, can be."""

import math

import numpy as np

from compactloc.model.distances import Bits, Distance, Matrix, Points, Tree
from compactloc.model.measures import nearest_pair, rough_block
from compactloc.rules import Budget, Fixed, Reach
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.subsolver import Subsolver

_ROUNDING = 1 + 2e-11


def _work(context: SliceContext, _: list[Branch]) -> list[Branch]:
    model, cost = context.model, context.model.cost
    mean = min(_longest(cost), _by_squares(cost, model.p) if isinstance(cost, Points) else math.inf)
    if model.delay is cost:
        mean = min(mean, model.allowance / (model.pairs if model.budget_on == "sum" else 1))
    if not model.summed and len(model.fixed) > 1:
        mean = min(mean, nearest_pair(cost, model.fixed))
    context.claim(-mean * (model.pairs if model.summed else 1) * _ROUNDING)
    return []


def _longest(cost: Distance) -> float:
    if isinstance(cost, Matrix):
        return float(cost.values.max(initial=0, where=cost.values < math.inf))
    if isinstance(cost, Tree):
        return float(cost.length.sum())
    radius = float(rough_block(cost, np.zeros(1, np.int64)).max())
    # Only cosine has no limit on what a detour saves. Its root is a metric.
    longest = 2 * radius + slack if math.isfinite(slack := triangle_slack(cost)) else 4 * radius
    return min(longest, 1.0) if isinstance(cost, Bits) and cost.rule == "jaccard" else longest


def _by_squares(points: Points, p: int) -> float:
    """The squares of p spots' pairs add up to at most p times those of their lengths from any one centre."""
    total, cosine = p if points.rule == "cosine" else math.inf, points.rule == "cosine"
    if products := points.products:
        farthest = np.partition(products.own, -p)[-p:].sum(dtype=np.float64)
        total = min(total, (farthest + p * products.error) * products.unit**2)
    mean_square = 2 * total / (p - 1)
    return mean_square / 2 if cosine else math.sqrt(mean_square)


EXTENT = Subsolver(name="extent", work=_work, understands=(Fixed, Reach, Budget))
