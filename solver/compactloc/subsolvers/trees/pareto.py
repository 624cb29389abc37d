"""The least sum on a tree under a budget on the sum: a knapsack that keeps each undominated (cost, delay).

The lists could grow exponentially, so they are cut with h = cost + m * delay, for a Lagrange multiplier m. A
placement within budget that costs at most `aim` has h <= aim + m * budget, and the least h that the rest of
the tree must add to any partial choice is known exactly from two plain passes. Near the best multiplier, few
choices survive.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.knapsack import BARRED, FORCED, FREE
from compactloc.subsolvers.trees.solver import TreeSolver

_MOST_PAIRS = 4_000_000
_MOST_CELLS = 5_000_000


class TooManyChoicesError(Exception):
    """The lists grew too long, or time ran out."""


class _Choices(NamedTuple):
    chosen: Ints
    cost: Floats
    delay: Floats


class ParetoKnapsack:
    """`tired` says when to give up. Sibling leaves of one cost are merged at once, as a bundle."""

    def __init__(self, trees: TreeSolver, multiplier: float, tired: Callable[[], bool]) -> None:
        self._trees, self._multiplier, self._tired = trees, multiplier, tired
        self._parent, self._p = trees.cost.parent.tolist(), trees.rules.p
        forced = (trees.rules.role == FORCED).astype(int).tolist()
        for node, up in reversed(list(enumerate(self._parent))):
            if up >= 0:
                forced[up] += forced[node]
        self._roots = [
            node for node, up in enumerate(self._parent) if up < 0 and forced[node] == trees.rules.forced
        ]
        self._bundles = _bundles(trees)
        bundled = {node for nodes in self._bundles.values() for node in nodes[1:]}
        self._nodes = [node for node in range(len(self._parent)) if node not in bundled]
        self._children = [node for node in self._nodes if self._parent[node] >= 0]
        if len(self._nodes) * (self._p + 100) > _MOST_CELLS:
            raise TooManyChoicesError
        self._cost, self._delay = trees.cost.length.copy(), trees.delay.length.copy()
        self._cost[list(self._bundles)] = self._delay[list(self._bundles)] = 0
        self._own = {node: self._choices(node) for node in self._nodes}
        self._rest = self._least_rest()

    def cheapest(self, aim: float, most_delay: float) -> list[int] | None:
        """The sites of the cheapest placement within `most_delay`, if it costs at most `aim`."""
        trees, p = self._trees, self._p
        most_h = (aim + self._multiplier * most_delay) * (1 + 1e-11)
        lists = dict(self._own)
        sources: dict[int, tuple[Ints, Ints]] = {}
        for node in reversed(self._children):
            own, above = lists[node], lists[self._parent[node]]
            if len(own.chosen) * len(above.chosen) > _MOST_PAIRS or self._tired():
                raise TooManyChoicesError
            paths, price = own.chosen * (p - own.chosen), self._barring(node, p + 1)[own.chosen]
            count = np.add.outer(above.chosen, own.chosen).ravel()
            cost = np.add.outer(above.cost, own.cost + self._cost[node] * paths + price).ravel()
            delay = np.add.outer(above.delay, own.delay + self._delay[node] * paths).ravel()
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
        taken = (self._bundles.get(node, [node])[: self._own[node].chosen[at]] for node, at in entry.items())
        return [int(trees.cost.walk.site[node]) for nodes in taken for node in nodes]

    def _choices(self, node: int) -> _Choices:
        """What the node itself can give. A bundle gives its leaves in order, with their own edges."""
        trees, p = self._trees, self._p
        if (leaves := self._bundles.get(node)) is None:
            counts = np.array({BARRED: [0], FORCED: [1]}.get(trees.rules.role[node], [0, 1]))
            return _Choices(counts, *np.zeros((2, len(counts))))
        sums = (
            np.append(0, np.cumsum(tree.length[leaves[:p]] * (p - 1))) for tree in (trees.cost, trees.delay)
        )
        return _Choices(np.arange(min(len(leaves), p) + 1), *sums)

    def _barring(self, node: int, size: int) -> Floats:
        """By count, infinity where the node may not give so many, and else 0."""
        rules, price = self._trees.rules, np.full(size, math.inf)
        least, step = rules.strides[node] if len(rules.strides) else (0, 1)
        price[least : size if node in self._bundles else rules.cap[node] + 1 : step] = 0
        return price

    def _least_rest(self) -> dict[int, Floats]:
        """For each child, by the count once it is merged into its parent: the least h still to come."""
        p, length = self._p, self._cost + self._multiplier * self._delay
        paths, inside, edge = np.arange(p + 1) * np.arange(p, -1, -1), {}, {}
        for node, (counts, cost, delay) in self._own.items():
            inside[node] = np.full(counts[-1] + 1, math.inf)
            inside[node][counts] = cost + self._multiplier * delay
        before = {}
        for node in reversed(self._children):
            if self._tired():
                raise TooManyChoicesError
            size = len(inside[node])
            edge[node] = length[node] * paths[:size] + self._barring(node, size)
            own = inside[node] = inside[node] + edge[node]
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
            outside[node][: len(own)] = (after + above[:, None]).min(axis=0) + edge[node]
            outside[self._parent[node]][: len(above)] = (after + own).min(axis=1)
        return rest


def _bundles(trees: TreeSolver) -> dict[int, list[int]]:
    """The free leaves that have the same parent and cost, by rising delay, under the first of them."""
    rules, parent = trees.rules, trees.cost.parent
    plain = (rules.role == FREE) & (rules.cap > 0) & (parent >= 0) & ~np.isin(np.arange(len(parent)), parent)
    leaves = np.flatnonzero(plain & (rules.strides == (0, 1)).all(axis=1) if len(rules.strides) else plain)
    alike = defaultdict[tuple[int, float], list[int]](list)
    for leaf in leaves[np.argsort(trees.delay.length[leaves], kind="stable")].tolist():
        alike[parent[leaf], trees.cost.length[leaf]].append(leaf)
    return {nodes[0]: nodes for nodes in alike.values()}


def _totals(first: Floats, second: Floats) -> Ints:
    return np.add.outer(np.arange(len(first)), np.arange(len(second)))


def _undominated(count: Ints, cost: Floats, delay: Floats) -> Ints:
    """The choices that no other with the same count beats or equals on both cost and delay."""
    order = np.lexsort((delay, cost, count))
    # Each count's keys lie below all those before it, so one running minimum serves them all.
    key = np.unique(delay, return_inverse=True)[1][order] - count[order] * len(order)
    return order[np.diff(np.minimum.accumulate(key), prepend=len(order)) < 0]
