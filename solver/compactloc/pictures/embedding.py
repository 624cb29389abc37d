"""Places in the plane for sites that have only distances, or too many coordinates.

Classical scaling of a few landmarks gives a start. Stress majorisation then moves every site to fit its
known distances to the landmarks. The work is linear in the number of sites.
"""

from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from compactloc.kernels.arrays import Flags, Floats, Ints

_MOST_LANDMARKS = 300
_MOST_PAIRS = 400_000
_PASSES = 30
# The plane of a flattening is found among this many directions, from at most this many coordinates.
_DIRECTIONS = 12
_MOST_SAMPLED = 4_000_000


class Measurable(Protocol):
    @property
    def size(self) -> int: ...

    def block(self, rows: Ints, columns: Ints) -> Floats: ...


def flatten(coordinates: Floats) -> Floats:
    """x and y in the plane in which the points vary most, without the square table of their dimensions."""
    sample = coordinates[:: 1 + coordinates.size // _MOST_SAMPLED]
    centre = sample.mean(axis=0)
    scale = np.abs(sample - centre).max() or 1
    sample = (sample - centre) / scale
    directions = np.random.default_rng(0).normal(size=(sample.shape[1], _DIRECTIONS))
    for _ in range(4):
        directions = np.linalg.qr(sample.T @ (sample @ directions)).Q
    narrowed = sample @ directions
    plane = directions @ np.linalg.eigh(narrowed.T @ narrowed).eigenvectors[:, :-3:-1]
    places: Floats = (coordinates @ plane - centre @ plane) / scale
    return places


def embed(distance: Measurable) -> Floats:
    """x and y for each site, in no unit. The same distances always give the same places."""
    random = np.random.default_rng(0)
    count = min(distance.size, _MOST_LANDMARKS, max(8, _MOST_PAIRS // distance.size))
    landmarks = np.sort(random.permutation(distance.size)[:count])
    known = distance.block(np.arange(distance.size), landmarks)
    # Signed values are moved up to start at zero, all but a site's own.
    known -= known.min(initial=0)
    known[landmarks, np.arange(count)] = 0
    known /= known.max(where=np.isfinite(known), initial=0) or 1
    table = _complete(known, landmarks)
    # Without a nudge, sites that start on one spot would have no direction in which to part.
    places = _classical(table, landmarks) + random.normal(scale=0.003, size=(distance.size, 2))
    return _lying_flat(_relax(places, table, np.isfinite(known), landmarks))


def _lying_flat(places: Floats) -> Floats:
    """`places`, turned to be as low as they can, since a picture is wider than it is high."""
    turned = (places @ [1, 1j])[:, None] * np.exp(1j * np.linspace(0, np.pi, 36, endpoint=False))
    flattest = turned[:, np.ptp(turned.imag, axis=0).argmin()]
    return np.column_stack([flattest.real, flattest.imag])


def _complete(known: Floats, landmarks: Ints) -> Floats:
    """`known`, with a missing pair taken as the way round through landmarks, or else as far apart."""
    if np.isfinite(known).all():
        return known
    paths = shortest_path(csgraph_from_dense(known[landmarks], null_value=np.inf), directed=False)
    around = known.min(axis=1, keepdims=True) + paths[known.argmin(axis=1)]
    table = np.where(np.isfinite(known), known, around)
    return np.where(np.isfinite(table), table, table.max(where=np.isfinite(table), initial=1))


def _classical(table: Floats, landmarks: Ints) -> Floats:
    squares = table**2
    offsets = (squares[landmarks].mean(axis=0) - squares) / 2
    offsets -= offsets.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(offsets[landmarks])
    places = np.zeros((len(table), 2))
    for axis in range(min(2, len(values))):
        value, vector = values[-1 - axis], vectors[:, -1 - axis]
        if value > 1e-9:
            places[:, axis] = offsets @ vector / np.sqrt(value)
    return places


def _relax(places: Floats, table: Floats, given: Flags, landmarks: Ints) -> Floats:
    # Near pairs weigh more, since a placement is judged among its neighbours. Guessed pairs weigh little.
    weights = np.where(given, 1, 0.1) / (table + 0.05)
    weights /= weights.sum(axis=1, keepdims=True)
    pulls = weights * table
    for _ in range(_PASSES):
        anchors = places[landmarks]
        across, up = places[:, :1] - anchors[:, 0], places[:, 1:] - anchors[:, 1]
        stretch = pulls / np.sqrt(across * across + up * up + 1e-18)
        places = (weights - stretch) @ anchors + stretch.sum(axis=1, keepdims=True) * places
    return places
