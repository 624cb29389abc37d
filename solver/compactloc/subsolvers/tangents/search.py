"""The largest sum on points: branch and bound on tangent planes.

Near points can stand in for each other, so to branch on one of them would gain nothing. A branching cuts a
part in two instead, and says how many sites each side gives.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Ints
from compactloc.model.distances import Points
from compactloc.rounds.array_text import from_text, to_text
from compactloc.rounds.proof import PROOF_TOLERANCE
from compactloc.rules import Fixed, Quota, SiteCosts
from compactloc.subsolvers.branches import Branch, Root
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import concave_gauge
from compactloc.subsolvers.subsolver import PAIR_RULES, Subsolver
from compactloc.subsolvers.tangents.cuts import cut_off, cut_through_shares
from compactloc.subsolvers.tangents.relaxation import ConcaveRelaxation, Ground
from compactloc.subsolvers.walks.greedy import Joining

# About the most bytes of open nodes that a slice hands back. Past it, the proof is given up.
MOST_STORED = 2_000_000
# Swaps go on until the bound is within this share of its gap from the relaxed sum, in bursts that each have
# so many more than the last. The root, whose bound may be all that is ever known, gets more bursts.
_CLOSE, _SWAPS_IN_BURST = 0.1, 12
_MOST_BURSTS, _MOST_ROOT_BURSTS = 10, 60
# Shares are lost between slices, so the root and the first dive may take this share of the time left.
_OPENING_SHARE = 0.1
# A quick bound stops within this share of the relaxed sum.
_ROUGHLY = 0.005
# A sum that has fallen by this factor, as when a far site is ruled out, is worked out again.
_FALLEN = 4


@dataclass(frozen=True)
class Parts(Branch):
    """The placements with `quotas[k]` of the `packed` sites from `ends[k - 1]` to `ends[k]`."""

    packed: str
    ends: Sequence[int]
    quotas: Sequence[int]
    level: int

    @staticmethod
    def pack(sites: Ints) -> str:
        """Sites rise within a part, so the steps between them are small and compress well."""
        return to_text(np.diff(sites, prepend=0), squeezed=True)

    @property
    def sites(self) -> Ints:
        return from_text(self.packed, squeezed=True).cumsum(dtype=np.int64)

    @property
    def depth(self) -> int:
        return self.level


class _Child(NamedTuple):
    """An open node that starts from its parent's shares. Siblings share `cut` and differ in their quotas."""

    bound: float
    level: int
    cut: ConcaveRelaxation
    quotas: Ints


