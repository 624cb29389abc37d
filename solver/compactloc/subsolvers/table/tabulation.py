"""Some sites of a model that minimises, as the full tables that the kernels take."""

import math

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats, Ints
from compactloc.kernels.tables import Tables
from compactloc.model.distances import Distance
from compactloc.model.measures import table_of
from compactloc.rules import Model, Quota, Rows, SiteCosts
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.subsolver import PAIR_RULES

# The kinds of rule that tables hold.
TABLED_RULES = (*PAIR_RULES, Rows, SiteCosts)
# Scaled rows are added up in another order than by their rule.
_ROUNDING = 1e-12


def tabulate(model: Model, sites: Ints) -> Tables:
    """`sites` are in rising order."""
    cost = _values(model, model.cost, sites)
    delay = cost if model.delay is model.cost else _values(model, model.delay, sites)
    if model.nearest:
        # To the kernels, a pair that is too near is one with no delay, which they never choose.
        spacing = delay if model.spacing is model.delay else _values(model, model.spacing, sites)
        delay = np.where(spacing < model.nearest, math.inf, delay)
        np.fill_diagonal(delay, 0)
    if model.site_costs:
        # A site is in p - 1 pairs. Giving each its part also keeps the triangle inequality.
        part = model.site_costs.values[sites] / (model.p - 1)
        cost = cost + np.add.outer(part, part)
        np.fill_diagonal(cost, 0)
    groups, group = _own_groups(model.group[sites])
    rows, limits = _rows(model, sites)
    return Tables(
        cost=cost,
        delay=delay,
        group=group,
        room=model.capacity[groups],
        rows=rows,
        limits=limits,
        p=model.p,
        sums_cost=model.summed,
        sums_delay=model.budget_on == "sum",
        most_delay=min(model.allowance, FINITE_MAX),
        cost_slack=triangle_slack(model.cost),
        delay_slack=triangle_slack(model.delay),
    )


def _values(model: Model, distance: Distance, sites: Ints) -> Floats:
    return model.shared(table_of, distance) if len(sites) == model.size else table_of(distance, sites)


def _own_groups(group: Ints) -> tuple[Ints, Ints]:
    """The groups that occur, with 0 always first, and each site's place among them."""
    if not group.any():
        return np.zeros(1, np.int64), group
    groups, places = np.unique(np.append(0, group), return_inverse=True)
    return groups, places[1:]


def _rows(model: Model, sites: Ints) -> tuple[Floats, Floats]:
    """The rows besides the quota that these sites could break, each as an upper limit of about 1 or -1.

    A weight that settles a row by itself is cut down, so that a huge one drowns no other.
    """
    rows, limits = list[Floats](), list[float]()
    for rule in model.rules:
        if not isinstance(rule, Rows) or isinstance(rule, Quota):
            continue
        row, weight = rule.row[sites], rule.weight[sites]
        for number in np.flatnonzero(np.bincount(row, weight, len(rule.high)) > rule.high):
            own, high = weight * (row == number), rule.high[number]
            rows.append(np.minimum(own, 2 * high) / high if high > 0 else np.sign(own))
            limits.append(np.sign(high) * (1 + _ROUNDING))
        for number in np.flatnonzero(rule.low > 0):
            rows.append(-np.minimum(weight * (row == number), rule.low[number]) / rule.low[number])
            limits.append(_ROUNDING - 1)
    return np.array(rows).reshape(len(rows), len(sites)), np.array(limits, float)
