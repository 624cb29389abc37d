"""Work through branches of any kind until a slice's time is up."""

import heapq
import itertools
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from compactloc.methods.exact import hard_trees, neighbourhoods, opening, trees
from compactloc.methods.exact.branches import Balls, Branch, Crowded, Node, OffTree, Span, Whole, merged
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.table import Table, fits_one_table
from compactloc.methods.tree_solver import TreeSolver


class Explorer:
    def __init__(self, context: SliceContext) -> None:
        self._context, self._space = context, context.space

    def explore(self, branches: Iterable[Branch], *, last: bool) -> list[Branch]:
        """What is left open. Branches that wait are started only if these are the `last` of the search."""
        context, ticket = self._context, itertools.count()
        heap = [(branch.waits, -branch.depth, branch.bound, next(ticket), branch) for branch in branches]
        heapq.heapify(heap)
        while heap and (last or not heap[0][0]) and not context.halted():
            branch = heapq.heappop(heap)[-1]
            if isinstance(branch, OffTree):
                heap = [entry for entry in heap if not isinstance(entry[-1], OffTree)]
            if branch.bound > context.to_beat:
                continue
            for new in self._work(branch):
                heapq.heappush(heap, (new.waits, -new.depth, new.bound, next(ticket), new))
            if context.spent():
                break
        return merged(entry[-1] for entry in heap if entry[-1].bound <= context.to_beat)

    def _work(self, branch: Branch) -> list[Branch]:
        context, space = self._context, self._space
        match branch:
            case Whole() if space.room.min() < 0 or space.most_sites < space.p:
                return []
            case Whole() if len(space.include) == space.p:
                context.offer(space.include)
                return []
            case Whole() if space.tree and (space.problem.minimize == "sum" or not space.problem.nearest):
                return trees.open_tree(context, self._tree_solver)
            case Balls():
                return trees.work_balls(context, self._tree_solver, branch)
            case Span():
                return neighbourhoods.work_span(context, branch)
            case Crowded():
                return neighbourhoods.work_crowded(context, branch)
            case Node() if fits_one_table(space):
                return space.derived(Table).search(context, branch)
            case Node():
                sites = np.union1d(branch.chosen, branch.candidates).astype(np.int64)
                return Table(space, sites).search(context, branch)
        bound = branch.bound
        if space.spacing is space.cost:  # then no pair costs less than the separation
            bound = max(
                bound, space.problem.nearest * (space.problem.pairs if space.problem.minimize == "sum" else 1)
            )
        if isinstance(branch, OffTree) and space.problem.minimize == "sum":
            bound = hard_trees.raise_bound(context, self._tree_solver, bound)
        if bound > context.to_beat:
            return []
        return (opening.open_table if fits_one_table(space) else neighbourhoods.open_spans)(context, bound)

    @cached_property
    def _tree_solver(self) -> TreeSolver:
        return TreeSolver(self._space)