class TangentSearch:
    """One slice's depth-first search."""

    def __init__(self, context: SliceContext) -> None:
        self._context, self._model = context, context.model
        assert isinstance(self._model.cost, Points)
        self._gauge, site_costs = concave_gauge(self._model.cost), self._model.site_costs
        scores = site_costs.values if site_costs else np.zeros(self._model.size)
        self._ground = Ground(self._gauge, self._model.cost.spots, scores)
        self._slack = self._gauge.slack * self._model.pairs
        self._constrained = self._model.constrained
        self._until = context.seconds + _OPENING_SHARE * context.left

    def _open(self, bound: float) -> list[Branch]:
        """Bound all placements. A dive to a leaf comes first, as its placement lets most sites be dropped."""
        context, everything = self._context, self._everything()
        if not self._fill(everything):
            return [Root(bound)]
        self._offer(everything)
        root, bound = self._tighten(everything, bound, _MOST_ROOT_BURSTS)
        if root is None:
            return []
        if self._fill(root):
            self._offer(root)
        nodes = again = [_Child(bound, 0, root, root.quotas)]
        while nodes and context.elapsed < self._until and not context.halted():
            nodes = self._expand(nodes[-1])
        return self._search(again)

    def quick_bound(self) -> float:
        """A bound on the sum, or -inf if there is no time for one."""
        relaxed, context, most = self._everything(), self._context, math.inf
        until = context.elapsed + _OPENING_SHARE * context.left
        while context.elapsed < until and not context.halted():
            if relaxed.fill(relaxed.steps):
                most = min(most, relaxed.tangent()[0])
                if most <= relaxed.total * (1 + _ROUGHLY):
                    break
                relaxed.swap(min(relaxed.steps, _SWAPS_IN_BURST))
        return self._as_bound(most)

    def work(self, branches: list[Branch]) -> list[Branch]:
        if isinstance(branches[0], Root):
            return self._open(branches[0].bound)
        nodes = (branch for branch in branches if isinstance(branch, Parts))
        return self._search(sorted(nodes, key=lambda node: (node.level, -node.bound)))

    def _everything(self) -> ConcaveRelaxation:
        model, fixed = self._model, self._model.fixed
        sites = np.append(fixed, np.delete(np.arange(model.size), fixed))
        parts = [(len(fixed), len(fixed)), (model.size, model.p - len(fixed))][not len(fixed) :]
        return ConcaveRelaxation.empty(self._ground, sites, *np.array(parts).T.copy())

    def _search(self, nodes: Sequence[_Child | Parts]) -> list[Branch]:
        context, stack = self._context, list(nodes)
        while stack:
            stack += self._expand(stack.pop())
            if context.spent():
                break
        return _stored(context, [node for node in stack if node.bound <= context.cutoff])

    def _expand(self, node: _Child | Parts) -> list[_Child]:
        """Bound a node, and give its children with the most promising last."""
        if node.bound > self._context.cutoff:
            return []
        if isinstance(node, Parts):
            start = ConcaveRelaxation.empty(
                self._ground, node.sites, np.array(node.ends), np.array(node.quotas)
            )
        else:
            start = node.cut.regrouped(np.arange(len(node.cut.sites)), node.cut.part, node.quotas)
        relaxed, bound = self._tighten(start, node.bound, _MOST_BURSTS)
        if relaxed is None:
            return []
        if not self._fill(relaxed):
            return [_Child(bound, node.level, relaxed, relaxed.quotas)]
        side = cut_through_shares(relaxed)
        if side is None:
            side = self._cut_whole(relaxed)
        return (
            []
            if side is None
            else sorted(self._children(relaxed, side, bound, node.level + 1), key=lambda child: -child.bound)
        )

    def _tighten(
        self, relaxed: ConcaveRelaxation, bound: float, most_bursts: int
    ) -> tuple[ConcaveRelaxation | None, float]:
        """Near the relaxed optimum, fixing and dropping sites on the way. None if the node is pruned."""
        context, close = self._context, False
        for burst in range(most_bursts):
            if not self._fill(relaxed) or close:
                break
            if relaxed.peak > _FALLEN * abs(relaxed.total):
                relaxed = relaxed.afresh(self._ground)
                if not self._fill(relaxed):
                    break
            relaxed.swap(min(relaxed.steps, _SWAPS_IN_BURST * burst))
            most, reduced = relaxed.tangent()
            bound, spare = max(bound, self._as_bound(most)), most - self._wanted
            may = self._joining(relaxed) if self._constrained and burst == 0 else np.ones(len(reduced), bool)
            if bound > context.cutoff or may is None:
                return None, bound
            close = (
                most - relaxed.total <= max(_CLOSE * spare, most * PROOF_TOLERANCE / 10)
                or context.elapsed > self._until
            )
            settled = relaxed.settled(reduced > spare, (reduced < -spare) | ~may)
            if settled is None:
                return None, bound
            relaxed = settled
        return relaxed, bound

    def _fill(self, relaxed: ConcaveRelaxation) -> bool:
        """Meet the quotas. False if the search ends first."""
        while not self._context.halted():
            if relaxed.fill(relaxed.steps):
                return True
        return False

    def _joining(self, relaxed: ConcaveRelaxation) -> Flags | None:
        """Which free sites may join the fixed ones, or None if those do not fit together."""
        joining, count = Joining(self._model, np.append(relaxed.fixed, relaxed.sites)), len(relaxed.fixed)
        return joining.may[count:] if joining.add_first(count) == count else None

    def _cut_whole(self, relaxed: ConcaveRelaxation) -> Flags | None:
        """Offer the placement that whole shares make, and cut off a free site of it, if it has one."""
        held = np.flatnonzero(relaxed.rounded())
        if not self._offer(relaxed) and self._constrained:
            sites = np.append(relaxed.fixed, relaxed.sites[held])
            clash = Joining(self._model, sites).add_first(len(sites)) - len(relaxed.fixed)
            if clash < 0:
                return None
            held = np.roll(held, -clash)
        return cut_off(relaxed, held, with_doubles=not (self._constrained or self._model.site_costs))

    def _children(
        self, relaxed: ConcaveRelaxation, side: Flags, bound: float, level: int
    ) -> Iterator[_Child]:
        """One for each number of sites that one side of a part may give, by the parent's tangent."""
        own, (most, reduced) = int(relaxed.part[side][0]), relaxed.tangent()
        rest, quota = (relaxed.part == own) & ~side, int(relaxed.quotas[own])
        gains = [np.append(0, np.cumsum(np.sort(reduced[some])[::-1][:quota])) for some in (side, rest)]
        without = most - float(np.maximum(reduced[side | rest], 0).sum())
        part = np.where(side, len(relaxed.quotas), relaxed.part)
        cut = relaxed.regrouped(np.argsort(part, kind="stable"), part, np.append(relaxed.quotas, 0))
        for given in range(max(0, quota + 1 - len(gains[1])), len(gains[0])):
            quotas = np.append(relaxed.quotas, given)
            quotas[own] -= given
            own_bound = max(bound, self._as_bound(without + gains[0][given] + gains[1][quota - given]))
            if own_bound <= self._context.cutoff:
                yield _Child(own_bound, level, cut, quotas)

    def _offer(self, relaxed: ConcaveRelaxation) -> bool:
        return self._context.offer(np.append(relaxed.fixed, relaxed.sites[relaxed.rounded()]))

    def _as_bound(self, most: float) -> float:
        return -float(most * self._gauge.scale + self._slack)

    @property
    def _wanted(self) -> float:
        """The least relaxed sum that a placement worth finding can have."""
        return (-self._context.cutoff - self._slack) / self._gauge.scale


