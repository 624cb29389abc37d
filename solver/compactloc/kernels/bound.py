"""A lower bound on the sum in one frame of the search, and on the sum if each candidate is chosen.

Cost and delay are scaled by their limits and mixed, so that a placement worth finding has a sum of at most 1
under h = (1 - weight) * cost / to_beat + weight * delay / budget. With k sites still to choose, a(j) the h
from candidate j to those chosen, and any potentials v, the rest of the sum is the total over the chosen j of

    a(j) - (k - 1) v(j) + sum over the other chosen l of w(j, l),  where w(j, l) = h(j, l) / 2 + v(l).

Taking the k - 1 smallest w(j, l) in place of the true ones gives j's share z(j), and the k smallest shares
are a bound. Potentials drift so as to level the shares, which raises it. A pair costs more than its shares
allow by r(j, l), how far w lies above the pivots of the two rows. So if j is chosen, the rest is at least
z(j) plus the k - 1 smallest z(l) + r(j, l). That probe drops candidates and says where to branch. Nothing
here needs the triangle inequality.
"""

from typing import Any

from compactloc.kernels.arrays import Floats
from compactloc.kernels.compiler import lean_kernel
from compactloc.kernels.lanes import WIDTH, gather, if_less, largest, load, spread, store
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

_FAR = 1e300
# Half of what a pair counts for if it cannot be chosen. Any value past the limit of 1 would be right.
_BARRED = 1.0
_ROUNDING = 1e-12
# How far a share moves towards the others at each bounding. A blend of cost and delay gains more from level
# shares than it loses in telling the candidates apart.
_LEVELLING, _BLEND_LEVELLING = 0.2, 0.5
# A pivot is good enough when its count is off by this much, as the bound then loses next to nothing.
_MISCOUNT = 2


