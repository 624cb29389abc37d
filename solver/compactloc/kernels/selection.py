"""The sum of the few smallest of many rows, in each lane, with no sorting.

For any pivot t, `wanted * t - sum(max(0, t - row))` is a lower bound on the sum of `wanted` rows: t is the
Lagrange multiplier of their count. At the `wanted`-th smallest row it is exact. So a few tries from last
time's pivot take the place of a selection.
"""

from typing import Any

from compactloc.kernels.arrays import Floats
from compactloc.kernels.compiler import kernel_step, lean_kernel
from compactloc.kernels.lanes import WIDTH, if_less, largest, load, spread, store
from compactloc.kernels.stack import Scratch

# Half of what a pair counts for if it cannot be chosen. Any value past the limit of 1 would be right.
BARRED = 1.0
_FAR = 1e300
# A pivot is good enough when its count is off by this much, as the bound then loses next to nothing.
_MISCOUNT = 2


@lean_kernel
def least_sum(
    scratch: Scratch, classes: int, own_class: Any, wanted: int, pivot: Any, step: float, tries: int
) -> tuple[Any, Any]:
    """In each lane, a bound on the least sum of `wanted` of `scratch.rows`, and the pivot that gives it.

    A class gives at most its cap, less one in the lanes whose own class it is.
    """
    rows, count = scratch.rows, classes
    if classes < scratch.ends[classes - 1]:
        rows = scratch.rows[len(scratch.rows) // 2 :]
        count = _cap_classes(scratch, classes, own_class, rows)
    return _search_pivot(rows, count, wanted, pivot, step, tries)


@kernel_step
def _cap_classes(scratch: Scratch, classes: int, own_class: Any, kept: Floats) -> int:
    """Copy the smallest rows of each class to `kept`, as many as its cap. Gives how many there are."""
    rows = scratch.rows
    count = start = 0
    for number in range(classes):
        end, cap = scratch.ends[number], scratch.caps[number]
        if cap == 1:
            row = load(rows, start * WIDTH)
            for place in range(start + 1, end):
                row = min(row, load(rows, place * WIDTH))
            store(kept, count * WIDTH, row)
        else:
            # An insertion sort that lets the largest fall off the end.
            for place in range(start, end):
                row, filled = load(rows, place * WIDTH), min(place - start, cap)
                for slot in range(count, count + (filled if cap < end - start else 0)):
                    held = load(kept, slot * WIDTH)
                    store(kept, slot * WIDTH, min(held, row))
                    row = max(held, row)
                if filled < cap:
                    store(kept, (count + filled) * WIDTH, row)
        count += cap
        if cap < end - start:
            last, apart = load(kept, (count - 1) * WIDTH), own_class - number
            store(kept, (count - 1) * WIDTH, if_less(apart * apart, 0.5, last + BARRED, last))
        start = end
    return count


@kernel_step
def _search_pivot(
    rows: Floats, count: int, wanted: int, pivot: Any, step: float, tries: int
) -> tuple[Any, Any]:
    """The best bound met and its pivot. Steps double until the pivot is bracketed, then interpolate."""
    best, best_pivot = spread(-_FAR), pivot
    low, high, low_by, high_by = spread(-_FAR), spread(_FAR), spread(0.0), spread(0.0)
    for _ in range(tries):
        total, short, under, over = _split_at(rows, count, wanted, pivot)
        edge = if_less(0.0, short, over, under)
        value = total + short * edge
        # Where the count is right, any pivot in the gap is exact, and the middle lasts longest.
        edge = if_less(short * short, 0.5, (min(over, under + BARRED) + under) * 0.5, edge)
        best_pivot, best = if_less(best, value, edge, best_pivot), max(best, value)
        low, low_by = if_less(0.0, short, over, low), if_less(0.0, short, short, low_by)
        high, high_by = if_less(0.0, short, high, under), if_less(0.0, short, high_by, 0.0 - short)
        if largest(if_less(low, high, short * short, 0.0)) <= _MISCOUNT**2:
            break
        between = low + (high - low) * (low_by - 0.5) / (low_by + high_by)
        pivot = if_less(high, _FAR, between, low + (short - 0.5) * step)
        pivot = if_less(-_FAR, low, pivot, high + (short + 0.5) * step)
        step *= 2
    return best, best_pivot


@kernel_step
def _split_at(rows: Floats, count: int, wanted: int, pivot: Any) -> tuple[Any, Any, Any, Any]:
    """The total of the rows up to the pivot, how many short of `wanted` they are, and its two neighbours."""
    total, short, under, over = spread(0.0), spread(wanted), spread(-_FAR), spread(_FAR)
    for at in range(0, count * WIDTH, WIDTH):
        row = load(rows, at)
        total, short = if_less(pivot, row, total, total + row), if_less(pivot, row, short, short - 1.0)
        under, over = if_less(pivot, row, under, max(row, under)), if_less(pivot, row, min(row, over), over)
    return total, short, under, over
