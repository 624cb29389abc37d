"""The largest minimum on points, by decremental clustering (Contardo, 2020).

A probe asks whether any placement reaches an aim. While the clusters have a clique, its widest are split.
That ends with no clique, which makes the aim a bound, or with a clique of single sites. Aims halve the gap,
and the last is just past the incumbent.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.methods.exact.branches import Branch, Node
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.spread.box_tree import BoxTree
from compactloc.methods.spread.branches import Root, Walks
from compactloc.methods.spread.clusters import Clustering, cluster
from compactloc.methods.spread.walks import polish
from compactloc.rounds.search_space import SearchSpace

# A graph of more clusters than this is too slow to rebuild after each split, and to search.
MOST_CLUSTERS = 3000
# Within this gap one more bound would cost about as much as the proof.
_NEAR = 0.005
# A cluster is around a clique if it is within this share of the aim from a member.
_AROUND = 0.25
# An aim under this share of the first bound is as good as 0, which halving would never reach.
_TINY = 1e-6


@dataclass(frozen=True)
class Probe:
    """Where the probing stands. Its open nodes have clusters for sites, and hold for this one graph."""

    bound: float  # negated, as all bounds are
    tiny: float
    aim: float | None = None
    split: Sequence[int] = ()
    tree: int = 0  # the fingerprint of the tree that `split` is of
    stuck: float = -1.0  # the highest aim that could not be decided

    @classmethod
    def first(cls, bound: float) -> Self:
        return cls(bound, -bound * _TINY)

    @classmethod
    def merged(cls, probes: Sequence[Self]) -> Self:
        """All that several slices have learnt, with the next aim yet to be picked."""
        split = {box for probe in probes if probe.tree == probes[0].tree for box in probe.split}
        bound, stuck = max(probe.bound for probe in probes), max(probe.stuck for probe in probes)
        return replace(probes[0], bound=bound, stuck=stuck, aim=None, split=sorted(split))

    def refuted(self) -> Self:
        """What follows when no placement reaches the aim."""
        assert self.aim is not None
        return replace(self, bound=math.nextafter(-self.aim, math.inf), aim=None)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


class Prober:
    """One slice's work on a probe. `probe` changes if it is refined, decided or overtaken."""

    def __init__(self, context: SliceContext, probe: Probe) -> None:
        self._context, self._space, self.probe = context, context.space, probe
        self._tree: BoxTree = self._space.shared(BoxTree, self._space.cost)
        # Kept from slice to slice, as its graph and nogoods make the next ones cheap.
        self._kept = self._space.derived(_per_thread)
        self._first: Clustering | None = None

    def work(self, branches: list[Branch], *, alone: bool) -> list[Branch]:
        """What is left open of these. They are all that is open if the slice is `alone`, or restarts."""
        context, latest = self._context, None
        nodes = sorted((one for one in branches if isinstance(one, Node)), key=lambda node: node.depth)
        if self.probe.tree != self._tree.fingerprint:
            self.probe, nodes = replace(self.probe, split=(), tree=self._tree.fingerprint), []
        while True:
            if self.probe.aim is None or self.probe.aim < self._wanted:
                self.probe, nodes = replace(self.probe, aim=None), []
            if not nodes:
                opened, alone = self._restart(), True
                if not isinstance(opened, Node):
                    return [opened] if opened else []
                nodes = [opened] if latest is None else [opened, self._near(latest, opened)]
            clustering = self._clustering()
            if clustering is None:
                return list(nodes)
            clique, left = clustering.search(context, nodes.pop())
            nodes += left
            if clique is not None:
                self._refine(clique)
                nodes, latest = [], clique
            elif not nodes and not alone:
                return []
            elif not nodes:
                self.probe = self.probe.refuted()
            if context.spent():
                return list(nodes) or [Root(self.probe.bound)]

    def _restart(self) -> Branch | None:
        """The root of the next clique search, or what is left if there will be none."""
        while (aim := self._next_aim()) is not None:
            known, most = np.array(self.probe.split, np.int64), max(MOST_CLUSTERS, self._space.p)
            split = self._tree.narrowed(known, aim, self._space.include, most)
            if split is not None and len(split) + 1 < self._space.p:
                self.probe = replace(self.probe, aim=aim).refuted()
            elif split is None or len(split) >= MOST_CLUSTERS:
                self._give_up(aim)
            else:
                self.probe = replace(self.probe, aim=aim, split=split.tolist())
                return self._root(self._tree.clusters(split))
            if self._context.halted():
                return Root(self.probe.bound)
        return None if self._wanted > -self.probe.bound else Walks(self.probe.bound)

    @property
    def _wanted(self) -> float:
        """The least minimum that is worth finding."""
        space = self._space
        return max(-self._context.to_beat, space.problem.nearest if space.delay is space.cost else 0.0)

    def _next_aim(self) -> float | None:
        probe, wanted, most = self.probe, self._wanted, -self.probe.bound
        if wanted > most:
            return None
        if probe.aim is not None:
            return probe.aim
        low = max(wanted, probe.stuck)
        if most - low > _NEAR * most and most > probe.tiny:
            return (low + most) / 2
        return wanted if wanted > probe.stuck else None

    def _root(self, clusters: Ints) -> Node:
        boxes = self._tree.boxes
        included = np.isin(boxes.order[boxes.start[clusters]], self._space.include)
        return _node(self.probe.bound, clusters[included].tolist(), clusters[~included])

    def _near(self, clique: Ints, root: Node) -> Node:
        """The part of the root around the latest clique, where the next is likeliest and soonest found."""
        assert self.probe.aim is not None
        return _node(
            root.bound, root.chosen, self._tree.near(root.candidates, clique, self.probe.aim * _AROUND)
        )

    def _clustering(self) -> Clustering | None:
        assert self.probe.aim is not None
        split, kept = np.array(self.probe.split, np.int64), self._kept.__dict__
        clustering = cluster(self._context, self._tree, split, self.probe.aim, kept.values())
        if clustering:
            # The round's next slice starts from where this one did, and the next round from where it ends.
            self._first = self._first or clustering
            kept.update(first=self._first, latest=clustering)
        return clustering

    def _refine(self, clique: Ints) -> None:
        """Offer a site from each of the clusters, and split the widest unless those sites reach the aim."""
        context, tree, aim = self._context, self._tree, self.probe.aim
        assert aim is not None
        value = context.value
        context.offer(tree.boxes.order[tree.boxes.start[clique]])
        if context.best and context.value < value:
            polish(context, context.best)
        several = clique[tree.boxes.child[clique] > 0]
        if aim <= -context.value:
            self.probe = replace(self.probe, aim=None)
        elif len(several):
            widths = tree.widths(several)
            widest = several[widths >= widths.max() / 2]
            self.probe = replace(self.probe, split=[*self.probe.split, *widest.tolist()])
        else:
            self._give_up(aim)  # the sites break a rule that is not about pairs

    def _give_up(self, aim: float) -> None:
        self.probe = replace(self.probe, aim=None, split=(), stuck=aim)


def _node(bound: float, chosen: Sequence[int], clusters: Ints) -> Node:
    return Node.of(bound, np.array(chosen), clusters, np.arange(len(clusters)), len(clusters), 0.0)


def _per_thread(_: SearchSpace) -> threading.local:
    return threading.local()
