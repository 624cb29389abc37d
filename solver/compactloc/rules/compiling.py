"""From the user's fields to a model. No other part of the exact search reads them as rules."""

import math

import numpy as np

from compactloc.model.distances import Distance, Matrix, Tree
from compactloc.model.problem import Measure
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Budget, Fixed, Limit, Model, Quota, Reach, Rule, Separation


def model_of(space: SearchSpace) -> Model:
    return space.derived(_compile)


def _compile(space: SearchSpace) -> Model:
    problem, rules = space.problem, list[Rule]()
    if len(space.include):
        rules.append(Fixed(space.include))
    if problem.max_per_group is not None:
        numbers = {name: number for number, name in enumerate(dict.fromkeys([None, *space.groups]))}
        group = np.array([numbers[name] for name in space.groups])[space.sites]
        rules.append(Quota.of(group, np.full(len(numbers) - 1, problem.max_per_group)))
    if problem.nearest:
        rules.append(Separation(space.delay, problem.nearest))
    if problem.budget_on:
        rules.append(limit(space.delay, problem.budget_on, problem.allowance))
    else:
        rules += having_values(space, space.delay)
    return Model(
        p=problem.p,
        cost=space.cost,
        summed=problem.minimize == "sum",
        maximize=bool(problem.maximize),
        rules=tuple(rules),
        memo=space.shared,
    )


def limit(distance: Distance, measure: Measure, most: float) -> Limit:
    """A sum of zero is a diameter of zero, and bounds divide by a budget."""
    return (Budget if measure == "sum" and 0 < most < math.inf else Reach)(distance, most)


def having_values(space: SearchSpace, distance: Distance) -> list[Rule]:
    """The rule that every pair has a value of a distance, unless that follows from its having the other."""
    if space.cost is space.delay or space.tree:
        return []
    has_gaps = space.shared.get((_has_gaps, distance), lambda: _has_gaps(distance))
    return [Reach(distance, math.inf)] if has_gaps else []


def _has_gaps(distance: Distance) -> bool:
    if isinstance(distance, Tree):
        return bool(np.count_nonzero(distance.parent < 0) > 1)
    return isinstance(distance, Matrix) and math.isinf(distance.values.max(initial=0))
