"""The sum and the diameter of a distance over chosen sites."""

import math
from collections.abc import Sequence

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Distance, Tree
from compactloc.model.result import Measures

# Distances are worked out in pieces of about this many, to stay in the processor's cache.
PIECE = 1 << 17


def measure(distance: Distance, sites: Ints) -> Measures:
    """The measures of two or more sites. They are infinite if a pair has no value."""
    if isinstance(distance, Tree) and len(sites) ** 2 > len(distance.parent):
        total, diameter = _on_tree(distance, sites)
    else:
        total, diameter = 0.0, 0.0
        step = max(1, PIECE // len(sites))
        for start in range(0, len(sites), step):
            rows = np.triu(distance.block(sites[start : start + step], sites[start:]))
            # An exact sum of the piece, so that 0.02 * 24 prints as 0.48.
            total += math.fsum(rows.ravel().tolist()) if len(sites) <= 100 else float(rows.sum())
            diameter = max(diameter, float(rows.max()))
    return Measures(total, total / math.comb(len(sites), 2), diameter)


def measure_both(cost: Distance, delay: Distance, sites: Sequence[int] | Ints) -> tuple[Measures, Measures]:
    """The measures of cost and of delay. The sites are sorted first, so that sums always round alike."""
    chosen = np.sort(np.asarray(sites, dtype=np.int64))
    of_cost = measure(cost, chosen)
    return of_cost, of_cost if delay is cost else measure(delay, chosen)


def measure_each(distance: Distance, choices: Ints) -> tuple[Floats, Floats]:
    """The sum and the diameter of each row of sites."""
    p = choices.shape[1]
    if p * p > 2 * PIECE:
        each = [measure(distance, sites) for sites in choices]
        return np.array([one.sum for one in each]), np.array([one.diameter for one in each])
    first, second = np.triu_indices(p, 1)
    sums, diameters = np.empty(len(choices)), np.empty(len(choices))
    step = max(1, PIECE // len(first))
    for start in range(0, len(choices), step):
        some = choices[start : start + step]
        pairs = distance.between(some.take(first, axis=1), some.take(second, axis=1))
        sums[start : start + step], diameters[start : start + step] = pairs.sum(axis=1), pairs.max(axis=1)
    return sums, diameters


def _on_tree(tree: Tree, sites: Ints) -> tuple[float, float]:
    from compactloc.kernels.paths import path_sum

    # In a tree, the farthest site from any site is an end of a diameter.
    end = sites[tree.between(sites[:1], sites).argmax()]
    diameter = float(tree.between(np.array([end]), sites).max())
    return (math.inf if math.isinf(diameter) else path_sum(tree.walk, tree.nodes[sites])), diameter
