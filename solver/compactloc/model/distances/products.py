"""Points of many axes in single precision, where matrix products give their distances roughly and quickly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints, Singles

_VALUES_AT_ONCE = 2**17
_SAMPLED = 1000


class Products(NamedTuple):
    """The spots less their centre, in units of `unit`. A square of a length is out by at most `error`."""

    spots: Singles
    own: Singles  # each spot's square
    unit: float
    error: float

    @classmethod
    def of(cls, spots_of: Callable[[slice], Floats], size: int) -> "Products | None":
        """None if some spots are too far out for single precision."""
        sample = spots_of(slice(0, size, 1 + size // _SAMPLED))
        centre, axes = sample.mean(axis=0), sample.shape[1]
        spots, step = np.empty((size, axes), np.float32), 1 + _VALUES_AT_ONCE // axes
        unit = float(np.abs(sample - centre).max()) or 1.0
        with np.errstate(over="ignore"):
            for start in range(0, size, step):
                spots[start : start + step] = (spots_of(slice(start, start + step)) - centre) / unit
            own = np.einsum("ij,ij->i", spots, spots)
        largest = float(own.max())
        return cls(spots, own, unit, 4 * (axes + 8) * 2.0**-24 * largest + 1e-30) if largest < 1e20 else None

    def squares(self, rows: Ints, columns: Ints | None = None) -> Singles:
        """Of the lengths from some sites to some others, or to all."""
        found = self.from_spots(self.spots[rows], columns)
        found += self.own[rows, None]
        return found

    def from_spots(self, spots: Singles, columns: Ints | None = None) -> Singles:
        """The same from any spots, each row less that spot's own square."""
        some = slice(None) if columns is None else columns
        found: Singles = (np.float32(-2) * spots) @ self.spots[some].T
        found += self.own[some]
        return found
