"""A first bound on a large point set, for while its stars are still being found: how crowded it gets.

Sites within w of each other, along every axis, lie in a block of 2 by 2 cells of a grid of width w. If no
such block holds more than m sites, then no placement of more is narrower than w, and no site has more than
m - 1 others within w / 2. Two axes are enough for that, whatever the norm.
"""

import math

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Points
from compactloc.model.distances.points import EARTH_RADIUS_KM
from compactloc.rules import Model
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver

_WIDTHS = 6
_FINEST = 2.0**-30  # of the points' extent, so that a cell's number fits in 64 bits


def _work(context: SliceContext, _: list[Branch]) -> list[Branch]:
    context.claim(_bound(context.model))
    return []


def _bound(model: Model) -> float:
    points, p = model.cost, model.p
    assert isinstance(points, Points)
    extents = np.ptp(points.spots, axis=0)
    plane = points.spots[:, np.argsort(-extents)[[0, 1 % len(extents)]]]
    plane, extent = plane - plane.min(axis=0), float(extents.max())
    width = 2 * extent * math.sqrt(p / model.size)
    while width > extent * _FINEST and (crowd := _most_in_a_block(plane, width)) >= p:
        width *= min(0.8, math.sqrt(p / crowd))
    if width <= extent * _FINEST:
        return 0.0
    if not model.summed:
        return _least_across(points, width)
    spokes, nearer = 0.0, p
    for _ in range(_WIDTHS):
        spokes += max(0, nearer - crowd) * _least_across(points, width / 2)
        nearer, width = min(nearer, crowd), width * 0.7
        if nearer <= 1 or width <= extent * _FINEST:
            break
        crowd = _most_in_a_block(plane, width)
    return p / 2 * spokes


def _least_across(points: Points, step: float) -> float:
    """The least distance between two sites whose spots are `step` apart along an axis."""
    step *= 1 - 1e-6
    if points.rule in ("great_circle", "geo"):
        return EARTH_RADIUS_KM * step  # an arc is longer than its chord
    if points.rule == "cosine":
        return step * step / 2
    return max(0.0, step / (math.sqrt(10) if points.rule == "att" else 1) - points.rounding)


def _most_in_a_block(plane: Floats, width: float) -> int:
    columns, rows = (plane / width).astype(np.int64).T
    stride = int(rows.max()) + 2
    cells, counts = np.unique(columns * stride + rows, return_counts=True)
    # Each cell adds its count to the four blocks that it is in.
    blocks = np.concatenate([cells, cells + 1, cells + stride, cells + stride + 1])
    order = np.argsort(blocks, kind="stable")
    starts = np.flatnonzero(np.diff(blocks[order], prepend=-1))
    return int(np.add.reduceat(np.tile(counts, 4)[order], starts).max())


CROWDING = Subsolver(name="crowding", work=_work, understands=())
