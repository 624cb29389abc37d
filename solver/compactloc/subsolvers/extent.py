"""A first bound for maximising on points or a tree: the longest that any pair can be."""

import math

import numpy as np

from compactloc.model.distances import Tree
from compactloc.model.measures import nearest_pair
from compactloc.rules import Budget, Fixed, Reach
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.subsolver import Subsolver

_ROUNDING = 1 + 2e-11


def _work(context: SliceContext, _: list[Branch]) -> list[Branch]:
    model, cost = context.model, context.model.cost
    if isinstance(cost, Tree):
        mean = float(cost.length.sum())
    else:
        radius = float(cost.block(np.zeros(1, np.int64), np.arange(model.size)).max())
        # Only cosine has no limit on what a detour saves. Its root is a metric, and it is at most 2.
        mean = 2 * radius + slack if math.isfinite(slack := triangle_slack(cost)) else min(4 * radius, 2.0)
    if model.delay is cost:
        mean = min(mean, model.allowance / (model.pairs if model.budget_on == "sum" else 1))
    if not model.summed and len(model.fixed) > 1:
        mean = min(mean, nearest_pair(cost, model.fixed))
    context.claim(-mean * (model.pairs if model.summed else 1) * _ROUNDING)
    return []


EXTENT = Subsolver(name="extent", work=_work, understands=(Fixed, Reach, Budget))
