"""A model's rules, laid on the nodes of its tree as the kernels take them."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from compactloc.kernels import balls
from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.knapsack import BARRED, FORCED, FREE, LEAST, STEP
from compactloc.kernels.paths import sole_labels
from compactloc.model.distances import Tree
from compactloc.rules import Model, Rows, Segments


class Layout(NamedTuple):
    """`cost` has the site costs in it. `counted` has, for each rule that counts, each node's one row."""

    cost: Tree
    delay: Tree
    rules: balls.Rules
    counted: list[tuple[Rows, Ints]]


def lay_out(model: Model) -> Layout:
    cost, delay, spacing = _reshaped(model)
    if model.site_costs:
        cost = replace(cost, length=cost.length + at_leaves(cost, model.site_costs.values, model.p))
    nodes = len(cost.parent)
    role, group, cap = np.full(nodes, BARRED), np.zeros(nodes, np.int64), np.full(nodes, model.p)
    role[cost.nodes], group[cost.nodes] = FREE, model.group
    role[cost.nodes[model.fixed]] = FORCED
    counted = [(one, _sole(cost, one.row)) for one in model.rules if isinstance(one, Rows) and one.counts]
    for rule, sole in counted:
        np.minimum(cap, rule.high.clip(0, model.p).astype(np.int64)[sole], out=cap, where=sole >= 0)
    if model.nearest:
        # Two sites of a low subtree are too near. Where all leaves are equally deep, no others are.
        np.minimum(cap, 1, out=cap, where=2 * _heights(spacing) * balls.RIM < model.nearest)
    rules = balls.Rules(model.p, role, len(model.fixed), cap, group, model.room)
    segments = model.rule(Segments)
    if segments or any(rule.low.max() > 0 for rule, _ in counted):
        rules = rules._replace(strides=_strides(cost, counted, segments))
    return Layout(cost, delay, rules, counted)


def at_leaves(tree: Tree, values: Floats, p: int) -> Floats:
    """Lengths under which the sum is the chosen sites' total. The edge above a leaf lies on p - 1 paths."""
    length = np.zeros(len(tree.parent))
    length[tree.nodes] = values / (p - 1)
    return length


def _reshaped(model: Model) -> list[Tree]:
    """Cost, delay and spacing, with the same distances, but with a node for each thing that a rule limits."""
    trees, segments = cast(list[Tree], [model.cost, model.delay, model.spacing]), model.rule(Segments)
    on_sites = model.site_costs or segments or model.rows or len(model.room) > 1
    inner = (
        np.isin(trees[0].nodes, trees[0].parent) | (trees[0].parent[trees[0].nodes] < 0) if on_sites else ()
    )
    if np.any(inner):
        trees = [_on_leaves(tree) for tree in trees]
    if segments:
        trees = _join_siblings(trees, segments.rack + 1)
    return _join_siblings(trees, model.group) if len(model.room) > 1 else trees


def _strides(tree: Tree, counted: list[tuple[Rows, Ints]], segments: Segments | None) -> Ints:
    """For each node, the least count that it may give and the step between its counts."""
    strides = np.tile([0, 1], (len(tree.parent), 1))
    for rule, sole in counted:
        whole = _only_tops(tree, sole)
        strides[whole, LEAST] = np.maximum(strides[whole, LEAST], np.ceil(rule.low[sole[whole]]))
    if segments:
        strides[_only_tops(tree, _sole(tree, segments.rack)), STEP] = segments.size
    strides[:, LEAST] += -strides[:, LEAST] % strides[:, STEP]
    return strides


def _only_tops(tree: Tree, sole: Ints) -> Ints:
    """The nodes below which are all the sites of one label, and no others."""
    tops = np.flatnonzero((sole >= 0) & ((tree.parent < 0) | (sole[tree.parent] != sole)))
    only: Ints = tops[np.bincount(sole[tops])[sole[tops]] == 1]
    return only


def _heights(tree: Tree) -> Floats:
    """For each node, the longest way down from it."""
    parent, length, height = tree.parent.tolist(), tree.length.tolist(), [0.0] * len(tree.parent)
    for node in reversed(range(len(parent))):
        if (up := parent[node]) >= 0:
            height[up] = max(height[up], height[node] + length[node])
    return np.array(height)


def _sole(tree: Tree, label: Ints) -> Ints:
    """For each node, the one label of all sites in its subtree, or a negative number."""
    labels = np.full(len(tree.parent), -1)
    labels[tree.nodes] = label
    return sole_labels(tree.parent, labels)


def _on_leaves(tree: Tree) -> Tree:
    """Hang each site on a leaf of its own at no distance, so that a cap can hold down that site alone."""
    parent, length = np.append(tree.parent, tree.nodes), np.pad(tree.length, (0, tree.size))
    return Tree(parent, length, len(tree.parent) + np.arange(tree.size))


def _join_siblings(trees: list[Tree], group: Ints) -> list[Tree]:
    """Hang sibling subtrees of one group under a new node at no distance, so that one cap covers them all."""
    sole, parent = _sole(trees[0], group), trees[0].parent
    moved = np.flatnonzero((sole > 0) & (parent >= 0) & (sole[parent] != sole))
    families, family = np.unique(np.column_stack([parent[moved], sole[moved]]), axis=0, return_inverse=True)
    old = len(parent)
    parent = np.concatenate([parent, families[:, 0]])
    parent[moved] = old + family.ravel()
    # Each new node goes right after its parent, which keeps parents before their children.
    order = np.argsort(np.concatenate([np.arange(old), families[:, 0]]), kind="stable")
    number = np.argsort(order)
    parent = np.where(parent >= 0, number[parent], -1)[order]
    return [
        Tree(parent, np.pad(tree.length, (0, len(families)))[order], number[tree.nodes]) for tree in trees
    ]
