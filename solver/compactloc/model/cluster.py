"""How a cluster's hosts hang under its switches: what groups, the best fit and the pictures go by."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Tree


@dataclass(frozen=True, eq=False)
class Cluster:
    """Switches, numbered so that `parent[switch] < switch`, with -1 at a top. A zone or a block is one too.

    `rack[site]` is the switch that a host hangs on. `levels[switch]` names the level that a switch is at.
    A fabric that is no tree has only its racks here.
    """

    switches: tuple[str, ...]
    levels: tuple[str, ...]
    parent: Ints
    rack: Ints

    def take(self, sites: Ints) -> "Cluster":
        return replace(self, rack=self.rack[sites])

    def hops(self) -> Tree:
        """The tree in which every link is one hop. Its nodes are the switches, then the hosts."""
        parent = np.concatenate([self.parent, self.rack])
        length: Floats = (parent >= 0).astype(float)
        return Tree(parent, length, len(self.parent) + np.arange(len(self.rack)))

    def groups(self, level: str | None = None) -> Sequence[str | None]:
        """For each host, the switch at `level` above it, if there is one. The default is its rack."""
        above: list[str | None] = []
        for name, own, up in zip(self.switches, self.levels, self.parent.tolist(), strict=True):
            above.append(name if level in (None, own) else above[up] if up >= 0 else None)
        return [above[rack] for rack in self.rack.tolist()]
