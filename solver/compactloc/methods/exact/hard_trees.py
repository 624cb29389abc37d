"""The NP-hard problems on a tree: a sum under a budget on the sum, a separation, or groups across subtrees.

Each method here raises a bound, offers placements, and mostly settles the question. It gives up after a short
while, and the general search goes on from its bound.
"""

from collections.abc import Callable
from contextlib import suppress

from compactloc.methods.exact.caps import Caps, search_caps
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.pareto import ParetoKnapsack, TooManyChoicesError
from compactloc.methods.tree_solver import Scan, TreeSolver

PATIENCE_SECONDS = 3.0
_MOST_MULTIPLIERS = 40
_MOST_CAPS = 300
_MOST_PARETO_CELLS = 5_000_000
# Shares of the gap. The lists grow quickly with the aim, and the optimum tends to be near the bound.
_AIMS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1)


def raise_bound(context: SliceContext, trees: TreeSolver, bound: float) -> float:
    """A bound on the least sum that is at least `bound`."""
    end = context.elapsed + PATIENCE_SECONDS

    def tired() -> bool:
        return context.elapsed >= end or context.halted()

    if context.space.problem.budget_on == "sum":
        bound = max(bound, _under_budget(context, trees, tired))
    if (len(context.space.room) > 1 or context.space.problem.nearest) and bound <= context.to_beat:
        bound = max(bound, _across_groups(context, trees, tired))
    return bound


def _under_budget(context: SliceContext, trees: TreeSolver, tired: Callable[[], bool]) -> float:
    space, allowance = context.space, context.space.problem.allowance
    bound, multiplier = _best_multiplier(context, trees)
    if (
        bound > context.to_beat
        or not context.best
        or len(trees.cost.parent) * (space.p + 100) > _MOST_PARETO_CELLS
    ):
        return bound
    with suppress(TooManyChoicesError):
        knapsack = ParetoKnapsack(trees, multiplier, tired)
        for aim in [bound + (context.value - bound) * share for share in _AIMS]:
            if sites := knapsack.cheapest(aim, allowance):
                context.offer(sites)
                return space.totals(sites)[0]
            bound = aim
    return bound


def _best_multiplier(context: SliceContext, trees: TreeSolver) -> tuple[float, float]:
    """The best bound least(cost + m * delay) - m * budget, and its Lagrange multiplier m.

    Two placements lie on either side of the budget. Each multiplier is the slope between them, and its own
    placement replaces one of them.
    """
    space, allowance, best = context.space, context.space.problem.allowance, (0.0, 0.0)
    over, within = (space.totals(extreme.sites or []) for extreme in (trees.cheapest, trees.quickest))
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
        found = space.totals(sites)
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
