"""The geometry that bounds rest on: what a detour can save, and how a length between spots is a distance."""

import math
from typing import NamedTuple

from compactloc.kernels.ascent import ARC, EUCLIDEAN, GREATEST, MANHATTAN, SQUARE
from compactloc.model.distances import Bits, Distance, Points
from compactloc.model.distances.points import EARTH_RADIUS_KM, TSPLIB_EARTH_RADIUS_KM, Formula

# What floating point can make of a length: as a share of it, and at all between spots on the unit sphere.
_SHARE_LOST, _LOST_ON_SPHERE = 1e-12, 4e-15
# With more axes than this, clusters and sweeps say little about which points are near each other.
_FEW_AXES = 3


class Gauge(NamedTuple):
    """No distance is more than `scale` times the shape of its length, plus `slack`."""

    shape: int
    scale: float
    slack: float


GAUGES: dict[Formula, Gauge] = {
    "euclidean": Gauge(EUCLIDEAN, 1.0, 0.0),
    "manhattan": Gauge(MANHATTAN, 1.0, 0.0),
    "cosine": Gauge(SQUARE, 0.5, 0.0),
    "great_circle": Gauge(ARC, EARTH_RADIUS_KM, EARTH_RADIUS_KM * _LOST_ON_SPHERE),
    "euc": Gauge(EUCLIDEAN, 1.0, 0.5),
    "ceil": Gauge(EUCLIDEAN, 1.0, 1.0),
    "att": Gauge(EUCLIDEAN, 10**-0.5, 1.0),
    "man": Gauge(MANHATTAN, 1.0, 0.5),
    "max": Gauge(GREATEST, 1.0, 0.5),
    # Its arc cosine is out by up to a few tenths of a metre between near points.
    "geo": Gauge(ARC, TSPLIB_EARTH_RADIUS_KM, 1.001),
}


def concave_gauge(points: Points) -> Gauge:
    """A gauge of negative type, under which the sum is concave. `GREATEST` is that only in the plane."""
    gauge = GAUGES[points.rule]
    return gauge._replace(shape=EUCLIDEAN) if gauge.shape == GREATEST and points.spots.shape[1] > 2 else gauge


def least_length(points: Points, distance: float) -> float:
    """Two spots that are nearer than this under the norm are less than `distance` apart."""
    shape, scale, slack = GAUGES[points.rule]
    length = max(0.0, ((math.ceil(distance) if points.whole else distance) - slack) / scale)
    if shape == ARC:
        length = (
            2 * math.sin(length / 2) - _LOST_ON_SPHERE if length < math.pi * (1 + _SHARE_LOST) else math.inf
        )
    return (math.sqrt(length) if shape == SQUARE else length) * (1 - _SHARE_LOST)


def most_length(points: Points, distance: float) -> float:
    """Two spots that are farther apart than this under the norm are at least `distance` apart."""
    return least_length(points, distance + 2 * GAUGES[points.rule].slack) * (1 + 1e-9) + 4 * _LOST_ON_SPHERE


def triangle_slack(distance: Distance) -> float:
    """The most by which a distance can pass the two legs of a detour."""
    if distance.metric:
        return 0.0
    return 3 * distance.rounding if isinstance(distance, Points) else math.inf


def has_many_axes(cost: Distance) -> bool:
    return isinstance(cost, Bits) or (isinstance(cost, Points) and cost.coordinates.shape[1] > _FEW_AXES)


def is_huge(cost: Distance) -> bool:
    """Whether a copy of the points in double precision would be too much."""
    return isinstance(cost, Points) and cost.is_huge
