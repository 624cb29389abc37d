"""A distance measured along the paths of a tree."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from compactloc.kernels.arrays import Floats, Ints

if TYPE_CHECKING:
    from compactloc.kernels.paths import Walk


@dataclass(frozen=True, eq=False)
class Tree:
    """A tree, or several, on nodes numbered so that `parent[node] < node`. A root has parent -1.

    `length[node]` is the finite length of the edge above a node (0 at a root), and `nodes[site]` is the node
    where a site stands, no two the same. Other nodes, such as switches, cannot be chosen.
    """

    parent: Ints
    length: Floats
    nodes: Ints

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def metric(self) -> bool:
        return True

    @property
    def roots(self) -> Ints:
        """For each site, the root of the tree that it is in."""
        root = np.where(self.parent < 0, np.arange(len(self.parent)), self.parent)
        while not np.array_equal(higher := root[root], root):
            root = higher
        return root[self.nodes]

    def take(self, sites: Ints) -> "Tree":
        return Tree(self.parent, self.length, self.nodes[sites])

    def same_shape(self, other: "Tree") -> bool:
        """Whether the two differ in their lengths alone."""
        return np.array_equal(self.parent, other.parent) and np.array_equal(self.nodes, other.nodes)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.between(rows[:, None], columns[None, :])

    def between(self, first: Ints, second: Ints) -> Floats:
        from compactloc.kernels.paths import path_lengths

        a, b = np.broadcast_arrays(self.nodes[first], self.nodes[second])
        return path_lengths(self.walk, a.flatten(), b.flatten()).reshape(a.shape)

    def nearest(self, anchors: Ints, count: int) -> Ints:
        """For each anchor, the `count` nearest other sites, nearest first, then -1 where no path leads."""
        from compactloc.kernels.paths import nearest_sites

        return nearest_sites(self.walk, self.nodes[anchors], count)

    @cached_property
    def walk(self) -> "Walk":
        """The tree as kernels take it."""
        from compactloc.kernels.paths import index_tree

        return index_tree(self.parent, self.length, self.nodes)
