"""Work through branches of any kind until a slice's time is up."""

import heapq
import itertools
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from compactloc.methods.exact import hard_trees, neighbourhoods, opening, trees
from compactloc.methods.exact.branches import Balls, Branch, Crowded, OffTree, Span, Subtree, Whole, merged
from compactloc.methods.exact.effort import Effort
from compactloc.methods.exact.table import Table, fits_one_table
from compactloc.methods.subtrees import Subtrees


class Explorer:
    def __init__(self, effort: Effort) -> None:
        self._effort, self._question = effort, effort.question

    def explore(self, branches: Iterable[Branch], *, last: bool) -> list[Branch]:
        """What is left open. Branches that wait are started only if these are the `last` of the search."""
        effort, ticket = self._effort, itertools.count()
        heap = [(branch.waits, -branch.depth, branch.bound, next(ticket), branch) for branch in branches]
        heapq.heapify(heap)
        while heap and (last or not heap[0][0]) and not effort.halted():
            branch = heapq.heappop(heap)[-1]
            if isinstance(branch, OffTree):
                heap = [entry for entry in heap if not isinstance(entry[-1], OffTree)]
            if branch.bound > effort.to_beat:
                continue
            for new in self._work(branch):
                heapq.heappush(heap, (new.waits, -new.depth, new.bound, next(ticket), new))
            if effort.spent():
                break
        return merged(entry[-1] for entry in heap if entry[-1].bound <= effort.to_beat)

    def _work(self, branch: Branch) -> list[Branch]:
        effort, question = self._effort, self._question
        match branch:
            case Whole() if question.room.min() < 0 or question.most_sites < question.p:
                return []
            case Whole() if len(question.include) == question.p:
                effort.offer(question.include)
                return []
            case Whole() if question.tree:
                return trees.open_tree(effort, self._subtrees)
            case Balls():
                return trees.work_balls(effort, self._subtrees, branch)
            case Span():
                return neighbourhoods.work_span(effort, branch)
            case Crowded():
                return neighbourhoods.work_crowded(effort, branch)
            case Subtree() if fits_one_table(question):
                return question.derived(Table).search(effort, branch)
            case Subtree():
                sites = np.union1d(branch.chosen, branch.candidates).astype(np.int64)
                return Table(question, sites).search(effort, branch)
        bound = branch.bound
        if question.tree and question.problem.minimize == "sum":
            bound = hard_trees.raise_bound(effort, self._subtrees, bound)
        if bound > effort.to_beat:
            return []
        return (opening.open_table if fits_one_table(question) else neighbourhoods.open_spans)(effort, bound)

    @cached_property
    def _subtrees(self) -> Subtrees:
        return Subtrees(self._question)
