"""The least diameter under a budget on the sum. A unit is a vertex.

Each vertex finds the least cost radius within which its star under delay has spokes summing to at most
2 * budget / p, and the least radius wins. On metric input, diameter(cost) <= 2 * optimum and
sum(delay) <= (2 - 2/p) * budget. It takes O(n * n * log n) time.
"""

import math
from collections.abc import Sequence

import numpy as np

from compactloc.paper import best_star
from compactloc.paper.guarantees import conclude
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.stints import Stint
from compactloc.subsolvers.stars import row_pieces

so_far = best_star.so_far


def first(outline: Outline) -> Round:
    return best_star.first(outline).then(work=5e-8 * outline.sites**2)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    from compactloc.kernels.nearest import tightest_in_rows

    most_spokes = 2 * space.problem.allowance / space.p
    stint = Stint.of(channel)
    first, radius, best, bound = stint.resume(start=units.start, radius=math.inf, best=None, bound=math.inf)
    for anchors, cost, delay in row_pieces(space.cost, space.delay, range(first, units.stop)):
        if stint.ends(start=int(anchors[0]), radius=radius, best=best, bound=bound):
            break
        found, radii = tightest_in_rows(cost, delay, cost.argsort(axis=1), anchors, space.p - 1, most_spokes)
        bound = min(bound, float(radii.min()))
        for row in np.argsort(radii, kind="stable"):
            if radii[row] >= radius:
                break
            sites = sorted([int(anchors[row]), *found[row].tolist()])
            if math.isfinite(sum(space.totals(sites))):
                radius, best = float(radii[row]), sites
    return {"best": best and [radius, best], "radii": [bound] if math.isfinite(bound) else []}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> RawResult:
    # In any placement within budget, some site has spokes summing to at most 2 * budget / p.
    bound = min((radius for outcome in outcomes for radius in outcome["radii"]), default=math.inf)
    reason = "No placement fits: no site has p - 1 others near enough for the budget."
    return conclude(space, best_star.least(outcomes), bound, reason)
