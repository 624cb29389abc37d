"""Sites on a tree, with the root at the left and each node as far right as it is from the root."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve_triangular

from compactloc.arrays import Flags, Floats, Ints
from compactloc.distances import Tree
from compactloc.pictures.canvas import plain_ticks
from compactloc.pictures.marks import chosen_dots, elbows, other_dots

_MOST_READABLE_NODES = 70
_MOST_DOTTED_SITES = 1200


def is_crowded(tree: Tree, chosen: Ints) -> bool:
    """Whether the chosen sites would be hard to tell apart in the whole tree."""
    return len(tree.parent) > _MOST_READABLE_NODES and 0 < len(chosen) < tree.size / 2


def draw_tree(axes: Axes, tree: Tree, chosen: Ints, large: bool) -> Floats:
    """Draw the tree with the paths between the chosen sites picked out, and return where each site is."""
    places = _lay_out(tree)
    right, bottom = places[:, 0].max() or 1, places[:, 1].min()
    axes.set_xlim(-0.03 * right, 1.03 * right)
    axes.set_ylim(bottom * 1.02 - 0.6, 0.6 - bottom * 0.02)
    axes.spines["left"].set_visible(False)
    axes.set_yticks([])
    axes.tick_params(labelsize=7)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(plain_ticks())
    if not tree.length.any():
        axes.set_xticks([])
    joining = _joining_edges(tree, chosen)
    for edges, picked in (((tree.parent >= 0) & ~joining, False), (joining, True)):
        elbows(axes, places[tree.parent[edges]], places[edges], picked)
    sites: Floats = places[tree.nodes]
    if tree.size <= _MOST_DOTTED_SITES:
        other_dots(axes, np.delete(sites, chosen, axis=0))
    chosen_dots(axes, sites[chosen], large)
    return sites


def joining_tree(tree: Tree, chosen: Ints) -> Tree:
    """The chosen sites and the paths between them alone. Its site i is `chosen[i]`."""
    edges = _joining_edges(tree, chosen)
    kept = edges.copy()
    kept[tree.parent[edges]] = kept[tree.nodes[chosen]] = True
    renumbered = np.cumsum(kept) - 1
    parent = np.where(edges, renumbered[tree.parent], -1)
    return Tree(parent[kept], (tree.length * edges)[kept], renumbered[tree.nodes[chosen]])


def _joining_edges(tree: Tree, chosen: Ints) -> Flags:
    """For each node, whether the edge above it lies between two chosen sites."""
    steps = _steps(tree.parent)
    marked = np.zeros(len(tree.parent))
    marked[tree.nodes[chosen]] = 1
    below = _sum_below(steps, marked)
    joining: Flags = (below > 0) & (below < _sum_above(steps, below * (tree.parent < 0)))
    return joining


def _lay_out(tree: Tree) -> Floats:
    """x and y for each node. Leaves take one row each, and a node sits midway across its leaves."""
    steps = _steps(tree.parent)
    leaves = _sum_below(steps, np.bincount(tree.parent + 1, minlength=len(tree.parent) + 1)[1:] == 0)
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
