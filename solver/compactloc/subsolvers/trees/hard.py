"""The NP-hard problems on a tree: a sum under a budget, a separation, or rows that cut across subtrees.

Each method here raises a bound, offers placements, and mostly settles the question. It gives up after a short
while, and the general search takes over.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from compactloc.model.measures import measure_both
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tabulation import TABLED_RULES
from compactloc.subsolvers.trees.caps import Caps, search_caps
from compactloc.subsolvers.trees.pareto import ParetoKnapsack, TooManyChoicesError
from compactloc.subsolvers.trees.solver import Scan, TreeSolver, is_on_tree, spare_of

# Of this thread's own work, so that a busy machine loses no proof.
PATIENCE_SECONDS = 4.0
_MOST_MULTIPLIERS = 40
_MOST_CAPS = 300
_MOST_BLENDS = 12
# Shares of the gap. The lists grow quickly with the aim, and the optimum tends to be near the bound.
_AIMS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1)


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    model, trees, end = context.model, TreeSolver(context.model), time.thread_time() + PATIENCE_SECONDS

    def tired() -> bool:
        return time.thread_time() >= end or context.halted()

    if trees.cheapest.sites is None:
        context.claim(math.inf)
        return []
    if model.budget_on == "sum":
        _under_budget(context, trees, model.allowance, tired)
    if model.rows:
        _under_rows(context, trees, tired)
    if (len(model.room) > 1 or model.nearest or model.rows) and context.claimed <= context.cutoff:
        context.claim(_across_groups(context, trees, tired))
    return []


def _under_rows(context: SliceContext, trees: TreeSolver, tired: Callable[[], bool]) -> None:
    """Add up the rows that the best choice breaks as one budget, and again with those that it then breaks."""
    model, sites = context.model, trees.cheapest.sites
    weight, most = np.zeros(model.size), 0.0
    for _ in range(_MOST_BLENDS):
        if sites is None or context.claimed > context.cutoff or tired():
            return
        broken = [(side, side.totals(np.array(sites)) > side.most) for side in model.sides]
        if not any(rows.any() for _, rows in broken):
            return
        weight = weight + sum(side.weight * rows[side.row] for side, rows in broken)
        most += sum(side.most[rows].sum() for side, rows in broken)
        sites = _under_budget(context, trees.with_totals(weight), spare_of(weight, most, model.p), tired)


def _under_budget(
    context: SliceContext, trees: TreeSolver, allowance: float, tired: Callable[[], bool]
) -> list[int] | None:
    """Claim a bound on the sum within this sum of delay. Gives the best sites that it found within that."""
    _, least, within = trees.least_sum(0.0, 1.0)
    if within is None or least > allowance * (1 + 1e-12):
        context.claim(math.inf)
        return None
    context.offer(within)
    bound, multiplier, within = _best_multiplier(context, trees, allowance, within)
    context.claim(bound)
    most = min(context.value, _sums(trees, within)[0])
    with suppress(TooManyChoicesError):
        knapsack = ParetoKnapsack(trees, multiplier, tired) if bound <= min(context.cutoff, most) else None
        for aim in [bound + (most - bound) * share for share in _AIMS]:
            if knapsack and (sites := knapsack.cheapest(aim, allowance)):
                context.offer(sites)
                context.claim(_sums(trees, sites)[0])
                return sites
            context.claim(aim if knapsack else bound)
    return within


def _best_multiplier(
    context: SliceContext, trees: TreeSolver, allowance: float, fitting: list[int]
) -> tuple[float, float, list[int]]:
    """The best bound least(cost + m * delay) - m * budget, its Lagrange multiplier m, and sites that fit.

    Two placements lie on either side of the budget. Each multiplier is the slope between them, and its own
    placement replaces one of them.
    """
    over, within, best = _sums(trees, trees.cheapest.sites or []), _sums(trees, fitting), (0.0, 0.0)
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
        if (found := _sums(trees, sites))[1] > allowance:
            over = found
        else:
            within, fitting = found, sites
    return *best, fitting


def _across_groups(context: SliceContext, trees: TreeSolver, tired: Callable[[], bool]) -> float:
    """Best first, with no budget: where a group is overfull, one of its subtrees must give fewer sites."""

    def too_many(sites: list[int]) -> Caps:
        if not (overfull := trees.overfull(sites)):
            context.offer(sites)
        return overfull

    def solve(caps: Caps) -> Scan:
        return trees.least_sum(1.0, 0.0, caps) if caps else trees.cheapest

    return search_caps(solve, too_many, _MOST_CAPS, tired).bound


def _sums(trees: TreeSolver, sites: list[int]) -> tuple[float, float]:
    cost, delay = measure_both(trees.cost, trees.delay, sites)
    return cost.sum, delay.sum


HARD_TREES = Subsolver(name="hard trees", work=_work, understands=TABLED_RULES, accepts=is_on_tree)
