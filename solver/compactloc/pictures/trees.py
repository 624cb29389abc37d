"""Sites on a tree, with the root at the left and each node as far right as it is from the root."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Tree
from compactloc.pictures.canvas import plain_ticks
from compactloc.pictures.marks import chosen_dots, elbows, other_dots
from compactloc.pictures.tree_layout import joining_edges, lay_out

_MOST_READABLE_NODES = 70
_MOST_DOTTED_SITES = 1200


def is_crowded(tree: Tree, chosen: Ints) -> bool:
    """Whether the chosen sites would be hard to tell apart in the whole tree."""
    return len(tree.parent) > _MOST_READABLE_NODES and 0 < len(chosen) < tree.size / 2


def draw_tree(axes: Axes, tree: Tree, chosen: Ints, large: bool) -> Floats:
    """Draw the tree with the paths between the chosen sites picked out, and return where each site is."""
    places = lay_out(tree)
    right, bottom = places[:, 0].max() or 1, places[:, 1].min()
    axes.set_xlim(-0.03 * right, 1.03 * right)
    axes.set_ylim(bottom * 1.02 - 0.6, 0.6 - bottom * 0.02)
    axes.spines["left"].set_visible(False)
    axes.set_yticks([])
    axes.tick_params(labelsize=7)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=right >= 1 and right % 1 == 0))
    axes.xaxis.set_major_formatter(plain_ticks())
    if not tree.length.any():
        axes.set_xticks([])
    joining = joining_edges(tree, chosen)
    for edges, picked in (((tree.parent >= 0) & ~joining, False), (joining, True)):
        elbows(axes, places[tree.parent[edges]], places[edges], picked)
    sites: Floats = places[tree.nodes]
    if tree.size <= _MOST_DOTTED_SITES:
        other_dots(axes, np.delete(sites, chosen, axis=0))
    chosen_dots(axes, sites[chosen], large)
    return sites
