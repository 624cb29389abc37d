"""Some sites of a search space as the full tables that the kernels take."""

import math

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.tables import ANY, Tables
from compactloc.methods.exact.tolerance import grain
from compactloc.model.distances import Distance, Matrix, Points
from compactloc.rounds.search_space import SearchSpace


def tabulate(space: SearchSpace, sites: Ints) -> Tables:
    """`sites` are in rising order."""
    problem, cost = space.problem, _values(space, space.cost, sites)
    delay = cost if space.delay is space.cost else _values(space, space.delay, sites)
    if problem.nearest:
        # To the kernels, a pair that is too near is one with no delay, which they never choose.
        spacing = delay if space.spacing is space.delay else _values(space, space.spacing, sites)
        delay = np.where(spacing < problem.nearest, math.inf, delay)
        np.fill_diagonal(delay, 0)
    groups, group = _own_groups(space.group[sites])
    room = space.room + np.bincount(space.group[space.include], minlength=len(space.room))
    return Tables(
        cost=cost,
        delay=delay,
        group=group,
        room=room[groups],
        p=problem.p,
        sums_cost=problem.minimize == "sum",
        sums_delay=sums_delay(space),
        most_delay=min(problem.allowance, ANY),
        grain=grain(space),
        cost_detour=detour(space.cost),
        delay_detour=detour(space.delay),
    )


def sums_delay(space: SearchSpace) -> bool:
    # A sum of zero is a diameter of zero, and the bound divides by a sum's budget.
    return space.problem.budget_on == "sum" and space.problem.budget > 0


def detour(distance: Distance) -> float:
    """The most by which a distance can pass the two legs of a detour."""
    if distance.metric:
        return 0.0
    return 3 * distance.rounding if isinstance(distance, Points) else math.inf


def table_of(distance: Distance, sites: Ints | None = None) -> Floats:
    """The distances among some sites, or among all. It may be the distance's own array."""
    if sites is None and isinstance(distance, Matrix):
        return distance.values
    sites = np.arange(distance.size) if sites is None else sites
    values = np.empty((len(sites),) * 2)
    for start in range(0, len(sites), 128):
        values[start : start + 128] = distance.block(sites[start : start + 128], sites)
    return values


def _values(space: SearchSpace, distance: Distance, sites: Ints) -> Floats:
    return space.shared(table_of, distance) if len(sites) == space.size else table_of(distance, sites)


def _own_groups(group: Ints) -> tuple[Ints, Ints]:
    """The groups that occur, with 0 always first, and each site's place among them."""
    if not group.any():
        return np.zeros(1, np.int64), group
    groups, places = np.unique(np.append(0, group), return_inverse=True)
    return groups, places[1:]
