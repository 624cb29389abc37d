"""Depth-first branch and bound on sums of cost and delay and on linear rows, that can pause after any step.

It branches on the candidate that is least likely to be chosen. Choosing that one fails soon, and leaving it
out tightens the bound on all the rest. A frame of the stack holds one node of the search, and `cutoff` is
the largest objective that would improve on the incumbent.
"""

from compactloc.kernels.arrays import Ints
from compactloc.kernels.bound import bound_frame
from compactloc.kernels.classes import by_group, colour
from compactloc.kernels.compiler import kernel_step, lean_kernel
from compactloc.kernels.rows import fit_rows, fit_segments
from compactloc.kernels.stack import (
    BOUNDED,
    CANDIDATES,
    CHOSEN,
    COST,
    DELAY,
    FLOOR,
    PASSES,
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

# A frame is bounded again once its candidates have shrunk to this share.
_STALE = 0.9
_WEIGHT_STEP = 0.15
# Tries at a pivot, with and without a good one to start from.
_TRIES, _FIRST_TRIES = 3, 8
# The first frame has no parent to take multipliers from, so it is bounded this often before it branches.
_FIRST_PASSES = 4
_NEVER = 1 << 40


@lean_kernel
def _choose(tables: Tables, stack: Stack, frame: int, site: int, cutoff: float) -> None:
    """Make frame + 1: `site` is chosen, and the frame's candidates that still fit are its own."""
    above, below = stack.sites[frame], stack.sites[frame + 1]
    totals, new = stack.totals[frame], stack.totals[frame + 1]
    sums_cost, sums_delay, most_delay = tables.sums_cost, tables.sums_delay, tables.most_delay
    new[COST] = totals[COST] + above[site, TO_COST] if sums_cost else max(totals[COST], above[site, TO_COST])
    new[DELAY] = totals[DELAY] + above[site, TO_DELAY] if sums_delay else 0.0
    new[WEIGHT], new[FLOOR] = totals[WEIGHT], max(totals[FLOOR], new[COST])
    stack.room[tables.group[site]] -= 1
    for row in range(len(tables.rows)):
        stack.used[frame + 1, row] = stack.used[frame, row] + tables.rows[row, site]
        stack.prices[frame + 1, row] = stack.prices[frame, row]

    # On a metric, each of the other sites is half of a detour for this pair, so a sum holds it p - 1 times.
    pair_cost = cutoff / (tables.p - 1) * (1 + 1e-6) + tables.cost_slack if sums_cost else cutoff
    pair_delay = most_delay / (tables.p - 1) * (1 + 1e-6) + tables.delay_slack if sums_delay else most_delay
    spare_cost = cutoff - new[COST] if sums_cost else cutoff
    spare_delay = most_delay - new[DELAY]
    drift = 0.5 / max(1, tables.p - frame - 2)
    cost_drift = drift * (1 - new[WEIGHT]) / cutoff if sums_cost and new[WEIGHT] < 1 else 0.0
    delay_drift = drift * new[WEIGHT] / most_delay if sums_delay and new[WEIGHT] > 0 else 0.0
    count = 0
    for other in stack.candidates[frame, : stack.counts[frame, CANDIDATES]]:
        cost, delay = tables.cost[site, other], tables.delay[site, other]
        to_cost = above[other, TO_COST] + cost if sums_cost else max(above[other, TO_COST], cost)
        to_delay = above[other, TO_DELAY] + delay if sums_delay else delay
        fits = (
            (cost <= pair_cost) & (delay <= pair_delay) & (to_cost <= spare_cost) & (to_delay <= spare_delay)
        )
        if fits & (stack.room[tables.group[other]] > 0) & (other != site):
            stack.candidates[frame + 1, count] = other
            count += 1
            shift = cost_drift * cost + delay_drift * delay
            below[other, TO_COST], below[other, TO_DELAY] = to_cost, to_delay
            below[other, POTENTIAL] = above[other, POTENTIAL] + shift
            below[other, ROW_PIVOT] = above[other, ROW_PIVOT] + shift
            below[other, PROBE_PIVOT], below[other, SCORE] = above[other, PROBE_PIVOT], 0.0
    counts = stack.counts[frame + 1]
    counts[CANDIDATES], counts[BOUNDED], counts[PASSES], counts[CHOSEN] = count, _NEVER, 0, site


@kernel_step
def _has(stack: Stack, frame: int, site: int) -> bool:
    for other in stack.candidates[frame, : stack.counts[frame, CANDIDATES]]:  # noqa: SIM110
        if other == site:
            return True
    return False


@lean_kernel
def open_branch(
    tables: Tables, stack: Stack, chosen: Ints, candidates: Ints, floor: float, weight: float, cutoff: float
) -> bool:
    """Set the stack to a branch, whose frame is `len(chosen)`. False if the chosen do not fit together."""
    for group in range(len(stack.room)):
        stack.room[group] = tables.room[group]
    count = len(chosen) + len(candidates)
    for at in range(count):
        site = stack.candidates[0, at] = chosen[at] if at < len(chosen) else candidates[at - len(chosen)]
        for column in range(stack.sites.shape[2]):
            stack.sites[0, site, column] = 0.0
    totals, counts = stack.totals[0], stack.counts[0]
    totals[COST], totals[DELAY], totals[WEIGHT], totals[FLOOR] = 0.0, 0.0, weight, floor
    counts[CANDIDATES], counts[BOUNDED], counts[PASSES] = count, _NEVER, 0
    for frame in range(len(chosen)):
        if not _has(stack, frame, chosen[frame]):
            return False
        _choose(tables, stack, frame, chosen[frame], cutoff)
    stack.counts[len(chosen), PASSES] = -_FIRST_PASSES
    return True


@kernel_step
def _tighten(tables: Tables, stack: Stack, scratch: Scratch, frame: int, cutoff: float) -> int:
    """Drop the frame's hopeless candidates and sort the rest. Gives the work done."""
    counts, totals, sites = stack.counts[frame], stack.totals[frame], stack.sites[frame]
    fit_rows(tables, stack, scratch, frame)
    fit_segments(tables, stack, scratch, frame)
    count, wanted = int(counts[CANDIDATES]), tables.p - frame
    candidates = stack.candidates[frame, :count]
    classes = most = colour(candidates, stack.compatible, scratch)
    groups = by_group(candidates, tables.group, stack.room, classes, scratch) if len(stack.room) > 1 else 0
    if groups:
        classes, most = groups, 0
        for number in range(groups):
            most += scratch.caps[number]
    counts[CANDIDATES], counts[BOUNDED] = 0, count
    if most < wanted:
        return 20 * count

    first = counts[PASSES] < 0
    # Bounding cannot pause, so a huge frame settles its pivots over its passes instead.
    tries = _FIRST_TRIES if first and count < 3000 else _TRIES
    alive, subgradient = bound_frame(tables, stack, scratch, frame, classes, cutoff, tries)
    if not alive:
        return count * count
    if tables.sums_cost and tables.sums_delay:
        step = _WEIGHT_STEP * (1 - counts[PASSES] if first else 1)
        totals[WEIGHT] = min(max(totals[WEIGHT] + step * min(max(subgradient, -0.5), 0.5), 0.0), 1.0)
    kept = 0
    for site in scratch.order[:count]:
        if sites[site, SCORE] <= 1:
            at, kept = kept, kept + 1
            while at > 0 and sites[candidates[at - 1], SCORE] > sites[site, SCORE]:
                candidates[at], at = candidates[at - 1], at - 1
            candidates[at] = site
    counts[CANDIDATES] = kept
    counts[PASSES] += 1
    if counts[PASSES] < 0:
        counts[BOUNDED] = _NEVER
    return 2 * count * count


@lean_kernel
def descend(
    tables: Tables, stack: Stack, scratch: Scratch, base: int, frame: int, cutoff: float, quota: int
) -> tuple[int, int, bool]:
    """Search on from `frame` until the quota of work is used, a placement is found, or `base` is closed.

    The `base` frame branches on anchors alone. Gives the frame reached, which is `base - 1` at the end, how
    many branchings were made, and whether a placement of at most `cutoff` was found. Its sites are then the
    CHOSEN of frames 1 to p.
    """
    branchings = 0
    while frame >= base and quota > 0:
        counts = stack.counts[frame]
        count = counts[CANDIDATES]
        site = _next_site(tables, stack, frame, frame == base, cutoff)
        if site < 0:
            frame = _backtrack(tables, stack, frame)
        elif count <= _STALE * counts[BOUNDED] and frame < tables.p - 1:
            quota -= 100 + _tighten(tables, stack, scratch, frame, cutoff)
        elif frame == tables.p - 1:
            if _complete(tables, stack, scratch, frame, cutoff):
                return frame, branchings + 1, True
        else:
            _choose(tables, stack, frame, site, cutoff)
            _leave_out(stack, frame, site)
            frame, branchings, quota = frame + 1, branchings + 1, quota - 50 - 10 * count
    return frame, branchings, False


@kernel_step
def _next_site(tables: Tables, stack: Stack, frame: int, anchored: bool, cutoff: float) -> int:
    """The candidate to branch on, or -1 if the node is pruned or has no branch left."""
    candidates, place = stack.candidates[frame], int(stack.counts[frame, CANDIDATES]) - 1
    if place + 1 < tables.p - frame or stack.totals[frame, FLOOR] > cutoff:
        return -1
    while anchored and place >= 0 and not stack.anchor[candidates[place]]:
        place -= 1
    return int(candidates[place]) if place >= 0 else -1


@kernel_step
def _backtrack(tables: Tables, stack: Stack, frame: int) -> int:
    if frame > 0:
        stack.room[tables.group[stack.counts[frame, CHOSEN]]] += 1
    return frame - 1


@kernel_step
def _complete(tables: Tables, stack: Stack, scratch: Scratch, frame: int, cutoff: float) -> bool:
    """Close the last frame with its cheapest candidate. True if that makes a new incumbent."""
    counts, sites = stack.counts[frame], stack.sites[frame]
    fit_rows(tables, stack, scratch, frame)
    fit_segments(tables, stack, scratch, frame)
    if counts[CANDIDATES] == 0:
        return False
    site = stack.candidates[frame, 0]
    for other in stack.candidates[frame, : counts[CANDIDATES]]:
        site = other if sites[other, TO_COST] < sites[site, TO_COST] else site
    counts[CANDIDATES], stack.counts[tables.p, CHOSEN] = 0, site
    return bool(sites[site, TO_COST] + (stack.totals[frame, COST] if tables.sums_cost else 0.0) <= cutoff)


@kernel_step
def _leave_out(stack: Stack, frame: int, site: int) -> None:
    """Drop a site that was branched on. A placement with its twin and without it has its equal there."""
    candidates, kept = stack.candidates[frame], 0
    for other in candidates[: stack.counts[frame, CANDIDATES]]:
        candidates[kept] = other
        kept += stack.twin[other] != stack.twin[site]
    stack.counts[frame, CANDIDATES] = kept
