"""Points cut into clusters that are each narrower than an aim, and which clusters can be that far apart.

A placement whose minimum reaches the aim is a clique of p clusters, so a graph with no such clique is a
proof.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Flags, Ints
from compactloc.kernels.bitsets import to_bits, to_flags
from compactloc.kernels.dominance import Nogoods
from compactloc.rules import Model
from compactloc.subsolvers.branches import Node
from compactloc.subsolvers.clustering.box_tree import BoxTree
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.table.cliques import CliqueGraph, Searched

# How many rows of the graph are worked out between two looks at the clock, times the axes.
_ROWS = 64
# How many nogoods are kept, of all sizes together.
_NOGOODS = 30_000


@dataclass(frozen=True)
class Clustering:
    """The graph of the clusters, which are sorted along the longest axis. It is for one thread at a time."""

    aim: float
    clusters: Ints
    joined: Flags
    nogoods: Nogoods

    def search(self, context: SliceContext, node: Node) -> Searched:
        """Look for a clique in a node whose sites are clusters."""
        chosen, names = np.isin(self.clusters, node.chosen), node.candidates
        with_chosen = np.count_nonzero(self.joined[chosen], axis=0)
        if (with_chosen[chosen] < len(node.chosen) - 1).any():
            return Searched(None, [])
        candidates = np.isin(self.clusters, names) & (with_chosen == len(node.chosen))
        anchors = candidates & np.isin(self.clusters, names[: node.anchors])
        return self._graph.search(context, node, candidates, anchors)

    @cached_property
    def _graph(self) -> CliqueGraph:
        count = len(self.clusters)
        no_groups = np.zeros(count, np.int64), np.zeros(1, np.int64)
        return CliqueGraph(self.clusters, self.joined, np.arange(count), *no_groups, self.nogoods)


def cluster(
    context: SliceContext, tree: BoxTree, split: Ints, aim: float, known: Iterable[Clustering]
) -> Clustering | None:
    """The clustering with these splits, or None if the search ends first. A `known` one may save work."""
    boxes, clusters, p = tree.boxes, tree.clusters(split), context.model.p
    middles = boxes.low[clusters, tree.long_axis] + boxes.high[clusters, tree.long_axis]
    clusters = clusters[np.argsort(middles, kind="stable")]
    count, (earlier, parents) = len(clusters), _finest_coarser(tree, clusters, known)
    if earlier and earlier.aim == aim and len(earlier.clusters) == count:
        return earlier
    joined, unknown = np.empty((count, count), bool), np.arange(count)
    if earlier:
        inherited = earlier.joined[parents].take(parents, axis=1)
        if earlier.aim == aim:
            joined, unknown = inherited.copy(), np.flatnonzero(earlier.clusters[parents] != clusters)

    rules = _SideRules(context.model, tree, clusters) if context.model.constrained else None
    step = math.ceil(_ROWS / tree.points.spots.shape[1])
    for start in range(0, len(unknown), step):
        if context.halted():
            return None
        rows = unknown[start : start + step]
        found = tree.apart(clusters[rows, None], clusters, aim) & (rules.allow(rows) if rules else True)
        joined[rows], joined[:, rows] = found, found.T
    np.fill_diagonal(joined, False)

    sets = np.zeros((p + 1, math.ceil(_NOGOODS / p), (count + 63) // 64), np.int64)
    nogoods = Nogoods(sets, np.zeros(p + 1, np.int64))
    # A set with no clique has none in a graph with no new edges, so a restart soon gets back to where it was.
    if earlier and not (joined > inherited).any():
        nogoods.found[:] = earlier.nogoods.found
        filled = np.arange(sets.shape[1]) < nogoods.found[:, None]
        sets[filled] = to_bits(to_flags(earlier.nogoods.sets[filled], len(earlier.clusters)).take(parents, 1))
    return Clustering(aim, clusters, joined, nogoods)


def _finest_coarser(
    tree: BoxTree, clusters: Ints, known: Iterable[Clustering]
) -> tuple[Clustering | None, Ints]:
    """The finest known clustering that has a cluster around each of these, and the places of those."""
    start, stop = tree.boxes.start, tree.boxes.stop
    for earlier in sorted(known, key=lambda one: -len(one.clusters)):
        order = np.argsort(start[earlier.clusters])
        parents = order[np.searchsorted(start[earlier.clusters[order]], start[clusters], "right") - 1]
        if (stop[clusters] <= stop[earlier.clusters[parents]]).all():
            return earlier, parents
    return None, clusters[:0]


class _SideRules:
    """Which clusters the rules may allow together, by a site of each and its radius."""

    def __init__(self, model: Model, tree: BoxTree, clusters: Ints) -> None:
        self._model, boxes = model, tree.boxes
        known = model.derived(_known_clusters)
        for box in set(clusters.tolist()) - known.keys():
            sites = tree.sites(box)
            centre, group = sites[len(sites) // 2 :][:1], model.group[sites]
            radii = [
                distance.block(centre, sites).max() * (1 + 1e-9) + triangle_slack(distance)
                if boxes.child[box]
                else 0.0
                for distance in (model.delay, model.spacing)
            ]
            known[box] = centre[0], group[0] if (group == group[0]).all() else 0, radii
        self._centre, self._group, self._radii = map(
            np.array, zip(*map(known.get, clusters.tolist()), strict=True)
        )

    def allow(self, rows: Ints) -> Flags:
        model, centres, group = self._model, self._centre, self._group
        in_delay, in_spacing = (radius[rows, None] + radius for radius in self._radii.T)
        fits = model.delay.block(centres[rows], centres) <= min(model.allowance, FINITE_MAX) + in_delay
        if model.nearest:
            fits &= model.spacing.block(centres[rows], centres) + in_spacing >= model.nearest
        allowed: Flags = fits & ((group[rows, None] != group) | (group == 0))
        return allowed


def _known_clusters(_: Model) -> dict[int, tuple[int, int, list[float]]]:
    """For each box that has been a cluster: its centre, the one group of its sites or 0, and its radii."""
    return {}
