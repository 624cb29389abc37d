"""The relaxed search between rounds and within a slice: when it starts, and how much of the time it gets."""

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from compactloc.methods.exact.branches import Balls, Branch, Node, Whole, decode, encode
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.relaxed import nodes, regions
from compactloc.methods.exact.relaxed.branches import Relaxed, Stuck, Unmapped
from compactloc.methods.exact.table import Table
from compactloc.methods.exact.tolerance import grain
from compactloc.methods.semidefinite.eigen import one_blas_thread
from compactloc.model.problem import BUDGET_TOLERANCE
from compactloc.rounds.algorithm import dealt
from compactloc.rounds.rounds import Incumbent, Round
from compactloc.rounds.search_space import SearchSpace

# It starts once branch and bound has had this long. Up to the smaller p below, that is the likelier to give
# the proof, so it also gets the time that a root's bound would take, which is so much a pair of sites. From
# the larger p on, it has no hope.
FIRST_SECONDS, _ROOT_SECONDS = 0.05, 4e-6
_SMALL_P, _LARGE_P = 20, 48
# Its share of the time: while it has the better bound and may close the gap; while it has the better bound
# or none yet; and otherwise.
_PROVING, _BOUNDING, _TRAILING = 0.85, 0.5, 0.1
_SMALL_GAP = 0.03
# What is stored between rounds, in bytes. Past the first the search goes depth first, which keeps the open
# nodes few. Past the second, nodes lose their checkpoints.
_MOST_NODE_BYTES, _MOST_CHECKPOINT_BYTES = 1_000_000, 10_000_000
_NODE_BYTES = 200


@dataclass(frozen=True)
class RelaxedSearch:
    """With nothing `open`, it is over.

    Until there is a placement it is `on_budget`: it looks for one whose delay has a sum within the budget.
    """

    open: dict[str, Any]
    bound: float
    share: float = _BOUNDING
    crowded: bool = False
    on_budget: bool = False

    @classmethod
    def from_dict(cls, values: Mapping[str, Any] | None) -> Self | None:
        return cls(**values) if values else None

    @property
    def units(self) -> int:
        return len(self.open["rows"])

    def seconds(self, context: SliceContext, round_: Round, units: range) -> tuple[float, float]:
        """How long a slice works on its nodes if it has any, and until when on branch and bound."""
        share = self.share
        if share == _BOUNDING:
            share += (_PROVING - share) * (1 - _hope(context.space))
        # A few nodes make up for the slices that have none. A round is two slices long on each worker.
        holders = min(1.0, self.units * len(units) / round_.units)
        own = min(share / holders, 2 if context.left > 8 * context.seconds else 1)
        rest = 1.0 if holders == 1 else min(1.0, own * holders * (1 - share) / share / (1 - holders))
        return own * context.seconds, rest * context.seconds

    def run(self, context: SliceContext, round_: Round, units: range, seconds: float) -> list[Branch]:
        """Work on this slice's nodes, and give what is left of them."""
        branches = decode(self.open, dealt(units, round_.units, self.units).tolist())
        if not branches:
            return []
        with one_blas_thread(), context.lasting(seconds):
            if not self.on_budget:
                return _explore(context, branches, self.crowded)
            # An incumbent just over the budget makes whatever keeps it worth finding, and nothing else.
            delays = context.space.least_delay
            over = context.space.problem.allowance * (1 + BUDGET_TOLERANCE) + grain(delays)
            aside = context.aside(delays, Incumbent(over, ()))
            left = _explore(aside, branches, self.crowded)
            if aside.best and aside.best.sites:
                context.offer(aside.best.sites)
            return left

    def after(self, branches: Sequence[Branch], value: float, other_bound: float) -> Self:
        """The search with these branches left, beside branch and bound with its own bound."""
        other_bound = 0.0 if self.on_budget else other_bound
        branches = sorted(branches, key=lambda branch: (branch.bound, not isinstance(branch, Stuck)))
        bound = branches[0].bound if branches else math.inf
        if not branches or isinstance(branches[0], Stuck):
            return replace(self, open=encode([]), bound=min(bound, value))
        starting = isinstance(branches[0], Unmapped) or (
            isinstance(branches[0], Relaxed) and branches[0].root
        )
        share = _BOUNDING if starting or bound >= other_bound else _TRAILING
        if bound >= max(other_bound, value * (1 - _SMALL_GAP)):
            share = _PROVING
        stored = sum(
            _NODE_BYTES + len(getattr(branch, "packed", "")) + 5 * branch.depth for branch in branches
        )
        return replace(
            self, open=encode(_trimmed(branches)), bound=bound, share=share, crowded=stored > _MOST_NODE_BYTES
        )


def started(
    space: SearchSpace, branches: Sequence[Branch], seconds: float, *, found: bool
) -> RelaxedSearch | None:
    """The relaxed search at its start, if it is due. `found` says whether there is a placement."""
    if space.problem.maximize or space.p - len(space.include) <= nodes.FEW:
        return None
    if (space.problem.minimize if found else space.problem.budget_on) != "sum":
        return None
    if branches and (seconds < _due(space) or any(isinstance(one, Whole | Balls) for one in branches)):
        return None
    root = regions.whole(space if found else space.least_delay, 0.0)
    return RelaxedSearch(encode([root]), 0.0, on_budget=not found)


def _hope(space: SearchSpace) -> float:
    """From 0 to 1, how likely branch and bound is to give a proof."""
    return float(np.interp(space.p - len(space.include), [_SMALL_P, _LARGE_P], [1, 0]))


def _due(space: SearchSpace) -> float:
    root = _ROOT_SECONDS * min(space.size, regions.MOST_SITES) ** 2
    return min(FIRST_SECONDS + _hope(space) * root, max(FIRST_SECONDS, space.problem.time_limit / 2))


def _explore(context: SliceContext, branches: Sequence[Branch], depth_first: bool) -> list[Branch]:
    """The least bound first, as that is the job's bound."""
    ticket = itertools.count()

    def entry(branch: Branch) -> tuple[int, float, int, Branch]:
        return -branch.depth if depth_first else 0, branch.bound, -next(ticket), branch

    heap = sorted(map(entry, branches))
    while heap and not isinstance(heap[0][-1], Stuck) and not context.halted():
        branch = heapq.heappop(heap)[-1]
        if branch.bound > context.to_beat:
            continue
        for new in _work(context, branch):
            heapq.heappush(heap, entry(new))
        if context.spent():
            break
    return [branch for *_, branch in heap if branch.bound <= context.to_beat]


def _work(context: SliceContext, branch: Branch) -> list[Branch]:
    if isinstance(branch, Unmapped):
        return regions.work_unmapped(context, branch)
    if isinstance(branch, Relaxed):
        return nodes.work_node(context, branch)
    assert isinstance(branch, Node)
    sites = np.union1d(branch.chosen, branch.candidates).astype(np.int64)
    return Table(context.space, sites).search(context, branch)


def _trimmed(branches: Sequence[Branch]) -> list[Branch]:
    """The branches, of which only the first keep a checkpoint if those are large."""
    kept, spare = [], _MOST_CHECKPOINT_BYTES
    for branch in branches:
        if isinstance(branch, Relaxed) and branch.checkpoint:
            size = len(branch.checkpoint["point"][1]) + len(branch.checkpoint["prices"][1])
            if size > spare < _MOST_CHECKPOINT_BYTES:
                branch = replace(branch, warm=None, checkpoint=None, steps=0, certified=None)
            spare -= size
        kept.append(branch)
    return kept
