"""Many sites that are all at least some length apart, in one pass."""

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.compiler import lean_kernel


@lean_kernel
def pack_tree(parent: Ints, length: Floats, apart: float, kept: Flags, nearest: Floats, holder: Ints) -> None:
    """Thin out the `kept` nodes, in each tree of a forest to as many as can be `apart` from each other.

    Going up, only the nearest kept nodes of two subtrees can be too near each other. The one nearer to where
    they meet is in the way of more that is to come, so it goes. `nearest` and `holder` are overwritten.
    """
    for node in range(len(parent)):
        nearest[node], holder[node] = 0.0 if kept[node] else np.inf, node
    for node in range(len(parent) - 1, -1, -1):
        up, rising = parent[node], nearest[node] + length[node]
        if up < 0:
            continue
        nearer, clash = rising < nearest[up], rising + nearest[up] < apart
        if clash:
            kept[holder[node] if nearer else holder[up]] = False
        if nearer != clash:
            nearest[up], holder[up] = rising, holder[node]


@lean_kernel
def pack_points(spots: Floats, norm: float, apart: float, free: Flags, chosen: Ints) -> int:
    """Sweep spots that are sorted by their first axis, and take each `free` one that fits.

    Gives how many were taken, which is at most as many as `chosen` holds.
    """
    count = 0
    for site in range(len(spots)):
        fits, earlier = free[site], count - 1
        while fits and earlier >= 0 and spots[site, 0] - spots[chosen[earlier], 0] < apart:
            total = 0.0
            for axis in range(spots.shape[1]):
                step = abs(spots[site, axis] - spots[chosen[earlier], axis])
                total = total + step * step if norm == 2 else total + step if norm == 1 else max(total, step)
            fits, earlier = total >= (apart * apart if norm == 2 else apart), earlier - 1
        if fits:
            chosen[count], count = site, count + 1
            if count == len(chosen):
                break
    return count
