"""The search on a set of sites that is small enough for full tables."""

from functools import cached_property

import numpy as np

from compactloc.kernels import branching, tabu
from compactloc.kernels.arrays import Ints
from compactloc.kernels.bitsets import to_flags
from compactloc.kernels.stack import CANDIDATES, CHOSEN, FLOOR, WEIGHT, Stack, allocate
from compactloc.kernels.tables import ANY, compatible_bits, twin_classes
from compactloc.methods.exact.branches import Branch, Node
from compactloc.methods.exact.cliques import CliqueGraph, degeneracy_order, open_node
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.tabulation import sums_delay, tabulate
from compactloc.model.distances import Matrix
from compactloc.rounds.search_space import SearchSpace

# Points and trees of up to this many sites may get one table. A matrix is one already.
MOST_FOR_ONE_TABLE = 2500
# A walk is cut to about a tenth of a second.
_MOST_WALKED = 5_000_000


def fits_one_table(space: SearchSpace) -> bool:
    # Stars discard most anchors unless a second distance binds, so neighbourhoods then pay off sooner.
    two_distances = space.problem.budget_on and space.delay is not space.cost
    most = MOST_FOR_ONE_TABLE * (1 if two_distances else 0.6)
    return space.size <= most or Matrix in (type(space.cost), type(space.delay))


def root_node(
    space: SearchSpace, sites: Ints, bound: float, chosen: Ints, anchors: Ints | None = None
) -> Node:
    """The placements among `sites` with all of `chosen`, and one or more of `anchors` if given."""
    taken = {*chosen.tolist(), *([] if anchors is None else anchors.tolist())}
    rest = np.array([site for site in sites.tolist() if site not in taken], np.int64)
    leading, candidates = (rest, rest) if anchors is None else (anchors, np.append(anchors, rest))
    weight = 0.0 if not sums_delay(space) else 0.5 if space.problem.minimize == "sum" else 1.0
    return Node.of(bound, chosen, candidates, np.arange(len(candidates)), len(leading), weight)


class Table:
    """Some sites of a question, given in rising order, or all of them. Threads may share one."""

    def __init__(self, space: SearchSpace, sites: Ints | None = None) -> None:
        self.sites = np.arange(space.size) if sites is None else sites
        self.tables, self._include = tabulate(space, self.sites), space.include
        self._bits: tuple[float, Ints] | None = None

    def improve(self, context: SliceContext, start: Ints, steps: int) -> None:
        """One tabu walk from the sites in `start`, to improve on the incumbent."""
        if (found := self.walk(context.random, start, steps, context.value)) is not None:
            context.offer(found)

    def walk(self, random: np.random.Generator, start: Ints, steps: int, below: float) -> Ints | None:
        """The best placement that a tabu walk meets, if its objective is under `below`."""
        found, fixed = np.empty(self.tables.p, np.int64), self._own(self._include)
        steps, seed = min(steps, _MOST_WALKED // len(self.sites)), int(random.integers(1 << 30))
        value = tabu.improve(self.tables, fixed, self._own(start), steps, seed, below, found)
        return self.sites[found] if value < below else None

    def search(self, context: SliceContext, branch: Node, aim: float = ANY) -> list[Branch]:
        """Look in a branch for better placements of at most `aim`. Gives what is left open."""
        tables, to_beat = self.tables, min(context.to_beat, aim)
        chosen, candidates = self._own(np.array(branch.chosen, np.int64)), self._own(branch.candidates)
        if not tables.sums_delay and not (tables.sums_cost and to_beat < ANY):
            return self._search_cliques(context, branch, chosen, candidates, to_beat)
        stack, scratch = allocate(tables, self._compatible(to_beat), self.twin)
        stack.anchor[candidates[: branch.anchors]] = True
        weight = 1.0 if tables.sums_delay and to_beat == ANY else branch.weight
        if not branching.open_branch(tables, stack, chosen, candidates, branch.bound, weight, to_beat):
            return []
        frame, moved = len(chosen), False
        # A slice that handed its branch back untouched could do so for ever.
        while frame >= len(chosen) and not (context.spent() and (moved or context.halted())):
            to_beat = min(context.to_beat, aim)
            stack = stack._replace(compatible=self._compatible(to_beat))
            frame, branchings, found = branching.descend(
                tables, stack, scratch, len(chosen), frame, to_beat, context.quota
            )
            moved |= branchings > 0
            if found:
                context.offer(self.sites[stack.counts[1:, CHOSEN]])
        frames = (self._left_in(stack, at, at == len(chosen)) for at in range(len(chosen), frame + 1))
        return [left for left in frames if left]

    def _search_cliques(
        self, context: SliceContext, branch: Node, chosen: Ints, candidates: Ints, to_beat: float
    ) -> list[Branch]:
        """With no sum to bound, a placement is a clique. Each new incumbent makes a new, sparser graph."""
        bits, group, size = self._compatible(to_beat), self.tables.group, len(self.sites)
        room = self.tables.room - np.bincount(group[chosen], minlength=len(self.tables.room))
        with_chosen = np.count_nonzero(to_flags(bits[chosen], size), axis=0)
        fits = np.flatnonzero(with_chosen[candidates] == len(chosen))
        too_few = len(chosen) + len(fits) < self.tables.p
        if (
            too_few
            or branch.bound > to_beat
            or room.min() < 0
            or (with_chosen[chosen] < len(chosen) - 1).any()
        ):
            return []
        joined = to_flags(bits[candidates[fits]], size).take(candidates[fits], axis=1)
        order = degeneracy_order(joined)
        own, joined = candidates[fits[order]], joined[order].take(order, axis=1)
        graph = CliqueGraph(self.sites[own], joined, self.twin[own], group[own], room)
        clique, left = graph.search(context, branch, np.ones(len(own), bool), fits[order] < branch.anchors)
        if clique is not None:
            context.offer(clique)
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
        return twin_classes(
            self.tables.cost.view(np.int64), self.tables.delay.view(np.int64), self.tables.group
        )

    def _compatible(self, to_beat: float) -> Ints:
        most_cost, known = ANY if self.tables.sums_cost else to_beat, self._bits
        if known is None or known[0] != most_cost:
            known = self._bits = (most_cost, compatible_bits(self.tables, most_cost))
        return known[1]

    def _own(self, sites: Ints) -> Ints:
        return np.searchsorted(self.sites, sites)
