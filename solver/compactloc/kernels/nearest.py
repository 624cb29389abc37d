"""Stars from rows of distances, each in one pass over its row."""

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel, lean_kernel
from compactloc.kernels.lanes import WIDTH, if_less, largest, load


@lean_kernel
def replace_largest(keys: Floats, items: Ints, key: float, item: int) -> None:
    """Put an entry in place of the root of a max-heap."""
    at = 0
    while 2 * at + 1 < len(keys):
        below = 2 * at + 1
        if below + 1 < len(keys):
            below += keys[below + 1] > keys[below]
        if keys[below] <= key:
            break
        keys[at], items[at] = keys[below], items[below]
        at = below
    keys[at], items[at] = key, item


@kernel
def nearest_in_rows(
    first: Floats, second: Floats, anchors: Ints, count: int, weight: float, most_second: float
) -> tuple[Ints, Floats]:
    """For each row, the `count` sites with the least `first + weight * second`, and those values.

    Only sites with `second <= most_second`, a finite number, count. Where there are too few, the rest are
    site -1 at infinity.
    """
    sites = np.full((len(anchors), count), -1)
    keys = np.full((len(anchors), count), np.inf)
    width = first.shape[1]
    for row, anchor in enumerate(anchors):
        a, b, heap, members = first[row], second[row], keys[row], sites[row]
        for start in range(0, width, WIDTH):
            if start + WIDTH <= width:
                seconds = load(b, start)
                lanes = if_less(most_second, seconds, np.inf, load(a, start) + weight * seconds)
                if largest(0.0 - lanes) <= -heap[0]:
                    continue
            for site in range(start, min(start + WIDTH, width)):
                key = a[site] + weight * b[site]
                if (key < heap[0]) & (b[site] <= most_second) & (site != anchor):
                    replace_largest(heap, members, key, site)
    return sites, keys


@kernel
def tightest_in_rows(
    cost: Floats, delay: Floats, by_cost: Ints, anchors: Ints, count: int, most_spokes: float
) -> tuple[Ints, Floats]:
    """For each row, the least cost radius within which `count` sites have delays summing to `most_spokes`.

    Gives those sites and the radius, which is infinite where there is none. `by_cost` sorts each row.
    """
    sites = np.full((len(anchors), count), -1)
    radius = np.full(len(anchors), np.inf)
    for row, anchor in enumerate(anchors):
        heap = np.full(count, np.inf)
        for site in by_cost[row]:
            if site != anchor and delay[row, site] < heap[0]:
                replace_largest(heap, sites[row], delay[row, site], site)
                if heap[0] <= most_spokes and heap.sum() <= most_spokes:
                    radius[row] = cost[row, site]
                    break
    return sites, radius
