"""Working through open branches until a turn's time is up."""

import heapq
import itertools
from collections.abc import Callable, Iterable

from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext

# Does some work on a branch, and gives what takes its place.
Step = Callable[[SliceContext, Branch], list[Branch]]


def explore(
    step: Step, context: SliceContext, branches: Iterable[Branch], *, deepest: bool = True
) -> list[Branch]:
    """What is left open. The `deepest` branches go first, or else the newest with the least bound."""
    ticket = itertools.count(step=1 if deepest else -1)

    def entry(branch: Branch) -> tuple[bool, int, float, int, Branch]:
        return branch.waits, -branch.depth if deepest else 0, branch.bound, next(ticket), branch

    heap = sorted(map(entry, branches))
    while heap and (context.turn.last or not heap[0][0]) and not context.halted():
        branch = heapq.heappop(heap)[-1]
        if branch.bound > context.cutoff:
            continue
        for new in step(context, branch):
            heapq.heappush(heap, entry(new))
        if context.spent():
            break
    return [branch for *_, branch in heap]
