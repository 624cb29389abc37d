"""The memory of a branch and bound, which outlives a kernel call so that the search can pause."""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.lanes import WIDTH
from compactloc.kernels.tables import Tables

# Columns of `Stack.sites`: the sum or the largest of a candidate's pairs with those chosen; its share of the
# bound; and multipliers, kept because last time's are a good start.
TO_COST, TO_DELAY, SCORE, POTENTIAL, ROW_PIVOT, PROBE_PIVOT = range(6)
# Columns of `Stack.totals`: cost and delay of those chosen; delay's weight in the bound; the bound itself.
COST, DELAY, WEIGHT, FLOOR = range(4)
# Columns of `Stack.counts`: the candidates now and when last bounded; how often they have been bounded since
# the last branching; the site that was chosen to reach this frame.
CANDIDATES, BOUNDED, PASSES, CHOSEN = range(4)

# A larger table of weights is gathered twice rather than kept.
_MOST_KEPT = 1100


class Stack(NamedTuple):
    """Frame d has d sites chosen. What is still open in it is to choose the rest from its candidates."""

    candidates: Ints  # [frame, place], by rising score
    sites: Floats  # [frame, site, column]
    totals: Floats  # [frame, column]
    counts: Ints  # [frame, column]
    used: Floats  # [frame, row]: the total of those chosen
    prices: Floats  # [frame, row]: the row's multiplier
    room: Ints  # by group, in the top frame
    compatible: Ints  # [site, word] of bits
    twin: Ints
    anchor: Flags  # the branch being searched holds the placements with at least one of these sites


class Scratch(NamedTuple):
    """Space for bounding one frame. A place is a position in `order`."""

    order: Ints  # the candidates, class by class
    ends: Ints  # where each class ends
    caps: Ints  # how many each class can give
    marks: Ints  # three rows that any step may overwrite
    weights: Floats  # [block of WIDTH places, place, lane]
    rows: Floats  # [place, lane]
    by_place: Floats  # rows of values by place


def allocate(tables: Tables, compatible: Ints, twin: Ints) -> tuple[Stack, Scratch]:
    n, frames = len(tables.cost), tables.p + 1
    padded = n + WIDTH - n % WIDTH
    stack = Stack(
        np.empty((frames, n), np.int64),
        np.empty((frames, n, 6)),
        np.zeros((frames, 4)),
        np.zeros((frames, 4), np.int64),
        np.zeros((frames, len(tables.rows))),
        np.zeros((frames, len(tables.rows))),
        tables.room.copy(),
        compatible,
        twin,
        np.zeros(n, np.bool_),
    )
    order, ends, caps = np.zeros((3, padded), np.int64)
    marks = np.zeros((3, max(padded, len(tables.room))), np.int64)
    weights = _aligned(max(min(padded, _MOST_KEPT) ** 2, padded * WIDTH))
    by_place = _aligned(8 * padded).reshape(8, padded)
    by_place[:] = 0
    return stack, Scratch(order, ends, caps, marks, weights, _aligned(2 * padded * WIDTH), by_place)


def _aligned(size: int) -> Floats:
    """An array that starts on a cache line, so that no load of lanes straddles two."""
    spare = np.empty(size + WIDTH)
    skip = -spare.ctypes.data // 8 % WIDTH
    return spare[skip : skip + size]
