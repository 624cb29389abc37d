"""The positive part of a symmetric matrix, on the space at right angles to a unit vector."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from compactloc.kernels.arrays import Singles

Array = NDArray[Any]

# A direction that keeps less of its squared length than this adds only rounding to a basis.
_DEPENDENT = 1e-4
# Up to this size a full decomposition is as quick as a partial one.
_SMALL = 30
# Early on, most eigenvalues can be a hair above 0, and following them all would only cost time.
_MOST_TRACKED = 400


def decompose(matrix: Array, normal: Array, shift: float) -> tuple[Array, Array]:
    """All eigenvalues, falling, and their vectors as rows. `normal` gets the eigenvalue `-shift`."""
    pull = matrix @ normal
    pull -= normal * ((normal @ pull - shift) / 2)
    values, vectors = np.linalg.eigh(matrix - np.column_stack([normal, pull]) @ np.vstack([pull, normal]))
    return values[::-1], vectors.T[::-1]


def tracked(values: Array) -> int:
    """How many eigenvectors to keep: the positive ones, and a few that may turn positive next."""
    return min(int((values > 0).sum()) * 9 // 8 + 4, len(values) - 1, _MOST_TRACKED)


def track(matrix: Singles, normal: Singles, vectors: Singles) -> tuple[Singles, Singles]:
    """The largest eigenvalues and their vectors, by one Rayleigh-Ritz step from last time's `vectors`."""
    if len(matrix) <= max(_SMALL, 2 * len(vectors)):
        values, vectors = decompose(matrix, normal, len(matrix))
        return values[: tracked(values)], vectors[: tracked(values)]
    vectors = vectors - np.outer(vectors @ normal, normal)
    images = vectors @ matrix
    fresh = _beyond(images, np.vstack([normal, vectors]))
    basis = np.vstack([vectors, fresh])
    values, mixes = np.linalg.eigh(np.vstack([images, fresh @ matrix]) @ basis.T)
    count = min(tracked(values) + 1, len(values))
    vectors = mixes.T[::-1][:count] @ basis
    # One Newton-Schulz step undoes the drift from right angles that single precision causes.
    return values[::-1][:count], 1.5 * vectors - 0.5 * (vectors @ vectors.T) @ vectors


def orthonormal(normal: Singles, rows: Array) -> Singles:
    """Unit rows at right angles to each other and to `normal`, that span the given ones."""
    return np.linalg.qr(np.vstack([normal, rows[: len(normal) - 1]]).T)[0].T[1:].astype(np.float32)


def _beyond(rows: Singles, basis: Singles) -> Singles:
    """Unit rows at right angles that span what `rows` have outside `basis`."""
    for _ in range(2):
        rows = rows - (rows @ basis.T) @ basis
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None] + np.float32(1e-20)
    squares, mixes = np.linalg.eigh(rows @ rows.T)
    kept = squares > _DEPENDENT
    rows = (mixes[:, kept] / np.sqrt(squares[kept])).T @ rows
    beyond: Singles = rows - (rows @ basis.T) @ basis
    return beyond
