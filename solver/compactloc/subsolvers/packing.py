"""The largest minimum by bisection: on a distance, whether one pass can pack p sites that far apart.

The pass is exact on a tree. On points it is a sweep, which packs far more tightly than taking the farthest.
"""

import math
from collections.abc import Callable

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.packing import pack_points
from compactloc.model.distances import Points
from compactloc.model.measures import nearest_pair
from compactloc.rules import Model
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import least_length

# A sweep's count wobbles with the distance, so a finer bisection would gain nothing.
_SWEEP_TOLERANCE = 1e-3
# Sweeps may take this share of the time that is left.
_SWEEP_SHARE = 0.5


def sweep_points(context: SliceContext, points: Points) -> None:
    """Offer the widest placement that a sweep along the longest axis finds."""
    model, spots = context.model, points.spots
    spots = spots[:, np.argsort(-np.ptp(spots, axis=0))]
    order = np.argsort(spots[:, 0])
    spots, free = np.ascontiguousarray(spots[order]), to_fixed(model)[order]
    chosen = np.empty(model.p - len(model.fixed), np.int64)

    def pack(apart: float) -> Ints:
        count = pack_points(spots, float(points.norm), least_length(points, apart), free >= apart, chosen)
        return order[chosen[:count]]

    widest_packing(context, pack, _SWEEP_TOLERANCE, context.elapsed + _SWEEP_SHARE * context.left)


def widest_packing(
    context: SliceContext, pack: Callable[[float], Ints], tolerance: float, until: float
) -> float:
    """Offer the widest packing. If `pack` is exact, the result is an upper bound to within `tolerance`."""
    model, low, aim, halving, best = context.model, -math.inf, 0.0, False, None
    high = -context.bound
    while aim <= high and (best is None or not (context.halted() or context.elapsed > until)):
        sites = np.append(model.fixed, pack(aim))
        if len(sites) == model.p:
            best, low = sites, max(aim, nearest_pair(model.cost, sites))
        else:
            high = math.nextafter(aim, -math.inf)
        if best is None:
            return -math.inf
        # Every other aim is just past the best so far, since the distances are few and that ends it at once.
        halving, aim = not halving, math.nextafter(low * (1 + tolerance), math.inf)
        aim = max(aim, (low + high) / 2) if halving else aim
    assert best is not None
    context.offer(best)
    return low if aim > high else high


def to_fixed(model: Model) -> Floats:
    """How far each site is from the nearest fixed one. Those are at -1, so that none is taken twice."""
    nearest, everyone = np.full(model.size, math.inf), np.arange(model.size)
    for site in model.fixed[:, None]:
        np.minimum(nearest, model.cost.block(site, everyone)[0], out=nearest)
    nearest[model.fixed] = -1
    return nearest
