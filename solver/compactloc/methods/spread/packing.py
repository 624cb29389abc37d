"""The largest minimum by bisection: on a distance, whether one pass can pack p sites that far apart.

The pass is exact on a tree. On points it is a sweep, which packs far more tightly than taking the farthest.
"""

import math
from collections.abc import Callable

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.packing import pack_points, pack_tree
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.spread.gauge import least_length
from compactloc.model.distances import Points, Tree
from compactloc.model.measures import nearest_pair
from compactloc.rounds.raw_result import PROOF_TOLERANCE
from compactloc.rounds.search_space import SearchSpace

# A sweep's count wobbles with the distance, so a finer bisection would gain nothing.
_SWEEP_TOLERANCE = 1e-3
# Sweeps may take this share of the time that is left.
_SWEEP_SHARE = 0.5


def widest_on_tree(context: SliceContext, tree: Tree, most: float) -> float:
    """Offer the widest placement with no regard to budget or groups, and give an upper bound, or -inf."""
    space, nodes = context.space, len(tree.parent)
    free, root = _to_included(space), _roots(tree.parent)[tree.nodes]
    nearest, holder, wanted = np.empty(nodes), np.empty(nodes, np.int64), space.p - len(space.include)

    def pack(apart: float) -> Ints:
        kept = np.zeros(nodes, bool)
        kept[tree.nodes] = (free >= apart) & ((free < math.inf) | (wanted == space.p))
        pack_tree(tree.parent, tree.length, apart, kept, nearest, holder)
        sites = np.flatnonzero(kept[tree.nodes])
        return np.compress(root[sites] == np.bincount(root[sites], minlength=1).argmax(), sites)[:wanted]

    return _bisect(context, pack, most, PROOF_TOLERANCE / 100, math.inf)


def sweep_points(context: SliceContext, points: Points, most: float) -> None:
    """Offer the widest placement that a sweep along the longest axis finds."""
    space, spots = context.space, points.spots
    spots = spots[:, np.argsort(-np.ptp(spots, axis=0))]
    order = np.argsort(spots[:, 0])
    spots, free = np.ascontiguousarray(spots[order]), _to_included(space)[order]
    chosen = np.empty(space.p - len(space.include), np.int64)

    def pack(apart: float) -> Ints:
        count = pack_points(spots, float(points.norm), least_length(points, apart), free >= apart, chosen)
        return order[chosen[:count]]

    _bisect(context, pack, most, _SWEEP_TOLERANCE, context.elapsed + _SWEEP_SHARE * context.left)


def _bisect(
    context: SliceContext, pack: Callable[[float], Ints], high: float, tolerance: float, until: float
) -> float:
    """Offer the widest packing. If `pack` is exact, the result is an upper bound to within `tolerance`."""
    space, low, aim, halving, best = context.space, -math.inf, 0.0, False, None
    while aim <= high and (best is None or not (context.halted() or context.elapsed > until)):
        sites = np.append(space.include, pack(aim))
        if len(sites) == space.p:
            best, low = sites, max(aim, nearest_pair(space.cost, sites))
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


def _to_included(space: SearchSpace) -> Floats:
    """How far each site is from the nearest included one. Those are at -1, so that none is taken twice."""
    nearest, everyone = np.full(space.size, math.inf), np.arange(space.size)
    for site in space.include[:, None]:
        np.minimum(nearest, space.cost.block(site, everyone)[0], out=nearest)
    nearest[space.include] = -1
    return nearest


def _roots(parent: Ints) -> Ints:
    """Each node's root, by pointer doubling."""
    above = np.where(parent < 0, np.arange(len(parent)), parent)
    while (parent[above] >= 0).any():
        above = above[above]
    return above
