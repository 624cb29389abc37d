"""Some sites of a search space as the full tables that the kernels take."""

import math

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.tables import ANY, Tables
from compactloc.methods.exact.context import grain
from compactloc.model.distances import Distance, Matrix, Points
from compactloc.rounds.search_space import SearchSpace


def tabulate(space: SearchSpace, sites: Ints) -> Tables:
    """`sites` are in rising order."""
    problem, cost = space.problem, _values(space.cost, sites)
    groups, group = np.unique(np.append(0, space.group[sites]), return_inverse=True)
    room = space.room + np.bincount(space.group[space.include], minlength=len(space.room))
    return Tables(
        cost=cost,
        delay=cost if space.delay is space.cost else _values(space.delay, sites),
        group=group[1:],
        room=room[groups],
        p=problem.p,
        sums_cost=problem.minimize == "sum",
        sums_delay=sums_delay(space),
        most_delay=min(problem.allowance, ANY),
        grain=space.derived(grain),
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


def _values(distance: Distance, sites: Ints) -> Floats:
    if isinstance(distance, Matrix) and len(sites) == distance.size:
        return distance.values
    values = np.empty((len(sites),) * 2)
    for start in range(0, len(sites), 128):
        values[start : start + 128] = distance.block(sites[start : start + 128], sites)
    return values
