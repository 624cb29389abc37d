"""A distance measured along the paths of a tree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compactloc.arrays import Floats, Ints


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

    def take(self, sites: Ints) -> "Tree":
        return Tree(self.parent, self.length, self.nodes[sites])

    def same_shape(self, other: "Tree") -> bool:
        """Whether the two differ in their lengths alone."""
        return np.array_equal(self.parent, other.parent) and np.array_equal(self.nodes, other.nodes)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        from compactloc.kernels.paths import path_lengths

        return path_lengths(self.parent, self.length, self._jumps, self.nodes[rows], self.nodes[columns])

    @cached_property
    def _jumps(self) -> tuple[Ints, Ints, Floats]:
        from compactloc.kernels.paths import jump_pointers

        return jump_pointers(self.parent, self.length)
