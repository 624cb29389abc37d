"""Split a frame's candidates into classes, each of which can give only so many sites."""

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.compiler import lean_kernel
from compactloc.kernels.stack import Scratch


@lean_kernel
def colour(candidates: Ints, compatible: Ints, scratch: Scratch) -> int:
    """Greedy classes of sites no two of which can be chosen together. Gives how many there are."""
    order, left, fitting, waiting = scratch.order, scratch.marks[0], scratch.marks[1], scratch.marks[2]
    words, count = compatible.shape[1], len(candidates)
    for word in range(words):
        left[word] = 0
    for at in range(count):
        waiting[at] = candidates[at]
        left[candidates[at] >> 6] |= np.int64(1) << (candidates[at] & 63)
    placed = classes = 0
    for first in range(count):
        if waiting[first] < 0:
            continue
        for word in range(words):
            fitting[word] = left[word]
        for at in range(first, count):
            site = waiting[at]
            if site >= 0 and fitting[site >> 6] >> (site & 63) & 1:
                order[placed], waiting[at] = site, -1
                placed += 1
                left[site >> 6] &= ~(np.int64(1) << (site & 63))
                more = 0
                for word in range(words):
                    fitting[word] &= left[word] & ~compatible[site, word]
                    more |= fitting[word]
                if not more:
                    break
        scratch.ends[classes], scratch.caps[classes] = placed, 1
        classes += 1
    return classes


@lean_kernel
def by_group(candidates: Ints, group: Ints, room: Ints, most: int, scratch: Scratch) -> int:
    """Make the groups the classes, if together they can give fewer than `most`. Gives how many, or 0."""
    size, start = scratch.marks[0], scratch.marks[1]
    for site in candidates:
        size[group[site]], start[group[site]] = 0, -1
    given = 0
    for site in candidates:
        size[group[site]] += 1
        given += size[group[site]] <= room[group[site]] or group[site] == 0
    if given >= most:
        return 0
    placed = classes = 0
    for site in candidates:
        own = group[site]
        if start[own] < 0:
            start[own], placed = placed, placed + size[own]
            scratch.ends[classes], scratch.caps[classes] = (
                placed,
                min(room[own], size[own]) if own else size[own],
            )
            classes += 1
        scratch.order[start[own]] = site
        start[own] += 1
    return classes
