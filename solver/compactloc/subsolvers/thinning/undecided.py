"""What is left to decide once the sites that some best placement has, or lacks, are set aside."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.independent import DROPPED, OPEN, TAKEN, settle
from compactloc.model.distances import Points
from compactloc.rules import Model
from compactloc.subsolvers.bars import affordable, as_graph, bars_among
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import has_many_axes


@dataclass(frozen=True)
class Undecided:
    """Any of the `sites` with no bar between them can join the `taken`. `bars` and `gain` are by place."""

    taken: Ints
    sites: Ints
    gain: Floats
    bars: Any

    @classmethod
    def among(cls, model: Model, sites: Ints, bars: Any) -> "Undecided":
        """The fixed sites are among these."""
        assert model.site_costs is not None
        gain, fixed = -model.site_costs.values[sites], np.isin(sites, model.fixed)
        fate = np.where((gain <= 0) | (bars @ fixed), DROPPED, OPEN)
        fate[fixed] = TAKEN
        settle(as_graph(bars), gain, fate)
        left = np.flatnonzero(fate == OPEN)
        return cls(sites[fate == TAKEN], sites[left], gain[left], bars[left][:, left])

    def members(self, context: SliceContext) -> Flags:
        """Which of the sites the best placement has."""
        return np.isin(self.sites, context.best.sites if context.best else ())

    def placement(self, inside: Flags) -> Ints:
        return np.append(self.taken, self.sites[inside])


def undecided(model: Model) -> Undecided | None:
    """Of all the sites, or None if their bars are too many to list."""
    if model.size > affordable(model):
        return None
    # Sites that are near each other in space are then near in memory.
    in_space = isinstance(spacing := model.spacing, Points) and not has_many_axes(spacing)
    sites = spacing.tour if in_space and isinstance(spacing, Points) else np.arange(model.size)
    return Undecided.among(model, sites, bars_among(model, sites))
