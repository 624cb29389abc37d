"""The passes over a matrix that a step of the semidefinite bound makes, in single precision.

Row and column 0 stand for the constant `scale`, and row i for candidate i. No proof rests on these passes:
they only steer the step, so their sums may be taken in any order.
"""

import numpy as np

from compactloc.kernels.arrays import Ints, Singles
from compactloc.kernels.compiler import loose_kernel

_ZERO, _ONE, _HALF = np.float32(0), np.float32(1), np.float32(0.5)
_NEWTON_STEPS = 8
_TILE = 32


@loose_kernel
def _diagonal_entry(row: Singles, pull: float, weight: float, guess: float) -> float:
    """The t from 0 to 1 that is nearest to solving `weight * t = pull + sum(max(0, row - t))`."""
    for _ in range(_NEWTON_STEPS):
        total = count = _ZERO
        level = np.float32(guess)
        for at in range(len(row)):
            total += row[at] if row[at] > level else _ZERO
            count += _ONE if row[at] > level else _ZERO
        guess = min(max(float(pull + total) / float(weight + count), 0.0), 1.0)
        if abs(guess - level) < 1e-6:
            break
    return guess


@loose_kernel
def project_rows(
    point: Singles, cost: Singles, delay: Singles, multiplier: float, scale: float, out: Singles
) -> tuple[float, float]:
    """Set `out` to the matrix nearest to `point - cost - multiplier * delay` that keeps each row's limits.

    They are 0 <= out[i, j] <= out[i, i] <= 1 and out[i, 0] = out[0, i] = scale * out[i, i]. Gives the delay
    that `out` uses, and how fast that falls as the multiplier rises.
    """
    used = slope = 0.0
    price, weight = np.float32(multiplier), 1 + 2 * scale * scale
    for site in range(1, len(point)):
        row, start, costs, delays = out[site], point[site], cost[site], delay[site]
        before = float(row[site])
        for at in range(len(row)):
            row[at] = start[at] - costs[at] - price * delays[at]
        pull = row[site] + scale * (row[0] + point[0, site])
        row[0] = row[site] = 0
        own = np.float32(_diagonal_entry(row, pull, weight, before))
        total = free_squares = capped_delay = capped = _ZERO
        for at in range(len(row)):
            free_squares += delays[at] * delays[at] if (row[at] > 0) & (row[at] <= own) else _ZERO
            capped_delay += delays[at] if row[at] > own else _ZERO
            capped += _ONE if row[at] > own else _ZERO
            row[at] = min(max(row[at], _ZERO), own)
            total += row[at] * delays[at]
        used += total + own * delays[site]
        if own > 0:  # the capped entries move with the diagonal, as one
            slope += free_squares + (delays[site] + capped_delay) ** 2 / (weight + capped)
        row[site] = own
        row[0] = out[0, site] = scale * own
    out[0, 0] = scale * scale
    return used, slope


@loose_kernel
def reflect(point: Singles, mirror: Singles, out: Singles) -> None:
    """Set `out` to the symmetric part of `2 * mirror - point`, tile by tile to stay in the cache."""
    size = len(point)
    for row in range(size):
        for at in range(size):
            out[row, at] = mirror[row, at] - _HALF * point[row, at]
    for top in range(0, size, _TILE):
        for left in range(top, size, _TILE):
            for row in range(top, min(top + _TILE, size)):
                for at in range(np.uint64(max(left, row)), np.uint64(min(left + _TILE, size))):
                    out[row, at] = out[at, row] = out[row, at] + out[at, row]


@loose_kernel
def price_groups(
    primal: Singles, group: Ints, room: Ints, prices: Singles, cost: Singles, spare: Singles, out: Singles
) -> None:
    """Move the multipliers of `sum(primal[i, j] for j in a group) <= room * primal[i, i]`.

    They take half a Newton step, as the groups of a row pull on each other through its diagonal entry.
    `out` becomes `cost` with their terms added. `spare` has two rows with a column for each group.
    """
    totals, counts = spare[0], spare[1]
    for site in range(1, len(primal)):
        row, own_prices, refund = primal[site], prices[site - 1], 0.0
        for own in range(len(room)):
            totals[own], counts[own] = 0, 2
        for at in range(1, len(row)):
            totals[group[at - 1]] += row[at]
            counts[group[at - 1]] += 2 * (row[at] > 0)
        for own in range(len(room)):
            own_prices[own] = max(0.0, own_prices[own] + (totals[own] - room[own] * row[site]) / counts[own])
            refund += own_prices[own] * room[own]
        for at in range(1, len(row)):
            out[site, at] = cost[site, at] + own_prices[group[at - 1]]
        out[site, site] -= refund
