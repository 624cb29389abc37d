"""The exact search where cost and delay are one tree: a subproblem for each site as the deepest.

That settles every problem but those in `hard_trees`, which are left as an `OffTree` branch.
"""

import math
import sys

from compactloc.kernels.balls import NARROWER
from compactloc.methods.exact.branches import Balls, Branch, OffTree
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.tree_solver import TreeSolver
from compactloc.rounds.algorithm import scattered

_CHUNK = 4096


def open_tree(context: SliceContext, trees: TreeSolver) -> list[Branch]:
    """Try the whole tree with no budget, which often settles the question."""
    space, problem = context.space, context.space.problem
    bound = 0.0
    if problem.minimize == "sum":
        _, bound, cheapest = trees.cheapest
        if cheapest is None or context.offer(cheapest):
            return []
    if problem.budget_on == "sum":
        _, delay, quickest = trees.quickest
        if quickest is None or delay > problem.allowance:
            return []
        context.offer(quickest)
    if problem.minimize == "sum" and problem.budget_on != "diameter":
        return [OffTree(bound)]
    return [Balls(bound, 0, space.size)]


def work_balls(context: SliceContext, trees: TreeSolver, branch: Balls) -> list[Branch]:
    """Solve the subproblems of the next few anchors."""
    space, problem = context.space, context.space.problem
    anchors = scattered(range(branch.start, min(branch.stop, branch.start + _CHUNK)), space.size)
    narrower = context.value * NARROWER
    if problem.minimize == "sum":
        # The width stays a hair inside the allowance, to leave room for a ball's rim.
        scan = trees.sums(trees.delay, trees.cost, anchors, problem.allowance * (1 - 1e-11), context.to_beat)
    elif problem.budget_on == "sum":
        scan = trees.sums(
            trees.cost, trees.delay, anchors, narrower, math.nextafter(problem.allowance, math.inf)
        )
    elif problem.budget_on == "diameter":
        within = max(problem.allowance, sys.float_info.min)
        scan = trees.diameters(trees.cost, trees.delay, anchors, narrower, within, first=True)
    else:
        scan = trees.least_diameter(anchors, context.value)

    done, left = scan.done, list[Branch]()
    if scan.sites and not context.offer(scan.sites):
        left.append(OffTree(scan.value if problem.minimize == "sum" else branch.bound))
    elif scan.sites and problem.minimize == "diameter" and problem.budget_on:
        done -= 1  # this anchor may have a narrower placement still
    if branch.start + done < branch.stop:
        left.append(Balls(branch.bound, branch.start + done, branch.stop))
    return left
