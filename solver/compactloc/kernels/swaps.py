"""Tabu swaps for a sum with no rules, in three passes over the sites a step."""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Floats
from compactloc.kernels.compiler import kernel, kernel_step
from compactloc.kernels.lanes import WIDTH, if_less, largest, load, spread

_LANE = np.arange(float(WIDTH))


class Swaps(NamedTuple):
    """Each array has a place for each site. `link` is what it adds to all the members."""

    members: Flags
    fixed: Flags
    link: Floats
    values: Floats  # how far the sum is from where it began, and the least that that has been
    best: Flags


@kernel_step
def _greatest(link: Floats, scale: float, row: Floats, weight: float, ready: Floats, step: int) -> int:
    """Of the sites that are `ready` by this step, the one with the most of a blend, or -1."""
    most, where, lane = spread(-np.inf), spread(-1.0), load(_LANE, 0)
    for start in range(0, len(link), WIDTH):
        at = min(start, len(link) - WIDTH)
        value = if_less(step, load(ready, at), -np.inf, scale * load(link, at) + weight * load(row, at))
        most, where = max(most, value), if_less(most, value, lane + at, where)
    return int(largest(if_less(most, largest(most), -1.0, where)))


@kernel
def swap_for_sum(table: Floats, sign: float, walk: Swaps, steps: int, seed: int) -> None:
    """Each pair adds `sign` times its value. With fewer sites than lanes it does nothing."""
    members, fixed, link, values, best = walk
    n, state = len(link), np.uint64(seed)
    joins, leaves, p = np.full(n, np.inf), np.full(n, np.inf), 0  # from which step a site may
    for site in range(n):
        p += members[site]
        if not fixed[site]:
            (leaves if members[site] else joins)[site] = 0
    # A site that has moved rests for once to twice this many steps, which did best on random values.
    outside, inside = 2 + int(0.42 * np.sqrt(n - p)), 2 + int(0.55 * np.sqrt(p))
    for step in range(steps if n >= WIDTH else 0):
        leaver = _greatest(link, 1.0, link, 0.0, leaves, step)
        lost = table[leaver]
        joiner = _greatest(link, -1.0, lost, sign, joins, step)
        if leaver < 0 or joiner < 0:
            continue
        values[0] += link[joiner] - sign * lost[joiner] - link[leaver]
        gained = table[joiner]
        for site in range(n):
            link[site] += sign * (gained[site] - lost[site])
        members[leaver], members[joiner] = False, True
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        chance = np.int64(state >> np.uint64(33))
        joins[leaver], leaves[leaver] = step + outside + chance % outside, np.inf
        joins[joiner], leaves[joiner] = np.inf, step + inside + (chance >> 8) % inside
        if values[0] < values[1]:
            values[1] = values[0]
            for site in range(n):
                best[site] = members[site]
