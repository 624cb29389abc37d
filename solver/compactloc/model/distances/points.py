"""A distance computed from coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from compactloc.kernels.arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088
_TSPLIB_EARTH_RADIUS_KM = 6378.388

# The last six are TSPLIB's EUC, CEIL, ATT, MAN, MAX and GEO, each with that format's rounding.
Rule = Literal["euclidean", "great_circle", "euc", "ceil", "att", "man", "max", "geo"]
# Rounding to the nearest whole number can break the triangle inequality. Rounding up cannot.
METRIC_RULES = frozenset({"euclidean", "great_circle", "ceil", "att", "geo"})


@dataclass(frozen=True, eq=False)
class Points:
    """One row of `coordinates` a site.

    Under `great_circle` a row is latitude and longitude in degrees, and under `geo` it is the same in
    TSPLIB's DDD.MM notation.
    """

    coordinates: Floats
    rule: Rule = "euclidean"
    metric: bool = False

    @property
    def size(self) -> int:
        return len(self.coordinates)

    def take(self, sites: Ints) -> "Points":
        return Points(self.coordinates[sites], self.rule, self.metric)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.between(rows[:, None], columns[None, :])

    def between(self, first: Ints, second: Ints) -> Floats:
        a, b = self.coordinates[first], self.coordinates[second]
        if self.rule == "great_circle":
            return _great_circle(np.radians(a), np.radians(b))
        if self.rule == "geo":
            return np.where(first == second, 0.0, _tsplib_geo(_geo_radians(a), _geo_radians(b)))
        total = np.zeros(np.broadcast_shapes(first.shape, second.shape))
        for axis in range(self.coordinates.shape[1]):
            step = a[..., axis] - b[..., axis]
            if self.rule == "max":
                np.maximum(total, np.abs(step), out=total)
            else:
                total += np.abs(step) if self.rule == "man" else step * step
        if self.rule not in ("man", "max"):
            total = np.sqrt(total / 10 if self.rule == "att" else total)
        if self.rule == "euclidean":
            return total
        return np.ceil(total) if self.rule in ("ceil", "att") else np.floor(total + 0.5)

    @property
    def whole(self) -> bool:
        """Whether every distance is a whole number."""
        return self.rule in ("euc", "ceil", "att", "man", "max", "geo")

    @property
    def rounding(self) -> float:
        """The most by which a distance differs from one that obeys the triangle inequality."""
        return 0.0 if self.rule in METRIC_RULES else 0.5

    def nearest(self, anchors: Ints, count: int) -> Ints:
        """For each anchor, the `count` nearest other sites, nearest first."""
        norm = {"man": 1, "max": np.inf}.get(self.rule, 2)
        found: Ints = self._index.query(self._index.data[anchors], k=count + 1, p=norm)[1]
        others = found != anchors[:, None]
        others[others.all(axis=1), -1] = False  # sites at the same spot crowded the anchor out
        nearest: Ints = found[others].reshape(len(anchors), count)
        return nearest

    @property
    def tour(self) -> Ints:
        """The sites in an order that keeps near ones together."""
        return np.asarray(self._index.indices, dtype=np.int64)

    @cached_property
    def _index(self) -> Any:
        from scipy.spatial import cKDTree

        spots = self.coordinates
        if self.rule in ("great_circle", "geo"):
            # Chords through the globe rank pairs as the arcs do.
            lat, lon = (np.radians(spots) if self.rule == "great_circle" else _geo_radians(spots)).T
            spots = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return cKDTree(spots, balanced_tree=False)


def _great_circle(a: Floats, b: Floats) -> Floats:
    half = np.sin(np.abs(a - b) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    distance: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return distance


def _geo_radians(coordinates: Floats) -> Floats:
    degrees = np.trunc(coordinates)
    # TSPLIB defines its distances with this short value of pi.
    radians: Floats = 3.141592 * (degrees + 5 * (coordinates - degrees) / 3) / 180
    return radians


def _tsplib_geo(a: Floats, b: Floats) -> Floats:
    q1, q2, q3 = np.cos(a[..., 1] - b[..., 1]), np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    angle = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    distance: Floats = np.floor(_TSPLIB_EARTH_RADIUS_KM * angle + 1)
    return distance
