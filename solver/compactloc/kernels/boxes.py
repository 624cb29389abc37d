"""A k-d tree of boxes down to single points, and whether two boxes have points some length apart."""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.compiler import kernel_step, lean_kernel


class Boxes(NamedTuple):
    """Box 0 holds all points. Every array but `order` is by box."""

    order: Ints  # the points of a box are `order[start[box] : stop[box]]`
    start: Ints
    stop: Ints
    child: Ints  # the first of two, which are numbered in a row, or 0 for a single point
    low: Floats
    high: Floats


def index_boxes(spots: Floats) -> Boxes:
    n, axes = spots.shape
    start, stop, child = np.zeros((3, 2 * n - 1), np.int64)
    low, high = np.empty((2, 2 * n - 1, axes))
    boxes = Boxes(np.arange(n), start, stop, child, low, high)
    _halve_all(boxes, np.array(spots, np.float64, order="C"), np.empty(n, np.int64))
    return boxes


@lean_kernel
def _halve_all(boxes: Boxes, spots: Floats, waiting: Ints) -> None:
    """Cut each box across the middle of its longest side. `spots` is kept in `order`."""
    order, start, stop, child, low, high = boxes
    stop[0], waiting[0], count, made = len(order), 0, 1, 1
    while count:
        box, count, longest = waiting[count - 1], count - 1, 0
        for axis in range(spots.shape[1]):
            least, most = np.inf, -np.inf
            for at in range(start[box], stop[box]):
                least, most = min(least, spots[at, axis]), max(most, spots[at, axis])
            low[box, axis], high[box, axis] = least, most
            longest = axis if most - least > high[box, longest] - low[box, longest] else longest
        if stop[box] - start[box] == 1:
            continue
        middle, cut = low[box, longest] / 2 + high[box, longest] / 2, start[box]
        for at in range(start[box], stop[box]):
            below = spots[at, longest] <= middle and spots[at, longest] < high[box, longest]
            order[at], order[cut] = order[cut], order[at]
            for axis in range(spots.shape[1]):
                spots[at, axis], spots[cut, axis] = spots[cut, axis], spots[at, axis]
            cut += below
        if cut == start[box]:  # all at one spot
            cut = (start[box] + stop[box]) // 2
        child[box], start[made], stop[made], start[made + 1], stop[made + 1] = (
            made,
            start[box],
            cut,
            cut,
            stop[box],
        )
        waiting[count], waiting[count + 1], count, made = made + 1, made, count + 2, made + 2


@lean_kernel
def reach(boxes: Boxes, norm: float, length: float, pairs: Ints, stack: Ints, found: Flags) -> None:
    """For each pair of boxes, whether a point of one may be `length` or more from a point of the other.

    The norm is 1, 2 or infinity. The answer is exact if it takes fewer steps than `stack` has rows.
    """
    for at in range(len(pairs)):
        stack[0, 0], stack[0, 1], count, found[at] = pairs[at, 0], pairs[at, 1], 1, True
        for _ in range(len(stack) - 1):
            a, b, count = stack[count - 1, 0], stack[count - 1, 1], count - 1
            nearest, farthest, a_is_wider = _compare(boxes, norm, a, b)
            if nearest >= length:
                break
            if farthest >= length:
                half, whole = (boxes.child[a], b) if a_is_wider else (boxes.child[b], a)
                stack[count, 0], stack[count, 1] = half, whole
                stack[count + 1, 0], stack[count + 1, 1] = half + 1, whole
                count += 2
            elif count == 0:
                found[at] = False
                break


@kernel_step
def _compare(boxes: Boxes, norm: float, a: int, b: int) -> tuple[float, float, bool]:
    """The least and the greatest length between two boxes, and whether the first has the longest side."""
    low, high = boxes.low, boxes.high
    near = far = side_a = side_b = 0.0
    for axis in range(low.shape[1]):
        gap = max(max(low[a, axis] - high[b, axis], low[b, axis] - high[a, axis]), 0.0)
        span = max(high[a, axis] - low[b, axis], high[b, axis] - low[a, axis])
        near = near + gap * gap if norm == 2 else near + gap if norm == 1 else max(near, gap)
        far = far + span * span if norm == 2 else far + span if norm == 1 else max(far, span)
        side_a, side_b = max(side_a, high[a, axis] - low[a, axis]), max(side_b, high[b, axis] - low[b, axis])
    if norm == 2:
        near, far = np.sqrt(near), np.sqrt(far)
    return near, far, side_a > side_b
