"""A question on few enough sites for full tables, as the search kernels take it."""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel


class Tables(NamedTuple):
    cost: Floats
    delay: Floats
    group: Ints
    room: Ints  # by group: how many sites it takes in all
    rows: Floats  # [row, site]; a placement's total in each is at most its limit
    limits: Floats  # from about -1 to 1
    rack: Ints  # by site; each gives a multiple of `segment` sites. It is empty if that is 1
    segment: int
    p: int
    sums_cost: bool  # else the objective is the diameter
    sums_delay: bool  # else the budget is on the diameter
    most_delay: float  # finite
    cost_slack: float  # the most that a detour can save: 0 on a metric, infinity if unknown
    delay_slack: float


@kernel
def compatible_bits(tables: Tables, most_cost: float) -> Ints:
    """For each site, a row of bits: the sites that it can be chosen with."""
    n = len(tables.cost)
    bits = np.empty((n, (n + 63) // 64), np.int64)
    for site in range(n):
        cost, delay, group = tables.cost[site], tables.delay[site], tables.group[site]
        rival = group if tables.room[group] < 2 else -1
        for word in range(bits.shape[1]):
            found = np.int64(0)
            for bit in range(min(64, n - 64 * word)):
                other = np.uint64(64 * word + bit)
                fits = (cost[other] <= most_cost) & (delay[other] <= tables.most_delay)
                found |= np.int64(fits & (tables.group[other] != rival)) << bit
            bits[site, word] = found
        bits[site, site >> 6] &= ~(np.int64(1) << (site & 63))
    return bits


@kernel
def _pair_hash(cost: int, delay: int) -> int:
    mixed = (cost ^ cost >> 32) * 0x2545F4914F6CDD1D + (delay ^ delay >> 32)
    return mixed ^ mixed >> 29


@kernel
def twin_classes(cost: Ints, delay: Ints, group: Ints) -> Ints:
    """For each site, the first site that it could trade places with in any placement.

    `cost` and `delay` are the tables' bits. Rows are compared only where their hashes agree.
    """
    n = len(cost)
    first, salt, hashes = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n, np.int64)
    for site in range(n):
        salt[site] = _pair_hash(site + 1, site) | 1
    for site in range(n):
        for other in range(n):
            hashes[site] += salt[other] * _pair_hash(cost[site, other], delay[site, other])
        first[site] = site
        for other in range(site):
            between = _pair_hash(cost[site, other], delay[site, other])
            same = hashes[site] - salt[other] * between == hashes[other] - salt[site] * between
            if not same or first[other] != other or group[other] != group[site]:
                continue
            for x in range(n):
                equal = cost[site, x] == cost[other, x] and delay[site, x] == delay[other, x]
                same &= equal | (x == site) | (x == other)
            if same:
                first[site] = other
                break
    return first


@kernel
def is_multiple(values: Floats, scale: float) -> bool:
    """Whether each finite value is a whole multiple of `1 / scale`, but for rounding."""
    for row in values:
        for value in row:
            if abs(value * scale - np.rint(value * scale)) > 1e-14 * abs(value) * scale:
                return False
    return True
