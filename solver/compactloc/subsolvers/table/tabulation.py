"""Some sites of a model that minimises, as the full tables that the kernels take."""

import math

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats, Ints
from compactloc.kernels.tables import Tables
from compactloc.model.distances import Distance
from compactloc.model.measures import table_of
from compactloc.rules import Model, Rows, Segments, SiteCosts
from compactloc.rules.turning import with_site_costs
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.subsolver import PAIR_RULES

# The kinds of rule that tables hold.
TABLED_RULES = (*PAIR_RULES, Rows, SiteCosts, Segments)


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
        cost = with_site_costs(cost, model.site_costs.values[sites], model.p)
    groups, group = _own_groups(model.group[sites])
    rows, limits = _rows(model, sites)
    segments = model.rule(Segments)
    return Tables(
        cost=cost,
        delay=delay,
        group=group,
        room=model.capacity[groups],
        rows=rows,
        limits=limits,
        rack=np.unique(segments.rack[sites], return_inverse=True)[1] if segments else group[:0],
        segment=segments.size if segments else 1,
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
    """The rows besides the quota that these sites could break."""
    rows, limits = list[Floats](), list[float]()
    for side in (side for rule in model.rows for side in rule.sides):
        own = side._replace(row=side.row[sites], weight=side.weight[sites])
        for row in np.flatnonzero(np.bincount(own.row, own.weight.clip(0), len(own.most)) > own.most):
            rows.append(own.weights_in(int(row)))
            limits.append(own.most[row])
    return np.array(rows).reshape(len(rows), len(sites)), np.array(limits, float)
