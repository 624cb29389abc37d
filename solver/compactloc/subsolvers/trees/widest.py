"""Maximising on a tree: the knapsack with its sign turned for a sum, and a packing for a minimum."""

import math

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.packing import pack_tree
from compactloc.model.distances import Tree
from compactloc.rounds.proof import PROOF_TOLERANCE
from compactloc.rules import Fixed, Rows, Segments, SiteCosts
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.packing import to_fixed, widest_packing
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.trees.solver import TreeSolver

# Room for the rounding in a bound, and for the tolerance of the bisection.
_MARGIN = 1 + 2e-11


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    if context.model.summed:
        _, value, sites = TreeSolver(context.model).least_sum(-1.0, 0.0)
        if sites is not None:
            context.offer(sites)
    else:
        value = -_widest(context)
    context.claim(value * _MARGIN)
    return []


def _widest(context: SliceContext) -> float:
    """Offer the widest placement, and give an upper bound, or -inf if there is none."""
    model, tree = context.model, context.model.cost
    assert isinstance(tree, Tree)
    free, root, nodes = to_fixed(model), tree.roots, len(tree.parent)
    nearest, holder, wanted = np.empty(nodes), np.empty(nodes, np.int64), model.p - len(model.fixed)

    def pack(apart: float) -> Ints:
        kept = np.zeros(nodes, bool)
        kept[tree.nodes] = (free >= apart) & ((free < math.inf) | (wanted == model.p))
        pack_tree(tree.parent, tree.length, apart, kept, nearest, holder)
        sites = np.flatnonzero(kept[tree.nodes])
        return np.compress(root[sites] == np.bincount(root[sites], minlength=1).argmax(), sites)[:wanted]

    return widest_packing(context, pack, PROOF_TOLERANCE / 100, math.inf)


WIDEST_ON_TREES = Subsolver(
    name="widest on trees",
    work=_work,
    understands=(Fixed, Rows, Segments, SiteCosts),
    accepts=lambda model, rule: model.summed or isinstance(rule, Fixed),
)
