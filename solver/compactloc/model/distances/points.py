"""A distance computed from coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances.products import Products

EARTH_RADIUS_KM = 6371.0088
TSPLIB_EARTH_RADIUS_KM = 6378.388

# The last six are TSPLIB's EUC, CEIL, ATT, MAN, MAX and GEO, each with that format's rounding.
Formula = Literal[
    "euclidean", "manhattan", "cosine", "great_circle", "euc", "ceil", "att", "man", "max", "geo"
]
# Rounding to the nearest whole number can break the triangle inequality. Rounding up cannot.
METRIC_RULES = frozenset({"euclidean", "manhattan", "great_circle", "ceil", "att", "geo"})
_NORMS = {"manhattan": 1, "man": 1, "max": np.inf}
# Past this many axes, a k-d tree is slower than a look at every site, and NumPy far slower than a kernel.
_FEW_AXES = 10
_VALUES_AT_ONCE = 2**21
# Along many axes, more coordinates than this are never all held in double precision.
MOST_COORDINATES = 20_000_000


@dataclass(frozen=True, eq=False)
class Points:
    """One row of `coordinates` a site.

    Under `great_circle` a row is latitude and longitude in degrees, and under `geo` it is the same in
    TSPLIB's DDD.MM notation. Under `cosine` no row is zero, and the distance is 1 less the angle's cosine.
    """

    coordinates: Floats
    rule: Formula = "euclidean"
    metric: bool = False

    @property
    def size(self) -> int:
        return len(self.coordinates)

    def take(self, sites: Ints) -> "Points":
        return Points(self.coordinates[sites], self.rule, self.metric)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.between(rows[:, None], columns[None, :])

    def between(self, first: Ints, second: Ints) -> Floats:
        if self.rule in ("great_circle", "geo"):
            a, b = self.coordinates[first], self.coordinates[second]
            if self.rule == "great_circle":
                return _great_circle(np.radians(a), np.radians(b))
            return np.where(first == second, 0.0, _tsplib_geo(_geo_radians(a), _geo_radians(b)))
        total = self._over_axes(first, second)
        if self.rule == "cosine":
            # Unlike 1 - a.b, this loses no digits between near points.
            return total / 2
        if self.norm == 2:
            total = np.sqrt(total / 10 if self.rule == "att" else total)
        if not self.whole:
            return total
        return np.ceil(total) if self.rule in ("ceil", "att") else np.floor(total + 0.5)

    def _over_axes(self, first: Ints, second: Ints) -> Floats:
        """The norm of the step between two spots, squared if it is the Euclidean one."""
        shape, norm = np.broadcast_shapes(first.shape, second.shape), self.norm
        if self.many_axes and math.prod(shape):
            from compactloc.kernels.axes import sum_over_axes

            spots, first, second = self._gathered(first, second)
            tables = (
                np.broadcast_to(sites, shape).reshape(-1, *shape[-1:] or (1,)) for sites in (first, second)
            )
            rows, columns = (np.array(table, np.int64, order="C") for table in tables)
            return sum_over_axes(spots, rows, columns, norm == 2).reshape(shape)
        a, b, total = self.spots[first], self.spots[second], np.zeros(shape)
        for axis in range(self.spots.shape[1]):
            step = a[..., axis] - b[..., axis]
            if norm == np.inf:
                np.maximum(total, np.abs(step), out=total)
            else:
                total += np.abs(step) if norm == 1 else step * step
        return total

    def _gathered(self, first: Ints, second: Ints) -> tuple[Floats, Ints, Ints]:
        """Spots that include these sites', and their places there."""
        if not self.is_huge:
            return self.spots, first, second
        sites = np.union1d(first, second)
        return self._spots_of(sites), sites.searchsorted(first), sites.searchsorted(second)

    @property
    def is_huge(self) -> bool:
        return self.many_axes and self.coordinates.size > MOST_COORDINATES

    @property
    def products(self) -> Products | None:
        """The `singles`, where those are quicker than an index."""
        return self.singles if self.many_axes else None

    @cached_property
    def singles(self) -> Products | None:
        """The spots for matrix products."""
        if self.rule not in ("euclidean", "cosine", "great_circle"):
            return None
        return Products.of(self._spots_of, self.size)

    @property
    def whole(self) -> bool:
        """Whether every distance is a whole number."""
        return self.rule in ("euc", "ceil", "att", "man", "max", "geo")

    @property
    def rounding(self) -> float:
        """The most by which a distance differs from one that obeys the triangle inequality."""
        return 0.0 if self.rule in METRIC_RULES else 0.5 if self.whole else math.inf

    def nearest(self, anchors: Ints, count: int) -> Ints:
        """For each anchor, the `count` nearest other sites, nearest first."""
        if self.many_axes:
            found = np.empty((len(anchors), count + 1), np.int64)
            step = max(1, _VALUES_AT_ONCE // self.size)
            for start in range(0, len(anchors), step):
                found[start : start + step] = self._nearest_of_all(anchors[start : start + step], count + 1)
        else:
            found = self.index.query(self.spots[anchors], k=count + 1, p=self.norm)[1]
        others = found != anchors[:, None]
        others[others.all(axis=1), -1] = False  # sites at the same spot crowded the anchor out
        nearest: Ints = found[others].reshape(len(anchors), count)
        return nearest

    def _nearest_of_all(self, anchors: Ints, count: int) -> Ints:
        """A matrix product ranks the sites. Where its rounding leaves the last places open, distances do."""
        products, width = self.products, count
        scores = products.squares(anchors) if products else self.block(anchors, np.arange(self.size))
        if products:
            last = np.partition(scores, count - 1)[:, count - 1, None].astype(float)
            width = int(np.count_nonzero(scores <= last + 2 * products.error, axis=1).max())
        found = np.argpartition(scores, width - 1)[:, :width]
        order = np.argsort(self.between(anchors[:, None], found), kind="stable")
        return np.take_along_axis(found, order[:, :count], axis=1)

    @property
    def tour(self) -> Ints:
        """The sites in an order that keeps near ones together."""
        return np.arange(self.size) if self.many_axes else np.asarray(self.index.indices, dtype=np.int64)

    @cached_property
    def spots(self) -> Floats:
        """Points whose norms rank the pairs as the distances do."""
        return self._spots_of(slice(None))

    def _spots_of(self, sites: Ints | slice) -> Floats:
        spots = np.ascontiguousarray(self.coordinates[sites], np.float64)
        if self.rule in ("great_circle", "geo"):
            # Chords through the globe rank pairs as the arcs do.
            lat, lon = (np.radians(spots) if self.rule == "great_circle" else _geo_radians(spots)).T
            spots = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        elif self.rule == "cosine":
            spots = spots / np.sqrt(np.einsum("ij,ij->i", spots, spots))[:, None]
        return spots

    @property
    def norm(self) -> float:
        """Which p-norm of the step between two `spots` the rule goes by."""
        return _NORMS.get(self.rule, 2)

    @property
    def many_axes(self) -> bool:
        return self.coordinates.shape[1] > _FEW_AXES and not self.whole

    @cached_property
    def index(self) -> Any:
        """A k-d tree of the spots."""
        from scipy.spatial import cKDTree

        return cKDTree(self.spots, balanced_tree=False)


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
    distance: Floats = np.floor(TSPLIB_EARTH_RADIUS_KM * angle + 1)
    return distance
