"""Figure 1: the best star among neighbours within the budget. A unit is a vertex.

On metric input, diameter(delay) <= 2 * budget, and sum(cost) <= (2 - 2/p) * optimum or
diameter(cost) <= 2 * optimum. It takes O(n * n + n * p * p) time. With no budget, all neighbours count.
"""

import math
from collections.abc import Sequence

import numpy as np

from compactloc.model.measures import PIECE, measure_each
from compactloc.model.problem import Measure
from compactloc.paper.guarantees import conclude
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.stints import Stint
from compactloc.subsolvers.stars import smallest, star_bound, stars


def first(outline: Outline) -> Round:
    return Round(kind="vertex", units=outline.sites, work=star_seconds(outline), state={}, pace=outline.pace)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    return scan(
        space, units, space.problem.minimize or "sum", 0.0, space.problem.allowance, Stint.of(channel)
    )


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> RawResult:
    sizes = [size for outcome in outcomes for size in outcome["sizes"]]
    bound = star_bound(sizes, space.p, space.problem.minimize or "sum")
    return conclude(space, least(outcomes), bound)


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    return RawResult()


def star_seconds(outline: Outline) -> float:
    """A guess at the time that all stars take."""
    return outline.sites * (2e-9 * outline.sites + 5e-9 * outline.problem.least_sites**2)


def least(outcomes: Sequence[SliceOutcome]) -> list[int] | None:
    """The sites of the best outcome. The first of equals wins, so packing does not change them."""
    found = [outcome["best"] for outcome in outcomes if outcome["best"]]
    return min(found, key=lambda best: best[0])[1] if found else None


def scan(
    space: SearchSpace, anchors: range, measure: Measure, weight: float, most_delay: float, stint: Stint
) -> SliceOutcome:
    """The best star under `cost + weight * delay`, as `best`, and the p smallest star sizes, as `sizes`."""
    cost, delay, p = space.cost, space.delay, space.p
    first, value, best, sizes = stint.resume(start=anchors.start, value=math.inf, best=None, sizes=[])
    step = max(1, min(PIECE // p, 64 * PIECE // space.size))
    for start in range(first, anchors.stop, step):
        if stint.ends(start=start, value=value, best=best, sizes=sizes):
            break
        piece = range(start, min(start + step, anchors.stop))
        found = stars(cost, delay, piece, p - 1, weight=weight, most_second=most_delay)
        sizes = smallest(np.concatenate([sizes, found.sizes(measure)]), p)
        choices = found.placements()
        sums, diameters = measure_each(cost, choices)
        values = sums if measure == "sum" else diameters
        if weight:
            values = values + weight * (sums if delay is cost else measure_each(delay, choices)[0])
        for row in np.argsort(values, kind="stable"):
            if values[row] >= value:
                break
            if math.isfinite(space.totals(choices[row])[1]):
                value, best = float(values[row]), sorted(choices[row].tolist())
    return {"best": best and [value, best], "sizes": sizes}
