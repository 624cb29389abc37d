"""Linear rows, a x <= limit, and segments, in one frame of the branch and bound.

A row prunes twice. It drops each candidate that cannot fit beside the smallest others, and its Lagrange
multiplier puts a price on the rest. The multipliers are carried down the search, as the potentials are.
"""

from compactloc.kernels.arrays import Floats
from compactloc.kernels.compiler import kernel_step
from compactloc.kernels.stack import CANDIDATES, CHOSEN, Scratch, Stack
from compactloc.kernels.tables import Tables

# How far a multiplier moves for a row that is broken by its whole limit.
_STEP = 0.1


@kernel_step
def fit_rows(tables: Tables, stack: Stack, scratch: Scratch, frame: int) -> None:
    """Drop the frame's candidates that some row rules out."""
    candidates, wanted, smallest = stack.candidates[frame], tables.p - frame, scratch.by_place[-1]
    for row in range(len(tables.rows)):
        weights, count = tables.rows[row], int(stack.counts[frame, CANDIDATES])
        if count < wanted:
            return
        for place in range(count):
            weight, at = weights[candidates[place]], min(place, wanted)
            while at > 0 and smallest[at - 1] > weight:
                smallest[at], at = smallest[at - 1], at - 1
            smallest[at] = weight
        others, kept = stack.used[frame, row], 0
        for weight in smallest[: wanted - 1]:
            others += weight
        for site in candidates[:count]:
            candidates[kept] = site
            kept += others + max(weights[site], smallest[wanted - 1]) <= tables.limits[row]
        stack.counts[frame, CANDIDATES] = kept


@kernel_step
def fit_segments(tables: Tables, stack: Stack, scratch: Scratch, frame: int) -> None:
    """Drop the candidates whose racks cannot start a segment, and all if a begun one cannot be ended."""
    rack, size, owed, there = tables.rack, tables.segment, scratch.marks[0], scratch.marks[1]
    candidates, spare, kept = stack.candidates[frame, : stack.counts[frame, CANDIDATES]], tables.p - frame, 0
    if size == 1:
        return
    for at in range(len(rack)):
        owed[at] = there[at] = 0
    for site in stack.counts[1 : frame + 1, CHOSEN]:
        owed[rack[site]] = (owed[rack[site]] + size - 1) % size
    for site in candidates:
        there[rack[site]] += 1
    for at in range(len(rack)):
        spare -= owed[at] if there[at] >= owed[at] else tables.p + 1
    for site in candidates:
        candidates[kept] = site
        kept += spare >= 0 and (owed[rack[site]] > 0 or min(spare, there[rack[site]]) >= size)
    stack.counts[frame, CANDIDATES] = kept


@kernel_step
def charge_rows(tables: Tables, stack: Stack, scratch: Scratch, frame: int, shares: Floats) -> float:
    """Add the rows' prices to the shares, which are by place. Gives what the chosen add to the bound."""
    spent = 0.0
    for row in range(len(tables.rows)):
        price = stack.prices[frame, row]
        if price > 0:
            spent += price * (stack.used[frame, row] - tables.limits[row])
            for place in range(len(shares)):
                shares[place] += price * tables.rows[row, scratch.order[place]]
    return spent


@kernel_step
def reprice_rows(
    tables: Tables, stack: Stack, scratch: Scratch, frame: int, shares: Floats, level: float
) -> None:
    """Move each multiplier by how far the bound's own choice, the shares up to `level`, breaks its row."""
    for row in range(len(tables.rows)):
        total, taken = 0.0, 0
        for place in range(len(shares)):
            if shares[place] <= level:
                total, taken = total + tables.rows[row, scratch.order[place]], taken + 1
        excess = stack.used[frame, row] + total * (tables.p - frame) / max(taken, 1) - tables.limits[row]
        stack.prices[frame, row] = max(0.0, stack.prices[frame, row] + _STEP * min(max(excess, -1.0), 1.0))
