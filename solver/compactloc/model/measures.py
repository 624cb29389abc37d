"""The sum, the diameter and the minimum of a distance over chosen sites."""

import hashlib
import math
import weakref
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.model.distances import Bits, Distance, Matrix, Points, Tree
from compactloc.model.distances.points import EARTH_RADIUS_KM
from compactloc.model.result import Measures

# Distances are worked out in pieces of about this many, to stay in the processor's cache.
PIECE = 1 << 17
FEW = 100
# Among more sites than this, an index finds the nearest pair sooner than all pairs are compared.
_MOST_COMPARED = 2000
# Far more than rounding can move a spot on the unit sphere.
_LOST_ON_SPHERE = 1e-12

# A large placement is measured by each that checks it, and again for the result.
_MOST_REMEMBERED = 1000
_lately: "weakref.WeakKeyDictionary[Distance, dict[bytes, Measures]]" = weakref.WeakKeyDictionary()


def measure(distance: Distance, sites: Ints, *, minimum: bool = False) -> Measures:
    """The measures of some sites. Sum and diameter are infinite if a pair has no value.

    The minimum may be None unless it is asked for. One site has none.
    """
    if not (pairs := math.comb(len(sites), 2)):
        return Measures(0.0, 0.0, 0.0)
    if len(sites) <= FEW:
        first, second = _pairs_among(len(sites))
        values = distance.between(sites[first], sites[second]).tolist()
        # An exact sum, so that 0.02 * 24 prints as 0.48.
        total = math.fsum(values)
        return Measures(total, total / pairs, max(values), min(values))
    if isinstance(distance, Tree) and len(sites) ** 2 > len(distance.parent):
        total, diameter = _on_tree(distance, sites)
        return Measures(total, total / pairs, diameter, nearest_pair(distance, sites) if minimum else None)
    known, key = _lately.setdefault(distance, {}), _digest(sites)
    if (found := known.get(key)) is None:
        total, diameter, least = 0.0, -math.inf, math.inf
        for rows in _pieces(distance, sites):
            own, others = rows[np.triu_indices(len(rows), 1)], rows[:, len(rows) :]
            for values in own, others:
                total += float(values.sum())
                diameter, least = values.max(initial=diameter), values.min(initial=least)
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        found = known[key] = Measures(total, total / pairs, float(diameter), float(least))
    return found


def measure_both(
    cost: Distance, delay: Distance, sites: Sequence[int] | Ints, *, minimum: bool = False
) -> tuple[Measures, Measures]:
    """The measures of cost and of delay. The sites are sorted first, so that sums always round alike."""
    chosen = np.sort(np.asarray(sites, dtype=np.int64))
    of_cost = measure(cost, chosen, minimum=minimum)
    return of_cost, of_cost if delay is cost else measure(delay, chosen, minimum=minimum)


def nearest_pair(distance: Distance, sites: Ints) -> float:
    """The least distance between two of the sites, which is infinite for one."""
    if len(sites) < 2:
        return math.inf
    cheap = isinstance(distance, Matrix) or len(sites) <= _MOST_COMPARED
    known = cheap or _digest(sites) in _lately.get(distance, ())
    if known and (least := measure(distance, sites).minimum) is not None:
        return least
    assert not isinstance(distance, Matrix)
    others = distance.take(sites).nearest(np.arange(len(sites)), 1)[:, 0]
    return float(distance.between(sites, sites[others]).min(initial=math.inf, where=others >= 0))


def depth_of(distance: Distance) -> float:
    """How far below zero the least value is. Only a matrix can have negative ones."""
    return -distance.least if isinstance(distance, Matrix) else 0.0


def rough_block(distance: Distance, rows: Ints, columns: Ints | None = None) -> Floats:
    """The distances from some sites to others, or to all. Along many axes they may be a little too long."""
    if not isinstance(distance, Points) or not (products := distance.products):
        return distance.block(rows, np.arange(distance.size) if columns is None else columns)
    squares = np.add(products.squares(rows, columns), products.error, dtype=np.float64)
    if distance.rule == "cosine":
        return squares * (products.unit**2 / 2)
    return np.sqrt(squares) * products.unit


def nearer(distance: Distance, limit: float, rows: Ints, columns: Ints) -> Flags:
    """Which of the distances from some sites to others are under a limit. Products decide the clear cases."""
    if not isinstance(distance, Points) or not (products := distance.singles):
        return distance.block(rows, columns) < limit
    length, doubt = max(limit, 0.0), 2 * products.error
    if distance.rule == "great_circle":
        length = 2 * math.sin(min(length / EARTH_RADIUS_KM, math.pi) / 2)
        doubt += _LOST_ON_SPHERE / products.unit * (1 + _LOST_ON_SPHERE / products.unit)
    edge = min(length / products.unit * (2 if distance.rule == "cosine" else length) / products.unit, 1e30)
    squares = products.squares(rows, columns)
    found = squares < edge + doubt
    close = np.flatnonzero(found & (squares > edge - doubt))
    found.flat[close] = distance.between(rows[close // len(columns)], columns[close % len(columns)]) < limit
    return found


def table_of(distance: Distance, sites: Ints | None = None) -> Floats:
    """The distances among some sites, or among all. It may be the distance's own array."""
    if sites is None and isinstance(distance, Matrix):
        return distance.values
    sites = np.arange(distance.size) if sites is None else sites
    values = np.empty((len(sites),) * 2)
    for start in range(0, len(sites), 128):
        values[start : start + 128] = distance.block(sites[start : start + 128], sites)
    return values


def effort(distance: Distance, *, rough: bool = False) -> float:
    """About what one distance takes to work out, where 1 is that of points in the plane."""
    if isinstance(distance, Points):
        return max(1.0, distance.coordinates.shape[1] / (256 if rough and distance.products else 8))
    return max(1.0, distance.words[0].size / 16) if isinstance(distance, Bits) else 8.0


def _digest(sites: Ints) -> bytes:
    return hashlib.sha256(sites.astype(np.int64).tobytes()).digest()


@cache
def _pairs_among(count: int) -> tuple[Ints, ...]:
    return np.triu_indices(count, 1)


def _pieces(distance: Distance, sites: Ints) -> Iterator[Floats]:
    """A few rows at a time of the sites' table, each piece from its diagonal on."""
    step = max(1, PIECE // len(sites))
    return (distance.block(sites[at : at + step], sites[at:]) for at in range(0, len(sites), step))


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
