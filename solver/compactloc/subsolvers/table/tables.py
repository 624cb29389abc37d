"""The search on a set of sites that is small enough for full tables."""

from functools import cached_property

import numpy as np

from compactloc.kernels import branching, tabu
from compactloc.kernels.arrays import FINITE_MAX, Ints
from compactloc.kernels.bitsets import to_flags
from compactloc.kernels.stack import CANDIDATES, CHOSEN, FLOOR, WEIGHT, Stack, allocate
from compactloc.kernels.tables import compatible_bits, twin_classes
from compactloc.rules import Model
from compactloc.subsolvers.branches import Branch, Node
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.table.cliques import CliqueGraph, degeneracy_order, open_node
from compactloc.subsolvers.table.tabulation import tabulate

# A walk is cut to about a tenth of a second.
_MOST_WALKED = 5_000_000


def root_node(model: Model, sites: Ints, bound: float, chosen: Ints, anchors: Ints | None = None) -> Node:
    """The placements among `sites` with all of `chosen`, and one or more of `anchors` if given."""
    taken = {*chosen.tolist(), *([] if anchors is None else anchors.tolist())}
    rest = np.array([site for site in sites.tolist() if site not in taken], np.int64)
    leading, candidates = (rest, rest) if anchors is None else (anchors, np.append(anchors, rest))
    weight = 0.0 if model.budget_on != "sum" else 0.5 if model.summed else 1.0
    return Node.of(bound, chosen, candidates, np.arange(len(candidates)), len(leading), weight)


class Table:
    """Some sites of a question, given in rising order, or all of them. Threads may share one."""

    def __init__(self, model: Model, sites: Ints | None = None) -> None:
        self.sites = np.arange(model.size) if sites is None else sites
        self.tables, self._fixed = tabulate(model, self.sites), model.fixed
        self._bits: tuple[float, Ints] | None = None

    def improve(self, context: SliceContext, start: Ints, steps: int) -> None:
        """One tabu walk from the sites in `start`, to improve on the incumbent."""
        if (found := self.walk(context.random, start, steps, context.value)) is not None:
            context.offer(found)

    def walk(self, random: np.random.Generator, start: Ints, steps: int, below: float) -> Ints | None:
        """The best placement that a tabu walk meets, if its objective is under `below`."""
        found, fixed = np.empty(self.tables.p, np.int64), self._own(self._fixed)
        steps, seed = min(steps, _MOST_WALKED // len(self.sites)), int(random.integers(1 << 30))
        value = tabu.improve(self.tables, fixed, self._own(start), steps, seed, below, found)
        return self.sites[found] if value < below else None

    def search(self, context: SliceContext, branch: Node, aim: float = FINITE_MAX) -> list[Branch]:
        """Look in a branch for better placements of at most `aim`. Gives what is left open."""
        tables, cutoff = self.tables, min(context.cutoff, aim)
        chosen, candidates = self._own(np.array(branch.chosen, np.int64)), self._own(branch.candidates)
        totals = tables.sums_delay or len(tables.rows) or len(tables.rack)
        if not (totals or (tables.sums_cost and cutoff < FINITE_MAX)):
            return self._search_cliques(context, branch, chosen, candidates, cutoff)
        stack, scratch = allocate(tables, self._compatible(cutoff), self.twin)
        stack.anchor[candidates[: branch.anchors]] = True
        weight = 1.0 if tables.sums_delay and cutoff == FINITE_MAX else branch.weight
        if not branching.open_branch(tables, stack, chosen, candidates, branch.bound, weight, cutoff):
            return []
        frame, moved = len(chosen), False
        # A slice that handed its branch back untouched could do so for ever.
        while frame >= len(chosen) and not (context.spent() and (moved or context.halted())):
            cutoff = min(context.cutoff, aim)
            stack = stack._replace(compatible=self._compatible(cutoff))
            frame, branchings, found = branching.descend(
                tables, stack, scratch, len(chosen), frame, cutoff, context.quota
            )
            moved |= branchings > 0
            # Dearer last sites were passed over for this one, which may only just break a limit.
            if found and not context.offer(self.sites[stack.counts[1:, CHOSEN]]):
                context.give_up(float(stack.totals[frame, FLOOR]))
        frames = (self._left_in(stack, at, at == len(chosen)) for at in range(len(chosen), frame + 1))
        return [left for left in frames if left]

    def _search_cliques(
        self, context: SliceContext, branch: Node, chosen: Ints, candidates: Ints, cutoff: float
    ) -> list[Branch]:
        """With no sum or row to bound, a placement is a clique. Each better one makes a sparser graph."""
        bits, group, size = self._compatible(cutoff), self.tables.group, len(self.sites)
        room = self.tables.room - np.bincount(group[chosen], minlength=len(self.tables.room))
        with_chosen = np.count_nonzero(to_flags(bits[chosen], size), axis=0)
        fits = np.flatnonzero(with_chosen[candidates] == len(chosen))
        too_few = len(chosen) + len(fits) < self.tables.p
        if (
            too_few
            or branch.bound > cutoff
            or room.min() < 0
            or (with_chosen[chosen] < len(chosen) - 1).any()
        ):
            return []
        joined = to_flags(bits[candidates[fits]], size).take(candidates[fits], axis=1)
        order = degeneracy_order(joined)
        own, joined = candidates[fits[order]], joined[order].take(order, axis=1)
        graph = CliqueGraph(self.sites[own], joined, self.twin[own], group[own], room)
        clique, left = graph.search(context, branch, np.ones(len(own), bool), fits[order] < branch.anchors)
        if clique is not None and not context.offer(clique):
            context.give_up(branch.bound)
        return list(left)

    def _left_in(self, stack: Stack, frame: int, anchored: bool) -> Node | None:
        candidates = stack.candidates[frame, : stack.counts[frame, CANDIDATES]][::-1]
        anchor = stack.anchor[candidates] | (not anchored)
        if len(candidates) < self.tables.p - frame or not anchor.any():
            return None
        chosen, totals = self.sites[stack.counts[1 : frame + 1, CHOSEN]], stack.totals[frame].tolist()
        sites, twin = self.sites[candidates], self.twin[candidates]
        return open_node(totals[FLOOR], chosen, sites, twin, anchor, totals[WEIGHT])

    @cached_property
    def twin(self) -> Ints:
        alike = self.tables.group
        if marks := [*self.tables.rows, *([self.tables.rack] if len(self.tables.rack) else [])]:
            alike = np.unique(np.vstack([alike, *marks]), axis=1, return_inverse=True)[1].ravel()
        return twin_classes(self.tables.cost.view(np.int64), self.tables.delay.view(np.int64), alike)

    def _compatible(self, cutoff: float) -> Ints:
        most_cost, known = FINITE_MAX if self.tables.sums_cost else cutoff, self._bits
        if known is None or known[0] != most_cost:
            known = self._bits = (most_cost, compatible_bits(self.tables, most_cost))
        return known[1]

    def _own(self, sites: Ints) -> Ints:
        return self.sites.searchsorted(sites)


def search_node(context: SliceContext, node: Node) -> list[Branch]:
    """Search a node on a table of its own sites."""
    sites = np.union1d(node.chosen, node.candidates).astype(np.int64)
    return Table(context.model, sites).search(context, node)
