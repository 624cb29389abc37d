"""A lower bound on the sum in one node of the search, and on the sum if each candidate is chosen.

Cost and delay are scaled by their limits and mixed, so that a placement worth finding has a sum of at most 1
under h = (1 - weight) * cost / cutoff + weight * delay / budget. With k sites still to choose, a(j) the h
from candidate j to those chosen, and any potentials v, the rest of the sum is the total over the chosen j of

    a(j) - (k - 1) v(j) + sum over the other chosen l of w(j, l),  where w(j, l) = h(j, l) / 2 + v(l).

Taking the k - 1 smallest w(j, l) in place of the true ones gives j's share z(j), and the k smallest shares
are a bound. The weight and the potentials are Lagrange multipliers. Potentials drift so as to level the
shares, which raises the bound. A pair costs more than its shares allow by its reduced cost r(j, l), how far w
lies above the pivots of the two rows. So if j is chosen, the rest is at least z(j) plus the k - 1 smallest
z(l) + r(j, l). That probe drops candidates and says where to branch. Nothing here needs the triangle
inequality.
"""

from typing import NamedTuple

from compactloc.kernels.arrays import Floats
from compactloc.kernels.compiler import kernel_step, lean_kernel
from compactloc.kernels.lanes import WIDTH, gather, if_less, largest, load, spread, store
from compactloc.kernels.rows import charge_rows, reprice_rows
from compactloc.kernels.selection import BARRED, least_sum
from compactloc.kernels.stack import (
    COST,
    DELAY,
    FLOOR,
    POTENTIAL,
    PROBE_PIVOT,
    ROW_PIVOT,
    SCORE,
    TO_COST,
    TO_DELAY,
    WEIGHT,
    Scratch,
    Stack,
)
from compactloc.kernels.tables import Tables

_ROUNDING = 1e-12
# How far a share moves towards the others at each bounding. A blend of cost and delay gains more from level
# shares than it loses in telling the candidates apart.
_LEVELLING, _BLEND_LEVELLING = 0.2, 0.5
# Rows of `Scratch.by_place`.
_POTENTIAL, _PIVOT, _PROBE_PIVOT, _SHARE, _PROBE, _CLASS = range(6)


class _Pass(NamedTuple):
    """What the steps of one bounding have in common."""

    places: int  # one for each candidate
    classes: int
    others: int  # k - 1
    cost_price: float  # h = cost_price * cost + delay_price * delay
    delay_price: float
    cutoff: float
    step: float  # a first guess at how far a pivot must move to pass one row
    tries: int
    keeps_weights: bool  # else there is no room, and the probe works them out again


@lean_kernel
def bound_frame(
    tables: Tables, stack: Stack, scratch: Scratch, frame: int, classes: int, cutoff: float, tries: int
) -> tuple[bool, float]:
    """Bound the frame whose candidates are in `scratch.order`, and set each one's score, 1 being the limit.

    Gives whether the frame may hold a placement worth finding, and the subgradient of the weight.
    """
    sites, totals = stack.sites[frame], stack.totals[frame]
    count, others, weight = scratch.ends[classes - 1], tables.p - frame - 1, totals[WEIGHT]
    cost_price = (1 - weight) / cutoff if tables.sums_cost and weight < 1 else 0.0
    delay_price = weight / tables.most_delay if tables.sums_delay and weight > 0 else 0.0
    step = 2 / (tables.p * (tables.p - 1) * (others + 1))
    keep = _padded(count) * count <= len(scratch.weights)
    this = _Pass(count, classes, others, cost_price, delay_price, cutoff, step, tries, keep)
    spent = cost_price * totals[COST] + delay_price * totals[DELAY] - _ROUNDING

    _load_multipliers(scratch, sites, this)
    shares = scratch.by_place[_SHARE, :count]
    spent += charge_rows(tables, stack, scratch, frame, shares)
    _find_shares(tables, scratch, this)
    least, level = _smallest_shares(scratch, this)
    if spent + least > 1:
        return False, 0.0
    if cost_price > 0:
        totals[FLOOR] = max(totals[FLOOR], (spent + least - weight) / cost_price)
    _probe(tables, scratch, this, level)
    _store_multipliers(scratch, sites, this, spent, level, tables.sums_delay)
    reprice_rows(tables, stack, scratch, frame, shares, level)
    if not (tables.sums_cost and tables.sums_delay):
        return True, 0.0
    return True, _subgradient(tables, scratch, sites, totals, this, level)


