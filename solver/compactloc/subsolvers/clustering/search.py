"""The largest minimum on points, by decremental clustering (Contardo, 2020).

A trial asks whether any placement reaches an aim. While the clusters have a clique, its widest are split.
That ends with no clique, which makes the aim a bound, or with a clique of single sites. Aims halve the gap,
and the last is just past the incumbent.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rounds.rounds import Incumbent
from compactloc.rules import Fixed, Model, Quota, Reach, Rule, Separation
from compactloc.subsolvers.branches import Branch, Node, Root
from compactloc.subsolvers.clustering.box_tree import BoxTree
from compactloc.subsolvers.clustering.clusters import Clustering, cluster
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Left, Notes, Subsolver
from compactloc.subsolvers.walks.pools import polish

# A graph of more clusters than this is too slow to rebuild after each split, and to search.
MOST_CLUSTERS = 3000
# Within this gap one more bound would cost about as much as the proof.
_NEAR = 0.005
# A cluster is around a clique if it is within this share of the aim from a member.
_AROUND = 0.25
# An aim under this share of the first bound is as good as 0, which halving would never reach.
_TINY = 1e-6


@dataclass(frozen=True)
class Trial:
    """Where the trials stands. Its open nodes have clusters for sites, and hold for this one graph."""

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
    def merged(cls, trials: Sequence[Self]) -> Self:
        """All that several slices have learnt, with the next aim yet to be picked."""
        split = {box for trial in trials if trial.tree == trials[0].tree for box in trial.split}
        bound, stuck = max(trial.bound for trial in trials), max(trial.stuck for trial in trials)
        return replace(trials[0], bound=bound, stuck=stuck, aim=None, split=sorted(split))

    def refuted(self) -> Self:
        """What follows when no placement reaches the aim."""
        assert self.aim is not None
        return replace(self, bound=math.nextafter(-self.aim, math.inf), aim=None)


class TrialSearch:
    """One slice's work on a trial. `trial` changes if it is refined, decided or overtaken."""

    def __init__(self, context: SliceContext, trial: Trial, kept: dict[str, Clustering]) -> None:
        self._context, self._model, self.trial = context, context.model, trial
        self._tree: BoxTree = self._model.shared(BoxTree, self._model.cost)
        self._kept = kept  # from slice to slice, as its graphs and nogoods make the next ones cheap
        self._first: Clustering | None = None

    def work(self, branches: list[Branch], *, alone: bool) -> list[Branch]:
        """What is left open of these. They are all that is open if the slice is `alone`, or restarts."""
        context, latest = self._context, None
        nodes = sorted((one for one in branches if isinstance(one, Node)), key=lambda node: node.depth)
        if self.trial.tree != self._tree.fingerprint:
            self.trial, nodes = replace(self.trial, split=(), tree=self._tree.fingerprint), []
        while True:
            if self.trial.aim is None or self.trial.aim < self._wanted:
                self.trial, nodes = replace(self.trial, aim=None), []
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
                self.trial = self.trial.refuted()
            if context.spent():
                return list(nodes) or [Root(self.trial.bound)]

    def _restart(self) -> Branch | None:
        """The root of the next clique search, or None if there will be none."""
        while (aim := self._next_aim()) is not None:
            known, most = np.array(self.trial.split, np.int64), max(MOST_CLUSTERS, self._model.p)
            split = self._tree.narrowed(known, aim, self._model.fixed, most)
            if split is not None and len(split) + 1 < self._model.p:
                self.trial = replace(self.trial, aim=aim).refuted()
            elif split is None or len(split) >= MOST_CLUSTERS:
                self._pass_over(aim)
            else:
                self.trial = replace(self.trial, aim=aim, split=split.tolist())
                return self._root(self._tree.clusters(split))
            if self._context.halted():
                return Root(self.trial.bound)
        if self._wanted <= -self.trial.bound:
            self._context.give_up(self.trial.bound)
        return None

    @property
    def _wanted(self) -> float:
        """The least minimum that is worth finding."""
        model = self._model
        return max(-self._context.cutoff, model.nearest if model.spacing is model.cost else 0.0)

    def _next_aim(self) -> float | None:
        trial, wanted, most = self.trial, self._wanted, -self.trial.bound
        if wanted > most:
            return None
        if trial.aim is not None:
            return trial.aim
        low = max(wanted, trial.stuck)
        if most - low > _NEAR * most and most > trial.tiny:
            return (low + most) / 2
        return wanted if wanted > trial.stuck else None

    def _root(self, clusters: Ints) -> Node:
        boxes = self._tree.boxes
        included = np.isin(boxes.order[boxes.start[clusters]], self._model.fixed)
        return _node(self.trial.bound, clusters[included].tolist(), clusters[~included])

    def _near(self, clique: Ints, root: Node) -> Node:
        """The part of the root around the latest clique, where the next is likeliest and soonest found."""
        assert self.trial.aim is not None
        return _node(
            root.bound, root.chosen, self._tree.near(root.candidates, clique, self.trial.aim * _AROUND)
        )

    def _clustering(self) -> Clustering | None:
        assert self.trial.aim is not None
        split, kept = np.array(self.trial.split, np.int64), self._kept
        clustering = cluster(self._context, self._tree, split, self.trial.aim, kept.values())
        if clustering:
            # The round's next slice starts from where this one did, and the next round from where it ends.
            self._first = self._first or clustering
            kept.update(first=self._first, latest=clustering)
        return clustering

    def _refine(self, clique: Ints) -> None:
        """Offer a site from each of the clusters, and split the widest unless those sites reach the aim."""
        context, tree, aim = self._context, self._tree, self.trial.aim
        assert aim is not None
        value, sites = context.value, tree.boxes.order[tree.boxes.start[clique]]
        context.offer(sites)
        if context.value < value:
            polish(context, Incumbent(context.value, tuple(sites.tolist())))
        several = clique[tree.boxes.child[clique] > 0]
        if aim <= -context.value:
            self.trial = replace(self.trial, aim=None)
        elif len(several):
            widths = tree.widths(several)
            widest = several[widths >= widths.max() / 2]
            self.trial = replace(self.trial, split=[*self.trial.split, *widest.tolist()])
        else:
            self._pass_over(aim)  # the sites only just break a rule

    def _pass_over(self, aim: float) -> None:
        self.trial = replace(self.trial, aim=None, split=(), stuck=aim)


