"""Other models with the same best placements: lifted above zero, turned over, or with site costs folded in.

Turning makes maximising minimising. A sum is turned by taking each cost from the largest. A minimum becomes a
diameter under reciprocals, which, unlike differences, keep small costs apart however large the largest is.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats
from compactloc.model.distances import Distance, Matrix
from compactloc.model.measures import depth_of, table_of
from compactloc.rules import Budget, Limit, Model, PairRule, Reach, Rule, Separation, SiteCosts
from compactloc.rules.pairs import limit

# A value that is one sum less another is known only to within this share of the larger.
_CANCELLATION = 2e-14
# The reciprocals of positive costs are scaled to at most 1. This stands for that of 0.
_TURNED_ZERO = 2.0
_DIVISION = 1 + 1e-15


@dataclass(frozen=True)
class Shift:
    """Another model's values, which are the first's less `offset`, but for rounding in a sum of `size`."""

    offset: float = 0.0
    size: float = 0.0

    def value(self, value: float) -> float:
        return value - self.offset

    def cutoff(self, cutoff: float, value: float) -> float:
        """A cutoff that comes back as a proof, or else one that only just rules out the best `value`."""
        lost = _CANCELLATION * self.size
        return min(cutoff + 1.25 * lost, value - lost / 4) - self.offset

    def back(self, bound: float) -> float:
        """What a bound on the other model proves of the first."""
        return bound + self.offset - _CANCELLATION * self.size


@dataclass(frozen=True)
class Reciprocal:
    """The same for a diameter that stands for a minimum. `least` and `largest` are of the positive costs."""

    least: float
    largest: float

    def value(self, value: float) -> float:
        return self.least / -value if value < 0 else _TURNED_ZERO if value == 0 else math.inf

    def cutoff(self, cutoff: float, value: float) -> float:
        return min(self.least / -cutoff * _DIVISION**2, 1.0) if cutoff < 0 else FINITE_MAX

    def back(self, bound: float) -> float:
        if bound > 1:
            return bound if bound > FINITE_MAX else 0.0
        return -min(self.largest, self.least / bound * _DIVISION if bound > 0 else math.inf)


class Turned(NamedTuple):
    model: Model
    scale: Shift | Reciprocal


def lifted(model: Model) -> Turned:
    """The model with no negative value. Every placement has p sites, so all gain alike.

    Its rules allow for the rounding, so it has every placement of the first. Free models and those of one
    site stay as they are.
    """
    return model.derived(_lift) if model.p > 1 else Turned(model, Shift())


def _lift(model: Model) -> Turned:
    rules, total = list[Rule](), depth_of(model.cost) * (model.pairs if model.summed else 1)
    for rule in model.rules:
        if isinstance(rule, SiteCosts) and (depth := -float(rule.values.min())) > 0:
            rule, total = SiteCosts(rule.values + depth), total + depth * model.p
        elif isinstance(rule, PairRule) and depth_of(rule.distance):
            rule = _lifted_rule(model, rule)
        rules.append(rule)
    if not total and tuple(rules) == model.rules:
        return Turned(model, Shift())
    cost = model.shared(_raised, model.cost)
    return Turned(
        replace(model, cost=cost, rules=tuple(rules)), Shift(total if model.maximize else -total, total)
    )


def _lifted_rule(model: Model, rule: PairRule) -> PairRule:
    depth, distance = depth_of(rule.distance), model.shared(_raised, rule.distance)
    if isinstance(rule, Separation):
        return Separation(distance, max(rule.least + depth, 0.0))
    assert isinstance(rule, Limit)
    if not isinstance(rule, Budget):
        return Reach(distance, rule.most + depth)
    total = depth * model.pairs
    return limit(distance, "sum", rule.most + total + 5 * _CANCELLATION * (abs(rule.most) + total))


def _raised(distance: Distance) -> Distance:
    if not (depth := depth_of(distance)):
        return distance
    values = table_of(distance) + depth
    np.fill_diagonal(values, 0)
    return Matrix(values)


def turned(model: Model) -> Turned:
    """The model that minimises in place of this one. Under `maximize` that takes a table of all the sites."""
    return model.derived(_turn_model) if model.maximize else Turned(model, Shift())


def _turn_model(model: Model) -> Turned:
    cost, least, largest = model.shared(_turn_costs, model.cost, model.summed)
    rules, ceiling = model.without(SiteCosts).rules, largest * model.pairs
    if model.site_costs:
        top = float(model.site_costs.values.max())
        rules, ceiling = (*rules, SiteCosts(top - model.site_costs.values)), ceiling + top * model.p
    scale = Shift(-ceiling, ceiling) if model.summed else Reciprocal(least, largest)
    return Turned(replace(model, cost=cost, maximize=False, rules=rules), scale)


def _turn_costs(cost: Distance, summed: bool) -> tuple[Matrix, float, float]:
    values = table_of(cost)
    given = np.isfinite(values)
    least = float(values.min(initial=math.inf, where=values > 0))
    largest = float(values.max(initial=0.0, where=given))
    table = np.where(given, _TURNED_ZERO, math.inf)
    if summed:
        np.subtract(largest, values, out=table, where=given)
    else:
        np.divide(least, values, out=table, where=given & (values > 0))
    np.fill_diagonal(table, 0)
    return Matrix(table), least, largest


def folded(model: Model) -> Model:
    """The same question with its site costs in a table of the pairs' costs."""
    if not model.site_costs:
        return model
    cost = with_site_costs(model.shared(table_of, model.cost), model.site_costs.values, model.p)
    return replace(model.without(SiteCosts), cost=Matrix(cost))


def with_site_costs(cost: Floats, values: Floats, p: int) -> Floats:
    """A site is in p - 1 pairs. Giving each its part also keeps the triangle inequality."""
    part = values / (p - 1)
    table: Floats = cost + np.add.outer(part, part)
    np.fill_diagonal(table, 0)
    return table
