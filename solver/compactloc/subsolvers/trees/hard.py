"""The NP-hard problems on a tree: a sum under a budget on the sum, a separation, or groups across subtrees.

Each method here raises a bound, offers placements, and mostly settles the question. It gives up after a short
while, and the general search takes over.
"""

import math
from collections.abc import Callable
from contextlib import suppress

from compactloc.model.measures import measure_both
from compactloc.rules import Model, Quota
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import PAIR_RULES, Subsolver
from compactloc.subsolvers.trees.caps import Caps, search_caps
from compactloc.subsolvers.trees.pareto import ParetoKnapsack, TooManyChoicesError
from compactloc.subsolvers.trees.solver import Scan, TreeSolver, is_on_tree

PATIENCE_SECONDS = 3.0
_MOST_MULTIPLIERS = 40
_MOST_CAPS = 300
_MOST_PARETO_CELLS = 5_000_000
# Shares of the gap. The lists grow quickly with the aim, and the optimum tends to be near the bound.
_AIMS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1)


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    model, trees, end = context.model, TreeSolver(context.model), context.elapsed + PATIENCE_SECONDS

    def tired() -> bool:
        return context.elapsed >= end or context.halted()

    if trees.cheapest.sites is None:
        context.claim(math.inf)
    elif model.budget_on == "sum":
        context.claim(_under_budget(context, trees, tired))
    if (len(model.room) > 1 or model.nearest) and context.claimed <= context.cutoff:
        context.claim(_across_groups(context, trees, tired))
    return []


def _under_budget(context: SliceContext, trees: TreeSolver, tired: Callable[[], bool]) -> float:
    model, allowance = context.model, context.model.allowance
    bound, multiplier = _best_multiplier(context, trees)
    if (
        bound > context.cutoff
        or context.value == math.inf
        or len(trees.cost.parent) * (model.p + 100) > _MOST_PARETO_CELLS
    ):
        return bound
    with suppress(TooManyChoicesError):
        knapsack = ParetoKnapsack(trees, multiplier, tired)
        for aim in [bound + (context.value - bound) * share for share in _AIMS]:
            if sites := knapsack.cheapest(aim, allowance):
                context.offer(sites)
                return _sums(model, sites)[0]
            bound = aim
    return bound


def _best_multiplier(context: SliceContext, trees: TreeSolver) -> tuple[float, float]:
    """The best bound least(cost + m * delay) - m * budget, and its Lagrange multiplier m.

    Two placements lie on either side of the budget. Each multiplier is the slope between them, and its own
    placement replaces one of them.
    """
    model, allowance, best = context.model, context.model.allowance, (0.0, 0.0)
    over, within = (_sums(model, extreme.sites or []) for extreme in (trees.cheapest, trees.quickest))
    for _ in range(_MOST_MULTIPLIERS):
        if over[1] <= max(allowance, within[1]) or context.halted():
            break
        multiplier = max(0.0, within[0] - over[0]) / (over[1] - within[1])
        _, value, sites = trees.least_sum(1.0, multiplier)
        if sites is None:
            break
        context.offer(sites)
        best = max(best, (value * (1 - 1e-12) - multiplier * allowance, multiplier))
        if value >= (over[0] + multiplier * over[1]) * (1 - 1e-12):
            break
        found = _sums(model, sites)
        over, within = (found, within) if found[1] > allowance else (over, found)
    return best


def _across_groups(context: SliceContext, trees: TreeSolver, tired: Callable[[], bool]) -> float:
    """Best first, with no budget: where a group is overfull, one of its subtrees must give fewer sites."""

    def too_many(sites: list[int]) -> Caps:
        if not (overfull := trees.overfull(sites)):
            context.offer(sites)
        return overfull

    def solve(caps: Caps) -> Scan:
        return trees.least_sum(1.0, 0.0, caps) if caps else trees.cheapest

    return search_caps(solve, too_many, _MOST_CAPS, tired).bound


def _sums(model: Model, sites: list[int]) -> tuple[float, float]:
    cost, delay = measure_both(model.cost, model.delay, sites)
    return cost.sum, delay.sum


HARD_TREES = Subsolver(name="hard trees", work=_work, understands=(*PAIR_RULES, Quota), accepts=is_on_tree)
