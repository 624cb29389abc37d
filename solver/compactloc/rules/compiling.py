"""From the user's fields to a model. No other part of the exact search reads them as rules."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.demands import Demand, demands
from compactloc.model.distances import Distance, Matrix, Tree
from compactloc.model.measures import depth_of
from compactloc.model.problem import Size, allowed
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Fixed, Limit, Mean, Model, Quota, Reach, Rows, Rule, Segments, Separation
from compactloc.rules.pairs import limit
from compactloc.rules.site_costs import SiteCosts


class Wish(NamedTuple):
    """One thing that the user asked of a placement, as a rule and in words."""

    rule: Rule
    words: str


def model_of(space: SearchSpace) -> Model:
    """The job's own question. For the most or the fewest sites, that is their number."""
    return space.derived(_compile)


def objective_of(space: SearchSpace) -> Model:
    """The job's objective and rules, for any number of sites."""
    return space.derived(_objective)


def wishes(space: SearchSpace) -> list[Wish]:
    return space.derived(_wishes)


def _compile(space: SearchSpace) -> Model:
    model, p = objective_of(space), space.problem.p
    return model.at_size(p) if isinstance(p, int) else model if p == "any" else counting(space, model, p)


def _objective(space: SearchSpace) -> Model:
    problem, rules = space.problem, rules_of(space, wishes(space))
    # With no cost of pairs, the best score is the least negated one, which needs no search of its own.
    turn = bool(problem.maximize) and not space.has_cost
    if problem.site_cost is not None:
        values = space.attributes[problem.site_cost].numbers[space.sites] * problem.site_weight
        rules += (SiteCosts(-values if turn else values),)
    return Model(
        p=0,
        fewest=2 if problem.maximize == "minimum" else 1,
        cost=space.cost if space.has_cost else unpriced(space),
        summed=problem.measure == "sum",
        maximize=bool(problem.maximize) and not turn,
        rules=rules,
        memo=space.shared,
    )


def indifferent(space: SearchSpace, model: Model) -> Model:
    """The same rules with no objective, so that any placement is a best one."""
    return replace(model.without(SiteCosts), cost=unpriced(space), summed=True, maximize=False)


def counting(space: SearchSpace, model: Model, goal: Size) -> Model:
    """The same rules with the number of sites for a value, which is negated for the most."""
    plain, each = indifferent(space, model), np.full(model.size, -1.0 if goal == "most" else 1.0)
    return replace(plain, rules=(*plain.rules, SiteCosts(each)))


def rules_of(space: SearchSpace, wanted: Iterable[Wish]) -> tuple[Rule, ...]:
    """The wishes as a model's rules. Of those that could be its quota, the one with most groups is."""
    rules = [wish.rule for wish in wanted]
    caps = [one for one in rules if isinstance(one, Rows) and _only_caps(one)]
    if quota := max(caps, key=lambda one: len(one.high), default=None):
        rules[rules.index(quota)] = Quota(quota.row, quota.weight, quota.low, quota.high)
    if not any(isinstance(rule, Limit) for rule in rules):
        rules += having_values(space, space.delay)
    return tuple(rules)


def _only_caps(rows: Rows) -> bool:
    return rows.counts and rows.hereditary and rows.high[0] == math.inf and rows.high.min() >= 1


def _wishes(space: SearchSpace) -> list[Wish]:
    problem, found = space.problem, list[Wish]()
    if len(space.include):
        found.append(Wish(Fixed(space.include), "the sites in include"))
    if most := problem.max_per_group:
        numbers = {name: number for number, name in enumerate(dict.fromkeys([None, *space.groups]))}
        group = np.array([numbers[name] for name in space.groups])[space.sites]
        found.append(Wish(counts(group, len(numbers) - 1, 0, most), f"at most {most} from a group"))
    found += [Wish(_rows(demand, space.sites), demand.words) for demand in demands(space.attributes, problem)]
    if space.cluster and (problem.segment or 1) > 1:
        segments = Segments(space.cluster.rack[space.sites], problem.segment or 1)
        found.append(Wish(segments, f"segments of {problem.segment}"))
    if problem.min_separation is not None and problem.nearest > -depth_of(space.delay):
        separation = Separation(space.delay, problem.nearest)
        found.append(Wish(separation, f"a separation of {problem.min_separation:.10g}"))
    if problem.budget_on:
        given = getattr(problem, f"max_{problem.budget_kind}")
        rule = limit(space.delay, problem.budget_on, allowed(given))
        rule = Mean(space.delay, given) if problem.budget_kind == "mean" else rule
        found.append(Wish(rule, f"a {problem.budget_kind} of {given:.10g}"))
    return found


def _rows(demand: Demand, sites: Ints) -> Rows:
    low, high = demand.span
    if demand.field.endswith("count"):
        return counts(demand.subject[sites] + 1, len(demand.subjects), max(low, 0), high)
    return Rows(demand.subject[sites], demand.weight[sites], np.array([low]), np.array([high]))


def counts(group: Ints, groups: int, low: float, high: float) -> Rows:
    """Each group gives from `low` to `high` sites. Group 0, which is not among `groups`, is free."""
    lows, highs = np.full(groups + 1, float(low)), np.full(groups + 1, float(high))
    lows[0], highs[0] = 0, math.inf
    return Rows(group, np.ones(len(group)), lows, highs)


def having_values(space: SearchSpace, distance: Distance) -> list[Rule]:
    """The rule that every pair has a value of a distance, unless that follows from its having the other."""
    if space.cost is space.delay or space.tree:
        return []
    return [Reach(distance, math.inf)] if _has_gaps(space, distance) else []


def unpriced(space: SearchSpace) -> Distance:
    """The cost with 0 for every pair that has a value."""
    return space.shared.get(unpriced, lambda: _unpriced(space, space.cost))


def _unpriced(space: SearchSpace, cost: Distance) -> Distance:
    if isinstance(cost, Tree):
        return replace(cost, length=np.zeros(len(cost.length)))
    if isinstance(cost, Matrix) and _has_gaps(space, cost):
        return Matrix(np.where(np.isinf(cost.values), math.inf, 0.0))
    return Tree(
        np.append(-1, np.zeros(cost.size, np.int64)), np.zeros(cost.size + 1), np.arange(cost.size) + 1
    )


def _has_gaps(space: SearchSpace, distance: Distance) -> bool:
    if isinstance(distance, Tree):
        return bool(np.count_nonzero(distance.parent < 0) > 1)
    if not isinstance(distance, Matrix):
        return False
    return space.shared.get((_has_gaps, distance), lambda: math.isinf(distance.values.max(initial=0)))
