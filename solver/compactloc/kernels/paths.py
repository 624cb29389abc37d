"""Distances in a tree, in O(log n) a pair and O(n) memory.

Lengths are added along the path. The usual difference of two depths would lose a short path below a long
edge to rounding.
"""

import heapq
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.compiler import kernel

_FEW_SIBLINGS = 32


class Walk(NamedTuple):
    """A tree, indexed for walking up and down. Every array is by node."""

    parent: Ints
    length: Floats
    site: Ints  # the site at a node, or -1
    level: Ints
    jump: Ints  # a skew-binary jump to an ancestor
    span: Floats  # the length of that jump
    child: Ints  # the child on the shortest edge among those with a site below them, or -1
    sibling: Ints  # the next such child of the same parent, by rising length, or -1


def index_tree(parent: Ints, length: Floats, nodes: Ints) -> Walk:
    site = np.full(len(parent), -1)
    site[nodes] = np.arange(len(nodes))
    level, jump, child, sibling = np.full((4, len(parent)), -1)
    walk = Walk(parent, length, site, level, jump, np.zeros(len(parent)), child, sibling)
    # A child finds its place by walking past its shorter siblings. Only large families are sorted first, as
    # a sort of all edges would cost more than the knapsack.
    crowded = np.bincount(parent + 1)[parent + 1] > _FEW_SIBLINGS
    many = np.flatnonzero(crowded)
    _link(walk, np.append(np.flatnonzero(~crowded), many[np.argsort(-length[many])]), site >= 0)
    return walk


@kernel
def _link(walk: Walk, order: Ints, useful: Flags) -> None:
    parent, length, _, level, jump, span, child, sibling = walk
    for node in range(len(parent)):
        up = parent[node]
        if up < 0:
            level[node], jump[node] = 0, node
            continue
        level[node] = level[up] + 1
        mid = jump[up]
        if level[up] - level[mid] == level[mid] - level[jump[mid]]:
            jump[node], span[node] = jump[mid], length[node] + span[up] + span[mid]
        else:
            jump[node], span[node] = up, length[node]
    for node in range(len(parent) - 1, -1, -1):
        if useful[node] and parent[node] >= 0:
            useful[parent[node]] = True
    for node in order:
        if useful[node] and parent[node] >= 0:
            before, after = -1, child[parent[node]]
            while after >= 0 and length[after] < length[node]:
                before, after = after, sibling[after]
            sibling[node] = after
            if before < 0:
                child[parent[node]] = node
            else:
                sibling[before] = node


@kernel
def path_lengths(walk: Walk, first: Ints, second: Ints) -> Floats:
    """The length of the path from each first node to its second, or infinity between separate trees."""
    parent, length, _, level, jump, span, _, _ = walk
    lengths = np.empty(len(first))
    for pair in range(len(first)):
        a, b, total = first[pair], second[pair], 0.0
        if level[a] < level[b]:
            a, b = b, a
        while level[a] > level[b]:
            if level[jump[a]] >= level[b]:
                a, total = jump[a], total + span[a]
            else:
                a, total = parent[a], total + length[a]
        while a != b and level[a] > 0:
            if jump[a] != jump[b]:
                a, b, total = jump[a], jump[b], total + (span[a] + span[b])
            else:
                a, b, total = parent[a], parent[b], total + (length[a] + length[b])
        lengths[pair] = total if a == b else np.inf
    return lengths


@kernel
def path_sum(walk: Walk, nodes: Ints) -> float:
    """The sum over all pairs of `nodes`, which share a tree: an edge with k below it is on k(p - k) paths."""
    below = np.zeros(len(walk.parent), np.int64)
    for node in nodes:
        below[node] = 1
    total = 0.0
    for node in range(len(below) - 1, -1, -1):
        if walk.parent[node] >= 0:
            total += walk.length[node] * (below[node] * (len(nodes) - below[node]))
            below[walk.parent[node]] += below[node]
    return total


@kernel
def nearest_sites(walk: Walk, anchors: Ints, count: int) -> Ints:
    """For each anchor node, the `count` nearest other sites, nearest first, then -1."""
    parent, length, site, _, _, _, child, sibling = walk
    found = np.full((len(anchors), count), -1)
    for row, anchor in enumerate(anchors):
        # An entry is (distance, -node, whether it was reached from below, the child of the path's top node
        # that leads back to the anchor, the parent's distance). Siblings enter one at a time, so a node with
        # a million children costs no more than one with two.
        heap = [(0.0, -anchor, True, -1, 0.0)]
        filled = 0
        while heap and filled < count:
            distance, node, climbing, back, base = heapq.heappop(heap)
            node = -node
            if climbing and parent[node] >= 0:
                heapq.heappush(heap, (distance + length[node], -parent[node], True, node, 0.0))
            if not climbing and sibling[node] >= 0:
                heapq.heappush(heap, (base + length[sibling[node]], -sibling[node], False, back, base))
            if node == back:
                continue
            if site[node] >= 0 and node != anchor:
                found[row, filled] = site[node]
                filled += 1
            if child[node] >= 0:
                heapq.heappush(heap, (distance + length[child[node]], -child[node], False, back, distance))
    return found


@kernel
def precise_depths(walk: Walk) -> tuple[Floats, Floats]:
    """Each node's depth, and the part of it that rounding would drop."""
    depth, rest = np.zeros(len(walk.parent)), np.zeros(len(walk.parent))
    for node, up in enumerate(walk.parent):
        if up >= 0:
            total = depth[up] + walk.length[node]
            taken = total - depth[up]
            lost = rest[up] + ((depth[up] - (total - taken)) + (walk.length[node] - taken))
            depth[node] = total + lost
            rest[node] = lost - (depth[node] - total)
    return depth, rest


@kernel
def sole_labels(parent: Ints, labels: Ints) -> Ints:
    """For each node, the one label in its subtree, -1 if there is none, or -2 if there are several."""
    sole = labels.copy()
    for node in range(len(parent) - 1, -1, -1):
        up = parent[node]
        if up >= 0 and sole[node] != -1 and sole[up] != sole[node]:
            sole[up] = sole[node] if sole[up] == -1 else -2
    return sole
