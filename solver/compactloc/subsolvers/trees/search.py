"""The exact search where cost and delay are one tree: a subproblem for each site as the deepest.

That settles every problem but those in `hard`, where it gives up.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from compactloc.kernels.balls import NARROWER
from compactloc.model.distances import Tree
from compactloc.rounds.algorithm import scattered
from compactloc.rules import Fixed, Limit, Model, Quota, Rows, Rule, Segments
from compactloc.subsolvers.branches import Branch, cut
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.exploring import explore
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tabulation import TABLED_RULES
from compactloc.subsolvers.trees.solver import TreeSolver, is_on_tree, spare_of

_CHUNK = 4096
# A width stays a hair inside the allowance, to leave room for a ball's rim.
_INSIDE = 1 - 1e-11


@dataclass(frozen=True)
class Balls(Branch):
    """The placements whose deepest site is one of a range of anchors."""

    start: int
    stop: int

    def split(self, parts: int, p: int) -> Sequence[Branch]:
        return [replace(self, start=part.start, stop=part.stop) for part in cut(self.start, self.stop, parts)]


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    return explore(partial(_step, TreeSolver(context.model)), context, branches)


def _step(trees: TreeSolver, context: SliceContext, branch: Branch) -> list[Branch]:
    return _work_balls(context, trees, branch) if isinstance(branch, Balls) else _open(context, trees)


def _open(context: SliceContext, trees: TreeSolver) -> list[Branch]:
    """Try the whole tree with no budget, which often settles the question."""
    model = context.model
    bound = 0.0
    if model.summed:
        _, bound, cheapest = trees.cheapest
        context.claim(bound)
        if cheapest is None or context.offer(cheapest):
            return []
    if model.budget_on == "sum":
        _, delay, quickest = trees.quickest
        if quickest is None or delay > model.allowance:
            return []
        context.offer(quickest)
    if model.summed and model.budget_on != "diameter":
        context.give_up(bound)
        return []
    return [Balls(bound, 0, model.size)]


def _work_balls(context: SliceContext, trees: TreeSolver, branch: Balls) -> list[Branch]:
    """Solve the subproblems of the next few anchors."""
    model = context.model
    anchors = scattered(range(branch.start, min(branch.stop, branch.start + _CHUNK)), model.size)
    narrower = context.value * NARROWER
    if model.summed:
        scan = trees.sums(trees.delay, trees.cost, anchors, model.allowance * _INSIDE, context.cutoff)
    elif model.budget_on == "sum":
        scan = trees.sums(
            trees.cost, trees.delay, anchors, narrower, math.nextafter(model.allowance, math.inf)
        )
    elif model.rows:
        (side,), width = model.sides, min(narrower, model.allowance * _INSIDE)
        losses, spare = model.derived(_losses), spare_of(side.weight, side.most[0], model.p)
        scan = trees.sums(trees.cost, losses, anchors, width, math.nextafter(spare, math.inf))
    elif model.rule(Segments):
        scan = trees.sums(trees.cost, trees.cost, anchors, min(narrower, model.allowance * _INSIDE), math.inf)
    elif model.budget_on == "diameter":
        within = max(model.allowance, sys.float_info.min)
        scan = trees.diameters(trees.cost, trees.delay, anchors, narrower, within, first=True)
    else:
        scan = trees.least_diameter(anchors, context.value)

    done, left = scan.done, list[Branch]()
    if scan.sites and not context.offer(scan.sites):
        context.give_up(scan.value if model.summed else branch.bound)
    elif scan.sites and not model.summed and (model.budget_on or model.rows or model.rule(Segments)):
        done -= 1  # this anchor may have a narrower placement still
    if branch.start + done < branch.stop:
        left.append(Balls(branch.bound, branch.start + done, branch.stop))
    return left


def _losses(model: Model) -> Tree:
    return TreeSolver(model).with_totals(model.sides[0].weight).delay


def _accepts(model: Model, rule: Rule) -> bool:
    """The search for a diameter sees no limit on a subtree but a quota, unless it goes by sums.

    One limit on a total can be that sum, where no budget is.
    """
    if model.summed or isinstance(rule, Fixed | Limit | Quota):
        return is_on_tree(model, rule)
    by_sums = model.budget_on != "diameter" or model.delay is model.cost
    if isinstance(rule, Rows):
        totals = [one for one in model.rows if len(one.sides) == len(one.high) == 1]
        return by_sums and totals[:1] == [rule] and not (model.budget_on == "sum" or model.rule(Quota))
    return by_sums and isinstance(rule, Segments)


TREES = Subsolver(name="trees", work=_work, understands=TABLED_RULES, accepts=_accepts, exhaustive=True)
