"""Bounds from any matrix Z at all, in double precision and with rounding allowed for.

Take from Z its positive part on the space at right angles to u, and call the rest -S. Then y' S y >= 0 for
every placement, so its sum is at least y' (M + Z) y + y' S y, where M is the Lagrangian's matrix. The first
term is bounded as by stars: each candidate takes the smallest entries of its row, and the smallest rows are
chosen. The second is at least 0, and more once a candidate is forced in or out.
"""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Singles
from compactloc.subsolvers.semidefinite import eigen

_EPSILON = float(np.finfo(float).eps)
# The share of the gap that is paid to make S invertible. Each gives valid bounds, and the best is taken.
_RIDGES = (0.1, 0.3, 1.0, 3.0)


class Lagrangian(NamedTuple):
    """`constant + y' matrix y` is at most a placement's sum, for y = (scale, x) with `wanted` ones in x."""

    constant: float
    matrix: Floats
    wanted: int
    scale: float
    size: float  # of the terms that went into it, to which its rounding is in proportion


class Certificate(NamedTuple):
    """Lower bounds on the sum of all placements, and for each candidate of those with it and without it."""

    bound: float
    with_site: Floats
    without_site: Floats


def certify(
    lagrangian: Lagrangian, dual: Floats, penalty: float, to_sum: tuple[float, float], limit: float
) -> tuple[Certificate, Singles, Singles]:
    """The bounds from Z = `penalty * dual`, then the positive part of `dual` and its leading eigenvectors.

    A bound b of the Lagrangian is a sum of `to_sum[0] + to_sum[1] * b`. The arrays are overwritten.
    """
    constant, matrix, wanted, scale, size = lagrangian
    normal = np.append(-wanted / scale, np.ones(len(dual) - 1))
    shift = 4 * float(np.linalg.norm(dual)) + 1
    values, vectors = eigen.decompose((dual + dual.T) / 2, normal / np.linalg.norm(normal), shift)
    roots = vectors[values > 0] * np.sqrt(values[values > 0])[:, None]
    positive = roots.T @ roots
    dual -= positive
    dual *= penalty
    matrix += dual

    length = scale * scale + wanted  # y' y
    # An eigenvalue or a sum is off by a small multiple of its length, the precision and its largest terms.
    constant += matrix[0, 0] * scale * scale - 16 * len(dual) * _EPSILON * (penalty * shift * length + size)
    bound, with_site, without_site = (constant + part for part in _stars(matrix, wanted, scale))
    origin, unit = to_sum
    gap = (limit - origin) / unit - bound
    if gap > 0:
        bends = _bends(np.maximum(-values, 0) * penalty, vectors, scale, length, max(gap, 1e-9 * size))
        with_site, without_site = with_site + bends[0], without_site + bends[1]
    origin *= 1 - 16 * len(dual) * _EPSILON
    found = Certificate(float(origin + unit * bound), origin + unit * with_site, origin + unit * without_site)
    return found, positive.astype(np.float32), vectors[: eigen.tracked(values)].astype(np.float32)


def _stars(matrix: Floats, wanted: int, scale: float) -> tuple[Floats, Floats, Floats]:
    """The least y' matrix y if each row may pick its own partners: in all, with each site, and without it."""
    rows = matrix[1:, 1:]
    shares = rows.diagonal() + scale * (matrix[0, 1:] + matrix[1:, 0])
    np.fill_diagonal(rows, np.inf)
    ranked = np.partition(rows, wanted - 1, axis=1)[:, :wanted]
    shares += ranked[:, :-1].sum(axis=1)
    last, reserve = ranked[:, :-1].max(axis=1, keepdims=True), ranked[:, -1:].copy()

    # A site that is chosen is the partner of every other, at what that costs beyond their own picks.
    beyond = np.maximum(rows - last, 0)
    with_site = shares + _least(beyond + beyond.T + shares, wanted - 1)
    # A site that is left out is replaced by the reserve in each row that picked it.
    replaced = np.maximum(reserve - rows, 0).T + shares
    np.fill_diagonal(replaced, np.inf)
    return _least(shares, wanted), with_site, _least(replaced, wanted)


def _least(values: Floats, count: int) -> Floats:
    """The sum of the `count` smallest in each row."""
    sums: Floats = np.partition(values, count - 1)[..., :count].sum(axis=-1)
    return sums


def _bends(values: Floats, vectors: Floats, scale: float, length: float, gap: float) -> Floats:
    """The least y' S y with each candidate at 1 and at 0, given the eigenvalues and vectors of S.

    As y' y is known, S may be given a ridge. The least over all y with two entries fixed then follows from
    that 2 by 2 block of the inverse, whose diagonal is raised by more than its rounding.
    """
    ridges = np.array(_RIDGES)[:, None] * gap / length
    inverse = 1 / (values + ridges)
    own, cross = inverse @ (vectors * vectors) * (1 + 1e-8), (inverse * vectors[:, 0]) @ vectors[:, 1:]
    corner = own[:, :1]
    centre, spread = scale * cross / corner, own[:, 1:] - cross * cross / corner
    least = scale * scale / corner + (np.array([1.0, 0.0])[:, None, None] - centre) ** 2 / spread
    bends: Floats = np.maximum((least * (1 - 1e-6) - ridges * length).max(axis=1), 0)
    return bends
