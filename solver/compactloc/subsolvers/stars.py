"""Stars: a site with its p - 1 nearest allowed neighbours, and the bounds that they give on any data."""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Bits, Distance, Matrix, Points, Tree
from compactloc.model.measures import PIECE
from compactloc.model.problem import Measure


class Stars(NamedTuple):
    """One row an anchor. A star with too few neighbours has site -1 at an infinite spoke."""

    anchors: Ints
    neighbours: Ints
    spokes: Floats

    def sizes(self, measure: Measure) -> Floats:
        """The sum of each star's spokes, or its radius."""
        sizes: Floats = self.spokes.sum(axis=1) if measure == "sum" else self.spokes.max(axis=1)
        return sizes

    def placements(self) -> Ints:
        """The sites of each whole star."""
        sites: Ints = np.column_stack([self.anchors, self.neighbours])[np.isfinite(self.spokes).all(axis=1)]
        return sites


def row_pieces(first: Distance, second: Distance, anchors: range) -> Iterator[tuple[Ints, Floats, Floats]]:
    """The anchors, a few at a time, with their rows under both distances."""
    everyone = np.arange(first.size)
    step = max(1, 4 * PIECE // first.size)

    def rows(distance: Distance, part: slice) -> Floats:
        return (
            distance.values[part]
            if isinstance(distance, Matrix)
            else distance.block(everyone[part], everyone)
        )

    for start in anchors[::step]:
        part = slice(start, min(start + step, anchors.stop))
        a = rows(first, part)
        yield everyone[part], a, a if second is first else rows(second, part)


def stars(
    first: Distance,
    second: Distance,
    anchors: range,
    count: int,
    *,
    weight: float = 0.0,
    most_second: float = math.inf,
) -> Stars:
    """The `count` nearest under `first + weight * second`, among those with `second <= most_second`."""
    from compactloc.kernels.nearest import nearest_in_rows

    most = min(most_second, sys.float_info.max)
    sites = np.arange(anchors.start, anchors.stop)
    if isinstance(first, Matrix) and isinstance(second, Matrix):
        part = slice(anchors.start, anchors.stop)
        return Stars(
            sites, *nearest_in_rows(first.values[part], second.values[part], sites, count, weight, most)
        )
    no_say = weight == 0 and math.isinf(most_second) and isinstance(second, Points)
    if not isinstance(first, Matrix) and (second is first or no_say):
        found = indexed_stars(first, sites, count)
        return found._replace(
            spokes=np.where(found.spokes <= most_second, found.spokes * (1 + weight), np.inf)
        )
    pieces = [
        nearest_in_rows(a, b, at, count, weight, most) for at, a, b in row_pieces(first, second, anchors)
    ]
    return Stars(sites, *(np.concatenate(column) for column in zip(*pieces, strict=True)))


def indexed_stars(distance: Points | Bits | Tree, anchors: Ints, count: int) -> Stars:
    """The stars of any anchors under one distance, nearest first, without looking at all sites."""
    found = distance.nearest(anchors, count)
    return Stars(anchors, found, np.where(found >= 0, distance.between(anchors[:, None], found), np.inf))


def smallest(sizes: Floats | list[float], p: int) -> list[float]:
    """The p smallest finite sizes, which is all that `star_bound` needs of a slice."""
    least = np.sort(sizes)[:p]
    return [float(size) for size in least[np.isfinite(least)]]


def star_bound(sizes: Floats | list[float], p: int, measure: Measure) -> float:
    """A lower bound from the sizes of all stars. It is infinite if fewer than p sites have a star.

    A placement's sum is half the total of its members' spoke sums, and its diameter is at least each member's
    radius. Neither needs the triangle inequality.
    """
    least = smallest(sizes, p)
    if len(least) < p:
        return math.inf
    return math.fsum(least) / 2 if measure == "sum" else least[-1]