@kernel_step
def _padded(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH * WIDTH


@kernel_step
def _load_multipliers(scratch: Scratch, sites: Floats, this: _Pass) -> None:
    """Lay out last time's multipliers by place, and start each share with what j adds to those chosen."""
    order, values, number = scratch.order, scratch.by_place, 0
    for place in range(_padded(this.places)):
        number += place == scratch.ends[number] and place < this.places
        order[place] = order[min(place, this.places - 1)]
        site = sites[order[place]]
        to_chosen = this.cost_price * site[TO_COST] + this.delay_price * site[TO_DELAY]
        values[_POTENTIAL, place], values[_PIVOT, place] = site[POTENTIAL], site[ROW_PIVOT]
        values[_PROBE_PIVOT, place], values[_CLASS, place] = site[PROBE_PIVOT], number
        values[_SHARE, place] = to_chosen - this.others * site[POTENTIAL]


@kernel_step
def _weigh(tables: Tables, scratch: Scratch, this: _Pass, block: int, out: Floats) -> None:
    """h / 2 between every place and the places of one block."""
    order, row_starts, count = scratch.order, scratch.marks[0], this.places
    # The tables are symmetric, and the block's own few rows stay in the processor's cache.
    for lane in range(WIDTH):
        row_starts[lane] = order[block + lane] * len(tables.cost)
    for place in range(count):
        cost = gather(tables.cost, order[place], row_starts)
        delay = gather(tables.delay, order[place], row_starts)
        half = min(cost * (this.cost_price / 2) + delay * (this.delay_price / 2), BARRED)
        half = if_less(this.cutoff, cost, BARRED, if_less(tables.most_delay, delay, BARRED, half))
        store(out, place * WIDTH, half)
    for lane in range(min(WIDTH, count - block)):
        out[(block + lane) * WIDTH + lane] = BARRED
    # Spare lanes repeat the last place, so that they settle when it does.
    for lane in range(count - block, WIDTH):
        out[(count - 1) * WIDTH + lane] = BARRED


@kernel_step
def _find_shares(tables: Tables, scratch: Scratch, this: _Pass) -> None:
    """z(j): add the k - 1 smallest w(j, l) to each share."""
    values, count = scratch.by_place, this.places
    potential, pivot, share = values[_POTENTIAL], values[_PIVOT], values[_SHARE]
    for block in range(0, count, WIDTH):
        weights = scratch.weights[block * count if this.keeps_weights else 0 :]
        _weigh(tables, scratch, this, block, weights)
        for place in range(count):
            store(scratch.rows, place * WIDTH, load(weights, place * WIDTH) + potential[place])
        own_class, start = load(values[_CLASS], block), load(pivot, block)
        least, at = least_sum(scratch, this.classes, own_class, this.others, start, this.step, this.tries)
        store(share, block, load(share, block) + least)
        store(pivot, block, at)


@kernel_step
def _smallest_shares(scratch: Scratch, this: _Pass) -> tuple[float, float]:
    """The total of the k smallest shares, and the level that parts them from the rest."""
    share, mean = scratch.by_place[_SHARE], 0.0
    for place in range(this.places):
        store(scratch.rows, place * WIDTH, spread(share[place]))
        mean += share[place] / this.places
    least, level = least_sum(
        scratch, this.classes, spread(-1.0), this.others + 1, spread(mean), 4 * this.step, this.tries + 9
    )
    return largest(least), largest(level)


@kernel_step
def _probe(tables: Tables, scratch: Scratch, this: _Pass, level: float) -> None:
    """For each j, z(j) plus the k - 1 smallest z(l) + r(j, l)."""
    values, count = scratch.by_place, this.places
    potential, pivot, share = values[_POTENTIAL], values[_PIVOT], values[_SHARE]
    for block in range(0, count, WIDTH):
        weights = scratch.weights[block * count if this.keeps_weights else 0 :]
        if not this.keeps_weights:
            _weigh(tables, scratch, this, block, weights)
        own_potential, own_pivot = load(potential, block), load(pivot, block)
        for place in range(count):
            half = load(weights, place * WIDTH)
            over_own = max(half + (potential[place] - own_pivot), 0.0)
            over_other = max(half + (own_potential - pivot[place]), 0.0)
            store(scratch.rows, place * WIDTH, over_own + over_other + share[place])
        own_class, start = load(values[_CLASS], block), load(values[_PROBE_PIVOT], block) + level
        least, at = least_sum(scratch, this.classes, own_class, this.others, start, 4 * this.step, this.tries)
        store(values[_PROBE], block, load(share, block) + least)
        store(values[_PROBE_PIVOT], block, at - level)


@kernel_step
def _store_multipliers(
    scratch: Scratch, sites: Floats, this: _Pass, spent: float, level: float, blended: bool
) -> None:
    """Keep the scores and the pivots, and move each potential so that its share nears the level."""
    values, levelling = scratch.by_place, _BLEND_LEVELLING if blended else _LEVELLING
    for place in range(this.places):
        site = sites[scratch.order[place]]
        site[SCORE] = spent + values[_PROBE, place]
        site[ROW_PIVOT], site[PROBE_PIVOT] = values[_PIVOT, place], values[_PROBE_PIVOT, place]
        site[POTENTIAL] += levelling * (values[_SHARE, place] - level) / this.others


@kernel_step
def _subgradient(
    tables: Tables, scratch: Scratch, sites: Floats, totals: Floats, this: _Pass, level: float
) -> float:
    """By how much more the bound's own choice of sites and pairs uses of the budget than of `cutoff`."""
    order, values = scratch.order, scratch.by_place
    potential, pivot, share = values[_POTENTIAL], values[_PIVOT], values[_SHARE]
    cost, delay, taken = totals[COST], totals[DELAY], 0
    for place in range(this.places):
        if share[place] <= level and taken <= this.others:
            chosen, taken = order[place], taken + 1
            pair_cost = pair_delay = pairs = 0.0
            for other in range(this.places):
                c, d = tables.cost[chosen, order[other]], tables.delay[chosen, order[other]]
                half = (this.cost_price * c + this.delay_price * d) / 2
                near = half + potential[other] <= pivot[place] and other != place
                pair_cost, pair_delay = pair_cost + (c if near else 0.0), pair_delay + (d if near else 0.0)
                pairs += near
            cost += sites[chosen, TO_COST] + pair_cost * this.others / max(pairs, 1.0) / 2
            delay += sites[chosen, TO_DELAY] + pair_delay * this.others / max(pairs, 1.0) / 2
    return float(delay / tables.most_delay - cost / this.cutoff)
