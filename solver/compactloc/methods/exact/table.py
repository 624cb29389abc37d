"""The search on a set of sites that is small enough for full tables."""

import math
from functools import cached_property

import numpy as np

from compactloc.kernels import branching, tabu
from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.stack import CANDIDATES, CHOSEN, FLOOR, WEIGHT, Stack, allocate
from compactloc.kernels.tables import ANY, Tables, compatible_bits, twin_classes
from compactloc.methods.exact.branches import Branch, Subtree
from compactloc.methods.exact.effort import Effort, grain
from compactloc.model.distances import Distance, Matrix, Points
from compactloc.rounds.question import Question

# Points and trees of up to this many sites may get one table. A matrix is one already.
MOST_FOR_ONE_TABLE = 2500
# A walk is cut to about a tenth of a second.
_MOST_WALKED = 5_000_000


def fits_one_table(question: Question) -> bool:
    # Stars discard most anchors unless a second distance binds, so neighbourhoods then pay off sooner.
    two_distances = question.problem.budget_on and question.delay is not question.cost
    most = MOST_FOR_ONE_TABLE * (1 if two_distances else 0.6)
    return question.size <= most or Matrix in (type(question.cost), type(question.delay))


def detour(distance: Distance) -> float:
    """The most by which a distance can pass the two legs of a detour."""
    if distance.metric:
        return 0.0
    return 3 * distance.rounding if isinstance(distance, Points) else math.inf


def subtree(
    question: Question, sites: Ints, bound: float, chosen: Ints, anchors: Ints | None = None
) -> Subtree:
    """The placements among `sites` with all of `chosen`, and one or more of `anchors` if given."""
    taken = {*chosen.tolist(), *([] if anchors is None else anchors.tolist())}
    rest = np.array([site for site in sites.tolist() if site not in taken], np.int64)
    leading, candidates = (rest, rest) if anchors is None else (anchors, np.append(anchors, rest))
    weight = 0.0 if not _sums_delay(question) else 0.5 if question.problem.minimize == "sum" else 1.0
    return Subtree.of(bound, chosen, candidates, np.arange(len(candidates)), len(leading), weight)


def _sums_delay(question: Question) -> bool:
    # A sum of zero is a diameter of zero, and the bound divides by a sum's budget.
    return question.problem.budget_on == "sum" and question.problem.budget > 0


class Table:
    """Some sites of a question, given in rising order, or all of them. Threads may share one."""

    def __init__(self, question: Question, sites: Ints | None = None) -> None:
        self.sites = np.arange(question.size) if sites is None else sites
        problem = question.problem
        cost = self._values(question.cost)
        groups, group = np.unique(np.append(0, question.group[self.sites]), return_inverse=True)
        room = question.room + np.bincount(question.group[question.include], minlength=len(question.room))
        self.tables = Tables(
            cost=cost,
            delay=cost if question.delay is question.cost else self._values(question.delay),
            group=group[1:],
            room=room[groups],
            p=problem.p,
            sums_cost=problem.minimize == "sum",
            sums_delay=_sums_delay(question),
            most_delay=min(problem.allowance, ANY),
            grain=question.derived(grain),
            cost_detour=detour(question.cost),
            delay_detour=detour(question.delay),
        )
        self._bits: tuple[float, Ints] | None = None

    def improve(self, effort: Effort, start: Ints, steps: int) -> None:
        """One tabu walk from the sites in `start`."""
        found, fixed = np.empty(self.tables.p, np.int64), self._own(effort.question.include)
        steps, seed = min(steps, _MOST_WALKED // len(self.sites)), int(effort.random.integers(1 << 30))
        value = tabu.improve(self.tables, fixed, self._own(start), steps, seed, effort.value, found)
        if value < effort.value:
            effort.offer(self.sites[found])

    def search(self, effort: Effort, branch: Subtree, aim: float = ANY) -> list[Branch]:
        """Look in a branch for better placements of at most `aim`. Gives what is open when time runs out."""
        tables, to_beat = self.tables, min(effort.to_beat, aim)
        chosen, candidates = self._own(np.array(branch.chosen, np.int64)), self._own(branch.candidates)
        stack, scratch = allocate(tables, self._compatible(to_beat), self._twin)
        stack.anchor[candidates[: branch.anchors]] = True
        weight = 1.0 if tables.sums_delay and to_beat == ANY else branch.weight
        if not branching.open_branch(tables, stack, chosen, candidates, branch.bound, weight, to_beat):
            return []
        frame, moved = len(chosen), False
        # A slice that handed its branch back untouched could do so for ever.
        while frame >= len(chosen) and not (effort.spent() and (moved or effort.halted())):
            to_beat = min(effort.to_beat, aim)
            stack = stack._replace(compatible=self._compatible(to_beat))
            frame, branchings, found = branching.descend(
                tables, stack, scratch, len(chosen), frame, to_beat, effort.quota
            )
            moved |= branchings > 0
            if found:
                effort.offer(self.sites[stack.counts[1:, CHOSEN]])
        frames = (self._left_in(stack, at, at == len(chosen)) for at in range(len(chosen), frame + 1))
        return [left for left in frames if left]

    def _left_in(self, stack: Stack, frame: int, anchored: bool) -> Subtree | None:
        candidates = stack.candidates[frame, : stack.counts[frame, CANDIDATES]][::-1]
        anchor = stack.anchor[candidates] | (not anchored)
        if len(candidates) < self.tables.p - frame or not anchor.any():
            return None
        _, first, twin = np.unique(self._twin[candidates], return_index=True, return_inverse=True)
        order = np.lexsort((first[twin], ~anchor))
        chosen, totals = self.sites[stack.counts[1 : frame + 1, CHOSEN]], stack.totals[frame].tolist()
        sites = self.sites[candidates[order]]
        return Subtree.of(totals[FLOOR], chosen, sites, twin[order], int(anchor.sum()), totals[WEIGHT])

    @cached_property
    def _twin(self) -> Ints:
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

    def _values(self, distance: Distance) -> Floats:
        if isinstance(distance, Matrix) and len(self.sites) == distance.size:
            return distance.values
        values = np.empty((len(self.sites),) * 2)
        for start in range(0, len(self.sites), 128):
            values[start : start + 128] = distance.block(self.sites[start : start + 128], self.sites)
        return values
