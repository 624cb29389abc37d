"""Raise the sum of distances over sites that may be chosen in part, a row of distances at a time.

Site j is chosen to a share y(j) from 0 to 1. The sum is y'Dy / 2, and a site's gain is its entry of Dy. The
sites come in parts, and the shares of each part must add up to its quota.
"""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel_step, lean_kernel

# How a distance follows from two spots: their Manhattan, greatest or Euclidean length, the square of the
# last, or their angle if they are on the unit sphere.
MANHATTAN, GREATEST, EUCLIDEAN, SQUARE, ARC = range(5)
# A quota counts as met to within this.
UNMET = 1e-12


class Shares(NamedTuple):
    shape: int
    axes: Floats  # [axis, site]
    ends: Ints  # where each part ends
    share: Floats
    gain: Floats
    row: Floats  # space for the distances from one site


@lean_kernel
def move(shares: Shares, site: int, by: float) -> float:
    """Add to a site's share, and leave its distances in `row`. Gives what that adds to the sum."""
    axes, row, shape = shares.axes, shares.row, shares.shape
    for other in range(len(row)):
        row[other] = 0.0
    for axis in range(len(axes)):
        own = axes[axis, site]
        for other in range(len(row)):
            step = abs(axes[axis, other] - own)
            total = row[other] + (step if shape == MANHATTAN else step * step)
            row[other] = max(row[other], step) if shape == GREATEST else total
    if shape == EUCLIDEAN:
        for other in range(len(row)):
            row[other] = np.sqrt(row[other])
    elif shape == ARC:
        for other in range(len(row)):
            row[other] = _angle(axes, site, other, row[other])
    for other in range(len(row)):
        shares.gain[other] += by * row[other]
    shares.share[site] += by
    return float(by * shares.gain[site])


@kernel_step
def _angle(axes: Floats, site: int, other: int, square: float) -> float:
    """The angle under a chord. A long chord would lose digits, so that to the antipode serves instead."""
    if square <= 2:
        return float(2 * np.arcsin(np.sqrt(square) / 2))
    opposite = 0.0
    for axis in range(len(axes)):
        opposite += (axes[axis, site] + axes[axis, other]) * (axes[axis, site] + axes[axis, other])
    return float(np.pi - 2 * np.arcsin(np.sqrt(opposite) / 2))


@kernel_step
def _extremes(shares: Shares, part: int) -> tuple[int, int, float]:
    """A part's best site with room, its worst with a share, and how much better the first is."""
    best, worst, most, least = -1, -1, -np.inf, np.inf
    for site in range(shares.ends[part - 1] if part else 0, shares.ends[part]):
        share, gain = shares.share[site], shares.gain[site]
        if (gain > most) & (share < 1):
            best, most = site, gain
        if (gain < least) & (share > 0):
            worst, least = site, gain
    return best, worst, most - least


@lean_kernel
def fill(shares: Shares, short: Floats, steps: int) -> float:
    """Greedily make up what each part is `short` of its quota, or over it. Gives what the sum has gained."""
    gained = 0.0
    for part in range(len(short)):
        while steps > 0 and abs(short[part]) > UNMET:
            best, worst, _ = _extremes(shares, part)
            site = best if short[part] > 0 else worst
            if site < 0:  # only rounding is left
                short[part] = 0.0
                break
            by = max(min(short[part], 1 - shares.share[site]), -shares.share[site])
            gained += move(shares, site, by)
            short[part], steps = short[part] - by, steps - 1
    return gained


@lean_kernel
def swap(shares: Shares, steps: int) -> float:
    """Move share from the worst site of a part to where it gains most. Gives what the sum has gained."""
    share, gain, gained = shares.share, shares.gain, 0.0
    for _ in range(steps):
        own, leaver, widest = 0, -1, 0.0
        for part in range(len(shares.ends)):
            _, worst, width = _extremes(shares, part)
            if width > widest:
                own, leaver, widest = part, worst, width
        if leaver < 0:
            break
        move(shares, leaver, 0.0)
        joiner, amount, most = leaver, 0.0, 0.0
        for site in range(shares.ends[own - 1] if own else 0, shares.ends[own]):
            slope, bend = gain[site] - gain[leaver], shares.row[site]
            if slope > most:
                by = min(min(share[leaver], 1 - share[site]), slope / (2 * bend))
                if by * (slope - by * bend) > most:
                    joiner, amount, most = site, by, by * (slope - by * bend)
        gained += move(shares, leaver, -amount)
        gained += move(shares, joiner, amount)
    return gained
