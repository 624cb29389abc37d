"""The least sum on a tree under a budget on the sum: a knapsack that keeps each undominated (cost, delay).

The lists could grow exponentially, so they are cut with h = cost + m * delay, for a Lagrange multiplier m. A
placement within budget that costs at most `aim` has h <= aim + m * budget, and the least h that the rest of
the tree must add to any partial choice is known exactly from two plain passes. Near the best multiplier, few
choices survive.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.knapsack import BARRED, FORCED
from compactloc.subsolvers.trees.solver import TreeSolver

_MOST_PAIRS = 4_000_000


class TooManyChoicesError(Exception):
    """The lists grew too long, or time ran out."""


class _Choices(NamedTuple):
    chosen: Ints
    cost: Floats
    delay: Floats


class ParetoKnapsack:
    """`tired` says when to give up."""

    def __init__(self, trees: TreeSolver, multiplier: float, tired: Callable[[], bool]) -> None:
        self._trees, self._multiplier, self._tired = trees, multiplier, tired
        self._parent, self._p = trees.cost.parent.tolist(), trees.rules.p
        self._children = [node for node, up in enumerate(self._parent) if up >= 0]
        forced = (trees.rules.role == FORCED).astype(int)
        for node in reversed(self._children):
            forced[self._parent[node]] += forced[node]
        self._roots = [
            node for node, up in enumerate(self._parent) if up < 0 and forced[node] == trees.rules.forced
        ]
        self._rest = self._least_rest()

    def cheapest(self, aim: float, most_delay: float) -> list[int] | None:
        """The sites of the cheapest placement within `most_delay`, if it costs at most `aim`."""
        trees, p = self._trees, self._p
        most_h = (aim + self._multiplier * most_delay) * (1 + 1e-11)
        lists = [
            _Choices(counts, *np.zeros((2, len(counts))))
            for counts in map(self._own, range(len(self._parent)))
        ]
        sources: dict[int, tuple[Ints, Ints]] = {}
        for node in reversed(self._children):
            own, above = lists[node], lists[self._parent[node]]
            if own.chosen.tolist() == [0]:
                continue
            if len(own.chosen) * len(above.chosen) > _MOST_PAIRS or self._tired():
                raise TooManyChoicesError
            paths = own.chosen * (p - own.chosen)
            count = np.add.outer(above.chosen, own.chosen).ravel()
            cost = np.add.outer(above.cost, own.cost + trees.cost.length[node] * paths).ravel()
            delay = np.add.outer(above.delay, own.delay + trees.delay.length[node] * paths).ravel()
            hopeful = cost + self._multiplier * delay + self._rest[node][count] <= most_h
            kept = np.flatnonzero(hopeful & (cost <= aim) & (delay <= most_delay))
            kept = kept[_undominated(count[kept], cost[kept], delay[kept])]
            lists[self._parent[node]] = _Choices(count[kept], cost[kept], delay[kept])
            sources[node] = np.divmod(kept, max(1, len(own.chosen)))
        whole = [
            (lists[root].cost[at], root, at)
            for root in self._roots
            for at in np.flatnonzero(lists[root].chosen == p)
        ]
        if not whole:
            return None
        # Rising order undoes the merges from last to first. What is left at a node is its own choice.
        _, root, at = min(whole)
        entry = {root: at}
        for node, (of_above, of_own) in sorted(sources.items()):
            if (up := self._parent[node]) in entry:
                entry[up], entry[node] = of_above[entry[up]], of_own[entry[up]]
        return [int(trees.cost.walk.site[node]) for node, at in entry.items() if self._own(node)[at]]

    def _own(self, node: int) -> Ints:
        """How many sites the node itself can give."""
        return np.array({BARRED: [0], FORCED: [1]}.get(self._trees.rules.role[node], [0, 1]))

    def _least_rest(self) -> dict[int, Floats]:
        """For each child, by the count once it is merged into its parent: the least h still to come."""
        trees, p = self._trees, self._p
        length = trees.cost.length + self._multiplier * trees.delay.length
        paths = np.arange(p + 1) * np.arange(p, -1, -1)
        inside = [
            np.where(np.isin([0, 1], self._own(node)), 0.0, math.inf) for node in range(len(self._parent))
        ]
        before = {}
        for node in reversed(self._children):
            if self._tired():
                raise TooManyChoicesError
            own = inside[node][: trees.rules.cap[node] + 1]
            own = inside[node] = own + length[node] * paths[: len(own)]
            above = before[node] = inside[self._parent[node]]
            merged = np.full(len(above) + len(own) - 1, math.inf)
            np.minimum.at(merged, _totals(above, own), np.add.outer(above, own))
            inside[self._parent[node]] = merged[: p + 1]

        none = np.full(2 * p + 1, math.inf)
        outside = dict.fromkeys(self._roots, np.where(np.arange(2 * p + 1) == p, 0.0, none))
        rest = {}
        for node in self._children:
            above, own = before[node], inside[node]
            rest[node] = outside.get(self._parent[node], none)
            after = rest[node][_totals(above, own)]
            outside[node], outside[self._parent[node]] = none.copy(), none.copy()
            outside[node][: len(own)] = (after + above[:, None]).min(axis=0) + length[node] * paths[
                : len(own)
            ]
            outside[self._parent[node]][: len(above)] = (after + own).min(axis=1)
        return rest


def _totals(first: Floats, second: Floats) -> Ints:
    return np.add.outer(np.arange(len(first)), np.arange(len(second)))


def _undominated(count: Ints, cost: Floats, delay: Floats) -> Ints:
    """The choices that no other with the same count beats or equals on both cost and delay."""
    order = np.lexsort((delay, cost, count))
    # Each count's keys lie below all those before it, so one running minimum serves them all.
    key = np.unique(delay, return_inverse=True)[1][order] - count[order] * len(order)
    return order[np.diff(np.minimum.accumulate(key), prepend=len(order)) < 0]
