"""Good placements quickly: greedy starts, then tabu swaps at O(n) a step.

The walk may leave the budget and the rows. What it breaks is charged at a price that rises while it stays
broken and falls while it holds, so the walk keeps crossing the edge, where the best placements are.
"""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats, Ints
from compactloc.kernels.compiler import kernel, kernel_step
from compactloc.kernels.tables import Tables

_LEAVERS = 3  # how many of the dearest members a step tries to replace
_NEVER = 1 << 60
_MOST_MEASURED = 128  # a sum over more members would take far longer than a step


class _Walk(NamedTuple):
    """The members, and for each site its totals towards them."""

    members: Ints
    tried: Ints  # by member, the last step that tried to replace it
    to_cost: Floats
    to_delay: Floats
    to_strain: Floats
    to_rows: Floats  # see `_strain_rows`
    used: Floats  # by row
    inside: Ints
    tabu_until: Ints  # the last step at which a site may neither join nor leave
    room: Ints  # by group


class _Prices(NamedTuple):
    """The penalties, in units of cost."""

    delay: float
    strain: float


@kernel
def improve(
    tables: Tables, fixed: Ints, start: Ints, steps: int, seed: int, best: float, found: Ints
) -> float:
    """Walk from `fixed` and `start`, filled up greedily, and give the least objective met, or `best`.

    `fixed` stays chosen. A placement better than `best`, the incumbent's objective, goes to `found`.
    """
    n, p, cutoff = len(tables.cost), tables.p, _below(best)
    most_cost = FINITE_MAX if tables.sums_cost else cutoff
    if cutoff < 0:
        return best
    own, links, marks = np.zeros((2, p), np.int64), np.zeros((4, n)), np.zeros((2, n), np.int64)
    used, room = np.zeros(len(tables.rows)), tables.room.copy()
    walk = _Walk(own[0], own[1], links[0], links[1], links[2], links[3], used, marks[0], marks[1], room)
    scale, exchange = _scales(tables, start[0] if len(start) else fixed[0])
    prices = _Prices(
        exchange * (0.25 + seed % 5 / 2) if tables.sums_delay else 0.0, scale * (0.25 + seed % 4)
    )
    if not _fill_greedily(tables, walk, fixed, start, prices, most_cost):
        return best

    state = np.uint64(seed)
    for step in range(1, steps + 2):
        spare = _spare(tables, walk, cutoff)
        promising = spare[0] >= 0 and spare[1] >= 0 and spare[2] > 0
        value = _objective(tables, walk) if promising else np.inf
        if value <= cutoff:
            best, cutoff = value, _below(value)
            for at in range(p):
                found[at] = walk.members[at]
            if cutoff < 0:
                break
            if not tables.sums_cost:
                for member in walk.members:
                    _shift(tables, walk, member, -1, most_cost)
                    _shift(tables, walk, member, 1, cutoff)
                most_cost = cutoff
            spare = _spare(tables, walk, cutoff)
        prices = _repriced(tables, prices, spare, scale, exchange)
        place, joiner = _best_swap(tables, walk, step, prices, spare, most_cost)
        if place < 0:
            continue
        leaver, walk.members[place] = walk.members[place], joiner
        _shift(tables, walk, leaver, -1, most_cost)
        _shift(tables, walk, joiner, 1, most_cost)
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        chance = np.int64(state >> np.uint64(33))
        walk.tabu_until[leaver] = step + 2 + chance % min(12, n - p + 1)
        walk.tabu_until[joiner] = step + (chance >> 8) % min(6, p // 2 + 1)
    return best


@kernel_step
def _below(best: float) -> float:
    """The largest objective that counts as better than `best`: finite, and negative if there is none."""
    return min(best * (1 - 1e-10), FINITE_MAX) if best > 0 else -1.0


@kernel_step
def _overflow(tables: Tables, row: int, used: float) -> float:
    """A broken row has a strain of 1, and more for each site's worth by which it is broken."""
    excess = float(used - tables.limits[row])
    return 1 + excess * tables.p if excess > 0 else 0.0


@kernel_step
def _pair(cost: float, delay: float, most_cost: float, most_delay: float) -> tuple[float, float, float]:
    """What a pair adds to cost, delay and strain. A pair too far apart has a strain of 1 to 4."""
    strain = min(cost / most_cost, 2.0) if cost > most_cost else 0.0
    strain += min(delay / most_delay, 2.0) if delay > most_delay else 0.0
    return (cost if cost < np.inf else 0.0), (delay if delay < np.inf else 0.0), strain


@kernel_step
def _shift(tables: Tables, walk: _Walk, site: int | np.int64, sign: int, most_cost: float) -> None:
    """Add or take away one member."""
    cost, delay = tables.cost[site], tables.delay[site]
    walk.inside[site] += sign
    walk.room[tables.group[site]] -= sign
    for row in range(len(walk.used)):
        walk.used[row] += sign * tables.rows[row, site]
    for other in range(len(cost)):
        c, d, strain = _pair(cost[other], delay[other], most_cost, tables.most_delay)
        walk.to_cost[other] += sign * c
        walk.to_delay[other] += sign * d
        walk.to_strain[other] += sign * strain


@kernel_step
def _price(walk: _Walk, site: int | np.int64, prices: _Prices) -> float:
    price: float = walk.to_cost[site] + prices.delay * walk.to_delay[site]
    return float(price + prices.strain * walk.to_strain[site])


@kernel_step
def _scales(tables: Tables, site: int) -> tuple[float, float]:
    """A typical cost, and the cost of a typical unit of delay, from one site's pairs."""
    cost, delay, n = 0.0, 0.0, len(tables.cost)
    for other in range(n):
        c, d, _ = _pair(tables.cost[site, other], tables.delay[site, other], FINITE_MAX, FINITE_MAX)
        cost, delay = cost + c, delay + d
    return cost / n + 1e-200, (cost / n + 1e-200) / (delay / n + 1e-200)


@kernel_step
def _fill_greedily(
    tables: Tables, walk: _Walk, fixed: Ints, start: Ints, prices: _Prices, most_cost: float
) -> bool:
    """Take `fixed`, then `start`, then the cheapest site each time. False if the groups run out."""
    for count in range(tables.p):
        site, least = -1, np.inf
        if count < len(fixed):
            site, walk.tabu_until[fixed[count]] = fixed[count], _NEVER
        elif count - len(fixed) < len(start):
            site = start[count - len(fixed)]
            site = -1 if walk.inside[site] or walk.room[tables.group[site]] <= 0 else site
        if site < 0:
            for other in range(len(tables.cost)):
                price = _price(walk, other, prices)
                if price < least and not walk.inside[other] and walk.room[tables.group[other]] > 0:
                    site, least = other, price
            if site < 0:
                return False
        walk.members[count] = site
        _shift(tables, walk, site, 1, most_cost)
    return True


@kernel_step
def _spare(tables: Tables, walk: _Walk, cutoff: float) -> tuple[float, float, float]:
    """How far cost, delay and strain may rise in a new incumbent. Any strain at all is more than a half."""
    cost = delay = strain = 0.0
    for member in walk.members:
        cost += walk.to_cost[member] / 2
        delay += walk.to_delay[member] / 2
        strain += walk.to_strain[member] / 2
    for row in range(len(walk.used)):
        strain += _overflow(tables, row, walk.used[row])
    spare_cost = cutoff - cost if tables.sums_cost else np.inf
    return spare_cost, tables.most_delay - delay if tables.sums_delay else np.inf, 0.5 - strain


@kernel_step
def _objective(tables: Tables, walk: _Walk) -> float:
    """The objective, or infinity if the budget is broken. Running totals drift, so it is measured afresh."""
    cost, delay, members = 0.0, 0.0, walk.members
    if tables.sums_cost and len(members) > _MOST_MEASURED:
        for member in members:
            cost += walk.to_cost[member] / 2
        return cost
    for at, site in enumerate(members):
        for other in members[:at]:
            c, d = tables.cost[site, other], tables.delay[site, other]
            cost = cost + c if tables.sums_cost else max(cost, c)
            delay = delay + d if tables.sums_delay else max(delay, d)
    return cost if delay <= tables.most_delay else np.inf


@kernel_step
def _repriced(
    tables: Tables, prices: _Prices, spare: tuple[float, float, float], scale: float, exchange: float
) -> _Prices:
    """Raise the price of what is broken, and lower that of what holds."""
    _, spare_delay, spare_strain = spare
    delay, strain = prices.delay, prices.strain * (1.15 if spare_strain < 0 else 0.8)
    if tables.sums_delay:
        delay = min(
            max(delay * (1.1 if spare_delay < 0 else 0.9), exchange * 1e-3), exchange * tables.p * 100
        )
    return _Prices(delay, min(max(strain, scale * 0.01), scale * tables.p * 10))


@kernel_step
def _dearest(tables: Tables, walk: _Walk, step: int, prices: _Prices) -> int:
    """The place of the dearest member that may leave and that this step has not tried, or -1."""
    at, dearest = -1, -np.inf
    for place, member in enumerate(walk.members):
        price = _price(walk, member, prices)
        for row in range(len(walk.used)):
            if walk.used[row] > tables.limits[row]:
                price += prices.strain * tables.rows[row, member] * tables.p
        if price > dearest and walk.tabu_until[member] < step and walk.tried[place] != step:
            at, dearest = place, price
    return at


@kernel_step
def _strain_rows(tables: Tables, walk: _Walk, leaver: int | np.int64) -> None:
    """For each site, by how much the rows' strain would rise if it replaced a member."""
    for row in range(len(walk.used)):
        now, rest = _overflow(tables, row, walk.used[row]), walk.used[row] - tables.rows[row, leaver]
        for other in range(len(walk.to_rows)):
            change = _overflow(tables, row, rest + tables.rows[row, other]) - now
            walk.to_rows[other] = change + (walk.to_rows[other] if row else 0.0)


@kernel_step
def _best_swap(
    tables: Tables,
    walk: _Walk,
    step: int,
    prices: _Prices,
    spare: tuple[float, float, float],
    most_cost: float,
) -> tuple[int, int]:
    """The place of a member to leave, or -1, and the site to join."""
    group, to_cost, to_delay, to_strain = tables.group, walk.to_cost, walk.to_delay, walk.to_strain
    leaver, joiner, least = -1, -1, np.inf
    for _ in range(_LEAVERS):
        at = _dearest(tables, walk, step, prices)
        if at < 0:
            break
        walk.tried[at], site = step, walk.members[at]
        _strain_rows(tables, walk, site)
        for other in range(len(group)):
            c, d, strain = _pair(
                tables.cost[site, other], tables.delay[site, other], most_cost, tables.most_delay
            )
            c, d = to_cost[other] - c - to_cost[site], to_delay[other] - d - to_delay[site]
            strain = to_strain[other] - strain - to_strain[site] + walk.to_rows[other]
            change = c + prices.delay * d + prices.strain * strain
            # Aspiration: a swap that makes a new incumbent is taken even if it is tabu or not the cheapest.
            record = (c <= spare[0]) & (d <= spare[1]) & (strain < spare[2])
            change -= 1e6 * prices.strain if record else 0.0
            if (
                change < least
                and not walk.inside[other]
                and (record or walk.tabu_until[other] < step)
                and (walk.room[group[other]] > 0 or group[other] == group[site])
            ):
                leaver, joiner, least = at, other, change
    return leaver, joiner