def _node(bound: float, chosen: Sequence[int], clusters: Ints) -> Node:
    return Node.of(bound, np.array(chosen), clusters, np.arange(len(clusters)), len(clusters), 0.0)


def _spare(_: Model) -> list[dict[str, Clustering]]:
    """What earlier turns have kept, and no turn is using."""
    return []


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    known = Trial(**context.turn.notes) if context.turn.notes else None
    spare, kept = context.model.derived(_spare), dict[str, Clustering]()
    with suppress(IndexError):
        kept = spare.pop()
    search = TrialSearch(context, known or Trial.first(context.bound), kept)
    left = search.work(branches, alone=context.turn.alone)
    spare.append(kept)
    context.notes = None if search.trial == known else vars(search.trial)
    return left


def _gather(notes: Notes, slices: Sequence[Left]) -> Left:
    """A new trial outdates the nodes of every other slice, and one whose nodes are all closed is refuted."""
    changed = [left for left in slices if left.notes]
    branches = [branch for left in slices for branch in left.branches]
    if len(changed) == 1:
        return changed[0]
    if changed:
        trial = Trial.merged([Trial(**left.notes) for left in changed if left.notes])
    elif branches or not notes or notes["aim"] is None:
        return Left(branches)
    else:
        trial = Trial(**notes).refuted()
    return Left([Root(trial.bound)], vars(trial))


def _accepts(_: Model, rule: Rule) -> bool:
    """A quota of one bars pairs. No other can be seen in a graph."""
    return not isinstance(rule, Quota) or bool((rule.high[1:] == 1).all())


CLUSTERING = Subsolver(
    name="clustering",
    work=_work,
    understands=(Fixed, Reach, Separation, Quota),
    accepts=_accepts,
    exhaustive=True,
    gather=_gather,
)