@lean_kernel
def _least_sum(
    scratch: Scratch, classes: int, own_class: Any, wanted: int, pivot: Any, step: float, tries: int
) -> tuple[Any, Any]:
    """In each lane, a bound on the least sum of `wanted` of `scratch.rows`, and the pivot that gives it.

    For any pivot t, `wanted * t - sum(max(0, t - row))` is a bound, and at the `wanted`-th smallest row it is
    exact. So a few tries from last time's pivot take the place of a selection. A class gives at most its cap,
    less one in the lanes whose own class it is.
    """
    rows, kept = scratch.rows, scratch.rows[len(scratch.rows) // 2 :]
    count = start = 0
    if classes == scratch.ends[classes - 1]:
        kept, count = rows, classes
    else:
        for number in range(classes):
            end, cap = scratch.ends[number], scratch.caps[number]
            if cap == 1:
                row = load(rows, start * WIDTH)
                for place in range(start + 1, end):
                    row = min(row, load(rows, place * WIDTH))
                store(kept, count * WIDTH, row)
            else:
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
                store(kept, (count - 1) * WIDTH, if_less(apart * apart, 0.5, last + _BARRED, last))
            start = end

    best, best_pivot = spread(-_FAR), pivot
    low, high, low_by, high_by = spread(-_FAR), spread(_FAR), spread(0.0), spread(0.0)
    for _ in range(tries):
        total, short, under, over = spread(0.0), spread(wanted), spread(-_FAR), spread(_FAR)
        for at in range(0, count * WIDTH, WIDTH):
            row = load(kept, at)
            total, short = if_less(pivot, row, total, total + row), if_less(pivot, row, short, short - 1.0)
            under, over = (
                if_less(pivot, row, under, max(row, under)),
                if_less(pivot, row, min(row, over), over),
            )
        edge = if_less(0.0, short, over, under)
        value = total + short * edge
        # Where the count is right, any pivot in the gap is exact, and the middle lasts longest.
        edge = if_less(short * short, 0.5, (min(over, under + _BARRED) + under) * 0.5, edge)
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


@lean_kernel
def _weigh(
    tables: Tables, scratch: Scratch, count: int, block: int, prices: tuple[float, float, float], out: Floats
) -> None:
    """h / 2 between every place and the places of one block."""
    cost_price, delay_price, most_cost = prices
    order, row_starts = scratch.order, scratch.marks[0]
    # The tables are symmetric, and the block's own few rows stay in the processor's cache.
    for lane in range(WIDTH):
        row_starts[lane] = order[block + lane] * len(tables.cost)
    for place in range(count):
        cost = gather(tables.cost, order[place], row_starts)
        delay = gather(tables.delay, order[place], row_starts)
        half = min(cost * (cost_price / 2) + delay * (delay_price / 2), _BARRED)
        half = if_less(most_cost, cost, _BARRED, if_less(tables.most_delay, delay, _BARRED, half))
        store(out, place * WIDTH, half)
    for lane in range(min(WIDTH, count - block)):
        out[(block + lane) * WIDTH + lane] = _BARRED
    # Spare lanes repeat the last place, so that they settle when it does.
    for lane in range(count - block, WIDTH):
        out[(count - 1) * WIDTH + lane] = _BARRED


@lean_kernel
def bound_frame(
    tables: Tables, stack: Stack, scratch: Scratch, frame: int, classes: int, to_beat: float, tries: int
) -> tuple[bool, float]:
    """Bound the frame whose candidates are in `scratch.order`, and set each one's score, 1 being the limit.

    Gives whether the frame may hold a placement worth finding, and by how much more the bound's own choice
    uses of the budget than of `to_beat`.
    """
    order, rows, sites, totals = scratch.order, scratch.rows, stack.sites[frame], stack.totals[frame]
    values = scratch.by_place
    potential, pivot, probe_pivot, share, probe, own_class = (
        values[0],
        values[1],
        values[2],
        values[3],
        values[4],
        values[5],
    )
    count, others, weight = scratch.ends[classes - 1], tables.p - frame - 1, totals[WEIGHT]
    padded = (count + WIDTH - 1) // WIDTH * WIDTH
    cost_price = (1 - weight) / to_beat if weight < 1 else 0.0
    delay_price = weight / tables.most_delay if weight > 0 else 0.0
    prices = (cost_price, delay_price, to_beat)
    spent = cost_price * totals[COST] + delay_price * totals[DELAY] - _ROUNDING
    step = 2 / (tables.p * (tables.p - 1) * (others + 1))
    keep = padded * count <= len(scratch.weights)

    number = 0
    for place in range(padded):
        number += place == scratch.ends[number] and place < count
        order[place] = order[min(place, count - 1)]
        site = sites[order[place]]
        potential[place], pivot[place], probe_pivot[place] = (
            site[POTENTIAL],
            site[ROW_PIVOT],
            site[PROBE_PIVOT],
        )
        share[place] = cost_price * site[TO_COST] + delay_price * site[TO_DELAY] - others * site[POTENTIAL]
        own_class[place] = number

    for block in range(0, count, WIDTH):
        weights = scratch.weights[block * count if keep else 0 :]
        _weigh(tables, scratch, count, block, prices, weights)
        for place in range(count):
            store(rows, place * WIDTH, load(weights, place * WIDTH) + potential[place])
        least, at = _least_sum(
            scratch, classes, load(own_class, block), others, load(pivot, block), step, tries
        )
        store(share, block, load(share, block) + least)
        store(pivot, block, at)

    mean = 0.0
    for place in range(count):
        store(rows, place * WIDTH, spread(share[place]))
        mean += share[place] / count
    least, at = _least_sum(scratch, classes, spread(-1.0), others + 1, spread(mean), 4 * step, tries + 9)
    bound, level = spent + largest(least), largest(at)
    if bound > 1:
        return False, 0.0
    if cost_price > 0:
        totals[FLOOR] = max(totals[FLOOR], (bound - weight) / cost_price)

    for block in range(0, count, WIDTH):
        weights = scratch.weights[block * count if keep else 0 :]
        if not keep:
            _weigh(tables, scratch, count, block, prices, weights)
        own_potential, own_pivot = load(potential, block), load(pivot, block)
        for place in range(count):
            half = load(weights, place * WIDTH)
            excess = max(half + (potential[place] - own_pivot), 0.0) + max(
                half + (own_potential - pivot[place]), 0.0
            )
            store(rows, place * WIDTH, excess + share[place])
        start = load(probe_pivot, block) + level
        least, at = _least_sum(scratch, classes, load(own_class, block), others, start, 4 * step, tries)
        store(probe, block, load(share, block) + least)
        store(probe_pivot, block, at - level)

    for place in range(count):
        site = sites[order[place]]
        site[SCORE], site[ROW_PIVOT], site[PROBE_PIVOT] = (
            spent + probe[place],
            pivot[place],
            probe_pivot[place],
        )
        site[POTENTIAL] += (
            (_BLEND_LEVELLING if tables.sums_delay else _LEVELLING) * (share[place] - level) / others
        )

    if not (tables.sums_cost and tables.sums_delay):
        return True, 0.0
    cost, delay, taken = totals[COST], totals[DELAY], 0
    for place in range(count):
        if share[place] <= level and taken <= others:
            chosen, taken = order[place], taken + 1
            pair_cost = pair_delay = pairs = 0.0
            for other in range(count):
                c, d = tables.cost[chosen, order[other]], tables.delay[chosen, order[other]]
                near = (cost_price * c + delay_price * d) / 2 + potential[other] <= pivot[
                    place
                ] and other != place
                pair_cost, pair_delay = pair_cost + (c if near else 0.0), pair_delay + (d if near else 0.0)
                pairs += near
            cost += sites[chosen, TO_COST] + pair_cost * others / max(pairs, 1.0) / 2
            delay += sites[chosen, TO_DELAY] + pair_delay * others / max(pairs, 1.0) / 2
    return True, delay / tables.most_delay - cost / to_beat
