"""Good placements quickly: greedy starts, then tabu swaps at O(n) a step.

The walk may leave the budget. What it breaks is charged at a price that rises while it stays broken and
falls while it holds, so the walk keeps crossing the edge, where the best placements are.
"""

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel
from compactloc.kernels.tables import ANY, Tables, cutoff

_LEAVERS = 3  # how many of the dearest members a step tries to replace
_NEVER = 1 << 60


@kernel
def _pair(cost: float, delay: float, most_cost: float, most_delay: float) -> tuple[float, float, float]:
    """What a pair adds to cost, delay and strain. A pair too far apart has a strain of 1 to 4."""
    strain = min(cost / most_cost, 2.0) if cost > most_cost else 0.0
    strain += min(delay / most_delay, 2.0) if delay > most_delay else 0.0
    return (cost if cost < np.inf else 0.0), (delay if delay < np.inf else 0.0), strain


@kernel
def _shift(tables: Tables, site: int | np.int64, sign: float, most_cost: float, links: Floats) -> None:
    """Add or take away one member in every site's totals towards the members."""
    cost, delay = tables.cost[site], tables.delay[site]
    to_cost, to_delay, to_strain = links[0], links[1], links[2]
    for other in range(len(cost)):
        c, d, strain = _pair(cost[other], delay[other], most_cost, tables.most_delay)
        to_cost[other] += sign * c
        to_delay[other] += sign * d
        to_strain[other] += sign * strain


@kernel
def _objective(tables: Tables, members: Ints) -> float:
    """The objective, measured afresh, or infinity if the budget is broken."""
    cost = delay = 0.0
    for at, site in enumerate(members):
        for other in members[:at]:
            c, d = tables.cost[site, other], tables.delay[site, other]
            cost = cost + c if tables.sums_cost else max(cost, c)
            delay = delay + d if tables.sums_delay else max(delay, d)
    return cost if delay <= tables.most_delay else np.inf


@kernel
def improve(
    tables: Tables, fixed: Ints, start: Ints, steps: int, seed: int, best: float, found: Ints
) -> float:
    """Walk from `fixed` and `start`, filled up greedily, and give the least objective met, or `best`.

    `fixed` stays chosen. A placement better than `best` goes to `found`.
    """
    cost, delay, group, p, most_delay = tables.cost, tables.delay, tables.group, tables.p, tables.most_delay
    n, to_beat = len(cost), cutoff(best, tables.grain)
    most_cost = ANY if tables.sums_cost else to_beat
    links, room = np.zeros((3, n)), tables.room.copy()
    to_cost, to_delay, to_strain = links[0], links[1], links[2]
    members, frozen_until = np.empty(p, np.int64), np.zeros(n, np.int64)
    inside, tried = np.zeros(n, np.int64), np.zeros(p, np.int64)
    if to_beat < 0:
        return best

    # The prices are in units of cost. The first member's pairs set their scale.
    seed_site = start[0] if len(start) else fixed[0]
    _shift(tables, seed_site, 1.0, most_cost, links)
    scale, delay_scale = to_cost.sum() / n + 1e-200, to_delay.sum() / n + 1e-200
    _shift(tables, seed_site, -1.0, most_cost, links)
    exchange = scale / delay_scale
    strain_price = scale * (0.25 + seed % 4)
    delay_price = exchange * (0.25 + seed % 5 / 2) if tables.sums_delay else 0.0

    for count in range(p):
        site, least = -1, np.inf
        if count < len(fixed):
            site, frozen_until[fixed[count]] = fixed[count], _NEVER
        elif count - len(fixed) < len(start):
            site = start[count - len(fixed)]
            site = -1 if inside[site] or room[group[site]] <= 0 else site
        if site < 0:
            for other in range(n):
                price = to_cost[other] + delay_price * to_delay[other] + strain_price * to_strain[other]
                if price < least and not inside[other] and room[group[other]] > 0:
                    site, least = other, price
            if site < 0:
                return best
        members[count], inside[site] = site, 1
        room[group[site]] -= 1
        _shift(tables, site, 1.0, most_cost, links)

    state = np.uint64(seed)
    for step in range(1, steps + 2):
        all_cost = all_delay = all_strain = 0.0
        for member in members:
            all_cost += to_cost[member] / 2
            all_delay += to_delay[member] / 2
            all_strain += to_strain[member] / 2
        spare_cost = to_beat - all_cost if tables.sums_cost else np.inf
        spare_delay = most_delay - all_delay if tables.sums_delay else np.inf
        if all_strain < 0.5 and spare_cost >= 0 and spare_delay >= 0:
            value = _objective(tables, members)
            if value <= to_beat:
                best, to_beat = value, cutoff(value, tables.grain)
                spare_cost = to_beat - all_cost if tables.sums_cost else np.inf
                for at in range(p):
                    found[at] = members[at]
                if to_beat < 0:
                    break
                if not tables.sums_cost:
                    for member in members:
                        _shift(tables, member, -1.0, most_cost, links)
                        _shift(tables, member, 1.0, to_beat, links)
                    most_cost, all_strain = to_beat, 0.0
                    for member in members:
                        all_strain += to_strain[member] / 2
        strain_price *= 1.15 if all_strain >= 0.5 else 0.8
        strain_price = min(max(strain_price, scale * 0.01), scale * p * 10)
        if tables.sums_delay:
            delay_price *= 1.1 if spare_delay < 0 else 0.9
            delay_price = min(max(delay_price, exchange * 1e-3), exchange * p * 100)

        leaver, joiner, least = -1, -1, np.inf
        for _ in range(_LEAVERS):
            at, dearest = -1, -np.inf
            for place, member in enumerate(members):
                price = to_cost[member] + delay_price * to_delay[member] + strain_price * to_strain[member]
                if price > dearest and frozen_until[member] < step and tried[place] != step:
                    at, dearest = place, price
            if at < 0:
                break
            tried[at], site = step, members[at]
            for other in range(n):
                c, d, strain = _pair(cost[site, other], delay[site, other], most_cost, most_delay)
                c, d = to_cost[other] - c - to_cost[site], to_delay[other] - d - to_delay[site]
                strain = to_strain[other] - strain - to_strain[site]
                change = c + delay_price * d + strain_price * strain
                # A swap that sets a record is taken even if it is tabu or not the cheapest.
                record = (c <= spare_cost) & (d <= spare_delay) & (all_strain + strain < 0.5)
                change -= 1e6 * strain_price if record else 0.0
                if (
                    change < least
                    and not inside[other]
                    and (record or frozen_until[other] < step)
                    and (room[group[other]] > 0 or group[other] == group[site])
                ):
                    leaver, joiner, least = at, other, change
        if leaver < 0:
            continue
        site, members[leaver] = members[leaver], joiner
        inside[site], inside[joiner] = 0, 1
        room[group[site]] += 1
        room[group[joiner]] -= 1
        _shift(tables, site, -1.0, most_cost, links)
        _shift(tables, joiner, 1.0, most_cost, links)
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        chance = np.int64(state >> np.uint64(33))
        frozen_until[site] = step + 2 + chance % min(12, n - p + 1)
        frozen_until[joiner] = step + (chance >> 8) % min(6, p // 2 + 1)
    return best
