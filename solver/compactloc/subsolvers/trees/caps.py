"""A best-first search over caps on subtrees, for what a tree's knapsack cannot honour by itself."""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from compactloc.subsolvers.trees.solver import Scan

# The most sites that may be chosen below each of some nodes.
Caps = Mapping[int, int]


class Capped(NamedTuple):
    """The best choice that passed, and a bound on all that would. It is proved best if the two meet."""

    sites: list[int] | None
    value: float
    bound: float


def search_caps(
    solve: Callable[[Caps], Scan],
    too_many: Callable[[list[int]], Caps],
    tries: int,
    tired: Callable[[], bool] = lambda: False,
) -> Capped:
    """`too_many` is empty if the sites pass, or else counts them by nodes of which one must give fewer."""
    ticket = itertools.count()
    heap: list[tuple[float, int, Caps]] = [(-math.inf, next(ticket), {})]
    seen = set[frozenset[tuple[int, int]]]()
    best, least = None, math.inf
    for _ in range(tries):
        if not heap or heap[0][0] >= least or tired():
            break
        caps = heapq.heappop(heap)[2]
        _, value, sites = solve(caps)
        if sites is None:
            continue
        counts = too_many(sites)
        if not counts and value < least:
            best, least = sites, value
        for node, count in counts.items():
            tighter = {**caps, node: count - 1}
            if (key := frozenset(tighter.items())) not in seen:
                seen.add(key)
                # Of equal bounds the newest goes first, which dives for a choice that passes.
                heapq.heappush(heap, (value, -next(ticket), tighter))
    return Capped(best, least, min(least, heap[0][0] if heap else math.inf))
