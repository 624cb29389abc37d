"""A second search for the least sum, beside branch and bound, whose nodes get the semidefinite bound.

Branch and bound is far quicker a node and wins at small p. This one takes the node with the least bound
first, as that is the job's bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from compactloc.rounds.array_text import to_text
from compactloc.rules import Budget, Fixed, Model, Quota, Reach, Rule, Separation, SiteCosts
from compactloc.subsolvers.blas import one_blas_thread
from compactloc.subsolvers.branches import Branch, Node
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.exploring import explore
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.semidefinite import nodes, regions
from compactloc.subsolvers.semidefinite.branches import NeedsTables, Relaxed
from compactloc.subsolvers.subsolver import PAIR_RULES, Left, Notes, Subsolver
from compactloc.subsolvers.table.tables import search_node

# What is stored between rounds, in bytes. Past the first the search goes depth first, which keeps the open
# nodes few. Past the second, nodes lose their checkpoints.
_MOST_NODE_BYTES, _MOST_CHECKPOINT_BYTES = 1_000_000, 10_000_000
_NODE_BYTES = 200

# Gives what takes the place of the root.
_First = Callable[[SliceContext, float], list[Branch]]


def _work(first: _First, context: SliceContext, branches: list[Branch]) -> list[Branch]:
    crowded = bool(context.turn.notes and context.turn.notes["crowded"])
    with one_blas_thread():
        return explore(partial(_step, first), context, branches, deepest=crowded)


def _step(first: _First, context: SliceContext, branch: Branch) -> list[Branch]:
    if branch.bound >= context.floor:  # what was given up holds the bound below this
        return []
    match branch:
        case NeedsTables():
            return regions.work_regions(context, branch)
        case Relaxed():
            return nodes.work_node(context, branch)
        case Node():
            return search_node(context, branch)
    return first(context, branch.bound)


def _one_table(context: SliceContext, bound: float) -> list[Branch]:
    fixed, everyone = context.model.fixed, np.arange(context.model.size)
    return [Relaxed(bound, fixed.tolist(), to_text(np.delete(everyone, fixed)), root=True)]


def _gather(_: Notes, slices: Sequence[Left]) -> Left:
    """The branches, of which only the first keep a checkpoint if those are large."""
    kept, spare, stored = list[Branch](), _MOST_CHECKPOINT_BYTES, 0
    for branch in sorted((one for left in slices for one in left.branches), key=lambda one: one.bound):
        if isinstance(branch, Relaxed) and branch.checkpoint:
            size = len(branch.checkpoint["point"][1]) + len(branch.checkpoint["prices"][1])
            if size > spare < _MOST_CHECKPOINT_BYTES:
                branch = replace(branch, warm=None, checkpoint=None, steps=0, certified=None)
            spare -= size
        stored += _NODE_BYTES + len(getattr(branch, "packed", "")) + 5 * branch.depth
        kept.append(branch)
    branched = any(isinstance(one, Node) or (isinstance(one, Relaxed) and not one.root) for one in kept[:1])
    return Left(kept, {"crowded": stored > _MOST_NODE_BYTES, "branched": branched})


def _matters(model: Model, rule: Rule) -> bool:
    """A budget on the very sum that is made least holds for whatever beats the best placement."""
    same_sum = isinstance(rule, Budget) and rule.distance is model.cost
    return not same_sum or model.maximize or model.site_costs is not None


def _can_be_priced(model: Model, rule: Rule) -> bool:
    is_metric = not isinstance(rule, Budget) or triangle_slack(rule.distance) < np.inf
    return is_metric and _matters(model, rule)


SEMIDEFINITE = Subsolver(
    name="semidefinite",
    work=partial(_work, _one_table),
    understands=(*PAIR_RULES, Quota, SiteCosts),
    accepts=_matters,
    exhaustive=True,
    minimizes=True,
    gather=_gather,
)
REGIONS_BY_SWAPS = Subsolver(
    name="regions by swaps",
    work=partial(_work, regions.first_regions),
    understands=(Fixed, Budget, Quota),
    accepts=_can_be_priced,
    exhaustive=True,
    gather=_gather,
)
REGIONS_BY_REACH = replace(
    REGIONS_BY_SWAPS, name="regions by reach", understands=(Fixed, Reach, Separation, Quota)
)
