"""Where a tree's nodes go in a picture. Nothing here loops over nodes, of which there may be millions."""

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve_triangular

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.model.distances import Tree


def rooted_for_show(tree: Tree) -> Tree:
    """The same distances, hung from the middle of the longest path if a site is at a root.

    Such a root is only where a reader began. A cluster's top switch, for one, is in the middle.
    """
    roots = tree.parent < 0
    if not roots[tree.nodes].any():
        return tree
    steps, every = _steps(tree.parent), np.arange(len(roots))
    root = _sum_above(steps, roots * every.astype(float)).astype(np.int64)
    depth = _sum_above(steps, ~roots)
    deepest = _greatest(depth * len(roots) + every, root) % len(roots) == every
    # The longest path starts at a deepest node, and its middle is on the way up from there.
    spine = _sum_below(steps, deepest) > 0
    height = _greatest(depth, root)
    longest = _greatest(height + depth - 2 * _sum_above(steps, spine & ~roots), root)
    above_middle = spine & (depth <= height - longest // 2)
    turned = np.flatnonzero(above_middle & ~roots)
    parent, length = np.where(above_middle, -1, tree.parent), np.where(above_middle, 0, tree.length)
    parent[tree.parent[turned]], length[tree.parent[turned]] = turned, tree.length[turned]
    order = np.concatenate([every[above_middle][::-1], every[~above_middle]])
    renumbered = np.argsort(order)
    return Tree(np.where(parent < 0, -1, renumbered[parent])[order], length[order], renumbered[tree.nodes])


def is_leaf(tree: Tree) -> Flags:
    childless: Flags = np.bincount(tree.parent + 1, minlength=len(tree.parent) + 1)[1:] == 0
    return childless


def joining_tree(tree: Tree, chosen: Ints) -> Tree:
    """The chosen sites and the paths between them alone. Its site i is `chosen[i]`."""
    edges = joining_edges(tree, chosen)
    kept = edges.copy()
    kept[tree.parent[edges]] = kept[tree.nodes[chosen]] = True
    renumbered = np.cumsum(kept) - 1
    parent = np.where(edges, renumbered[tree.parent], -1)
    return Tree(parent[kept], (tree.length * edges)[kept], renumbered[tree.nodes[chosen]])


def joining_edges(tree: Tree, chosen: Ints) -> Flags:
    """For each node, whether the edge above it lies between two chosen sites."""
    steps = _steps(tree.parent)
    marked = np.zeros(len(tree.parent))
    marked[tree.nodes[chosen]] = 1
    below = _sum_below(steps, marked)
    joining: Flags = (below > 0) & (below < _sum_above(steps, below * (tree.parent < 0)))
    return joining


def lay_out(tree: Tree) -> Floats:
    """x and y for each node. Leaves take one row each, and a node sits midway across its leaves."""
    steps = _steps(tree.parent)
    leaves = _sum_below(steps, is_leaf(tree))
    # A node's first row is its parent's, plus the leaves of its earlier siblings.
    order = np.argsort(tree.parent, kind="stable")
    before = np.cumsum(leaves[order]) - leaves[order]
    eldest = np.diff(tree.parent[order], prepend=-2) != 0
    offsets = np.empty_like(leaves)
    offsets[order] = before - np.maximum.accumulate(before * eldest)
    rows = _sum_above(steps, offsets) + (leaves - 1) / 2
    lengths = tree.length if tree.length.any() else tree.parent >= 0
    return np.column_stack([_sum_above(steps, lengths), -rows])


def _steps(parent: Ints) -> csc_array:
    """I - P, where P takes a node to its parent.

    Parents come first, so it is triangular, and one solve adds along every path, however deep the tree.
    """
    children = np.flatnonzero(parent >= 0)
    ends = children.astype(np.int32), parent[children].astype(np.int32)
    links = csc_array((np.ones(len(children)), ends), shape=(len(parent), len(parent)))
    return eye_array(len(parent), format="csc") - links


def _sum_above(steps: csc_array, values: Floats | Flags) -> Floats:
    sums: Floats = spsolve_triangular(steps, values.astype(float), lower=True, unit_diagonal=True)
    return sums


def _sum_below(steps: csc_array, values: Floats | Flags) -> Floats:
    sums: Floats = spsolve_triangular(steps.T, values.astype(float), lower=False, unit_diagonal=True)
    return sums


def _greatest(values: Floats, root: Ints) -> Floats:
    """For each node, the greatest value in its own tree."""
    greatest = np.zeros(len(values))
    np.maximum.at(greatest, root, values)
    return greatest[root]
