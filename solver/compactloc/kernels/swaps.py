"""Tabu swaps for a sum with no rules, in a few passes over one array a step."""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel


class Swaps(NamedTuple):
    """The first of the `members` are `fixed`. `link` is what each site adds to them all."""

    members: Ints
    fixed: int
    link: Floats
    values: Floats  # how far the sum is from where it began, and the least that that has been
    best: Ints


@kernel
def swap_for_sum(table: Floats, sign: float, walk: Swaps, steps: int, seed: int) -> None:
    """Each pair adds `sign` times its value."""
    members, fixed, link, values, best = walk
    p, n, state = len(members), len(link), np.uint64(seed)
    free_from, stays = np.zeros(n, np.int64), np.zeros(p, np.int64)
    # A site that has moved rests for once to twice this many steps, which did best on random values.
    outside, inside = 2 + int(0.42 * np.sqrt(n - p)), 2 + int(0.5 * np.sqrt(p - fixed))
    for member in members:
        free_from[member] = steps
    for step in range(steps):
        at, dearest = -1, -np.inf
        for own in range(fixed, p):
            if link[members[own]] > dearest and stays[own] <= step:
                at, dearest = own, link[members[own]]
        leaver, joiner, cheapest = members[at], -1, np.inf
        lost = table[leaver]
        for site in range(n):
            price = link[site] - sign * lost[site] if free_from[site] <= step else np.inf
            if price < cheapest:
                joiner, cheapest = site, price
        if at < 0 or joiner < 0:
            continue
        gained = table[joiner]
        for site in range(n):
            link[site] += sign * (gained[site] - lost[site])
        members[at] = joiner
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        chance = np.int64(state >> np.uint64(33))
        free_from[leaver], free_from[joiner] = step + outside + chance % outside, steps
        stays[at] = step + inside + (chance >> 8) % inside
        values[0] += cheapest - dearest
        if values[0] < values[1]:
            values[1] = values[0]
            for own in range(p):
                best[own] = members[own]