def _stored(context: SliceContext, nodes: list[_Child | Parts]) -> list[Branch]:
    """The nodes as plain data, with the fixed sites as a first part, or none of them if that is too much."""
    lists: dict[int, str] = {}
    stored: list[Parts] = []
    for node in nodes:
        if isinstance(node, _Child):
            fixed = [len(node.cut.fixed)] if len(node.cut.fixed) else []
            if id(node.cut) not in lists:
                lists[id(node.cut)] = Parts.pack(np.append(node.cut.fixed, node.cut.sites))
            ends = [*fixed, *(node.cut.shares.ends + sum(fixed)).tolist()]
            node = Parts(node.bound, lists[id(node.cut)], ends, [*fixed, *node.quotas.tolist()], node.level)
        stored.append(node)
    size = sum(map(len, {node.packed for node in stored})) + sum(100 + 10 * len(node.ends) for node in stored)
    if size > MOST_STORED:
        context.give_up(min(node.bound for node in stored))
        return []
    return list(stored)


def _bound_by_mean(context: SliceContext, _: list[Branch]) -> list[Branch]:
    """Along many axes all pairs are about as far apart, so the largest mean bounds the minimum well."""
    context.claim(TangentSearch(context).quick_bound() / context.model.pairs)
    return []


TANGENTS = Subsolver(
    name="tangents",
    work=lambda context, branches: TangentSearch(context).work(branches),
    understands=(*PAIR_RULES, Quota, SiteCosts),
    exhaustive=True,
)
LARGEST_MEAN = Subsolver(name="largest mean", work=_bound_by_mean, understands=(Fixed,))
