"""Distances between points of many dimensions."""

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel
from compactloc.kernels.lanes import WIDTH, load, spread, store

# The points of this many rows stay in the nearest cache while those of the columns pass by.
_TILE_ROWS = 8


@kernel
def sum_over_axes(spots: Floats, first: Ints, second: Ints, squared: bool) -> Floats:
    """For two tables of sites, the absolute or `squared` differences of each pair, added up.

    A matrix product is faster still, but gives a pair values that differ in their last bits with the table
    that it stands in and with its direction. Here a pair has one value.
    """
    totals, lanes = np.empty(first.shape), np.empty(WIDTH)
    axes = spots.shape[1]
    for top in range(0, len(first), _TILE_ROWS):
        for column in range(first.shape[1]):
            for row in range(top, min(top + _TILE_ROWS, len(first))):
                a, b = first[row, column], second[row, column]
                sums = spread(0.0)
                for axis in range(0, axes - WIDTH + 1, WIDTH):
                    steps = load(spots, a * axes + axis) - load(spots, b * axes + axis)
                    sums = sums + (steps * steps if squared else max(steps, 0.0 - steps))
                store(lanes, 0, sums)
                total = lanes.sum()
                for axis in range(axes - axes % WIDTH, axes):
                    step = spots[a, axis] - spots[b, axis]
                    total += step * step if squared else abs(step)
                totals[row, column] = total
    return totals
