"""The p sites of a tree with the least sum of distances, exactly, in O(np).

An edge with k chosen sites below it lies on k(p - k) paths, so the tables of subtrees add up as in a
knapsack.
"""

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel

BARRED, FREE, FORCED = 0, 1, 2
# Columns of `strides`.
LEAST, STEP = 0, 1


@kernel
def least_sum(
    parent: Ints,
    length: Floats,
    toll: Floats,
    role: Ints,
    cap: Ints,
    strides: Ints,
    p: int,
    below: float,
    chosen: Ints,
) -> float:
    """The least sum, or infinity if none is under `below`. The nodes go to `chosen`.

    `parent[node] < node`, and a root has -1. `role` is BARRED, FREE or FORCED. At most `cap[node]` nodes are
    chosen from a subtree. Negated lengths give the largest sum. `toll` is empty, or else adds a price for
    each subtree that is used at all: `toll[node]` is the node's price together with all those above it.
    `strides` is empty, or else has the least count that a subtree may give, and the step between its counts.
    """
    n = len(parent)
    # A node's table gives the least cost of k = 0..size choices among itself and the children merged so far.
    size, forced = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for node in range(n):
        size[node], forced[node] = role[node] != BARRED, role[node] == FORCED
        forced[node] += len(strides) > 0 and strides[node, LEAST] > 0
    all_forced = forced.sum()
    share_at, room = np.zeros(n, np.int64), 0
    for node in range(n - 1, -1, -1):
        up = parent[node]
        size[node] = min(size[node], cap[node], p)
        if up >= 0:
            size[up] = min(size[up] + size[node], p)
            forced[up] += forced[node]
            share_at[node], room = room, room + size[up] + 1
    table_at, cells = np.zeros(n, np.int64), 0
    for node in range(n):
        table_at[node], cells = cells, cells + max(size[node], 1) + 1
    tables = np.full(cells, np.inf)
    shares = np.zeros(room, np.int32)  # for each merge and each total, how many the child gave
    filled = np.zeros(n, np.int64)
    for node in range(n):
        if role[node] != FORCED:
            tables[table_at[node]] = 0
        if role[node] != BARRED:
            tables[table_at[node] + 1], filled[node] = 0, min(1, size[node])

    best, top = below, -1
    tolled, only_grows = len(toll) > 0, length.min() >= 0
    before = np.empty(p + 1)
    for node in range(n - 1, -1, -1):
        own, up = tables[table_at[node] :], parent[node]
        entry = toll[node] if tolled else 0.0
        if filled[node] == p and forced[node] == all_forced and own[p] + entry < best:
            best, top = own[p] + entry, node
        if up < 0:
            continue
        merged, share = tables[table_at[up] :], shares[share_at[node] :]
        had, own_toll = filled[up], entry - toll[up] if tolled else 0.0
        filled[up] = min(had + filled[node], size[up])
        for k in range(had + 1):
            before[k], merged[k] = merged[k], np.inf
        least, step = (strides[node, LEAST], strides[node, STEP]) if len(strides) else (0, 1)
        for given in range(least, filled[node] + 1, step):
            price = own[given] + length[node] * (given * (p - given)) + (own_toll if given else 0.0)
            if price >= best and only_grows:
                continue
            for k in range(min(had, filled[up] - given) + 1):
                total = np.uint64(k + given)
                if before[k] + price < merged[total]:
                    merged[total], share[total] = before[k] + price, given

    if top < 0:
        return np.inf
    # Rising order undoes the merges from last to first. What is left at a node is the node itself.
    wanted = np.zeros(n, np.int64)
    wanted[top] = p
    for node in range(top + 1, n):
        if parent[node] >= 0 and wanted[parent[node]] > 0:
            wanted[node] = shares[share_at[node] + wanted[parent[node]]]
            wanted[parent[node]] -= wanted[node]
    count = 0
    for node in range(top, n):
        if wanted[node] > 0:
            chosen[count] = node
            count += 1
    return best
