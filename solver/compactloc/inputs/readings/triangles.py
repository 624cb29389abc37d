"""Whether a distance obeys the triangle inequality, on which the paper's guarantees rest."""

from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Distance

FULL_CHECK_SITES = 1000
SAMPLE_SITES = 400
_TOLERANCE = 1e-9
_BLOCK_CELLS = 2**15


@dataclass(frozen=True)
class Violation:
    """The way from `start` to `end` is longer than the way through `via`. `direct` may be infinite."""

    start: int
    via: int
    end: int
    direct: float
    detour: float


def check_triangles(distance: Distance) -> tuple[Violation | None, bool]:
    """The violation that saves most, and whether every triangle was looked at."""
    if distance.metric:
        return None, True
    complete = distance.size <= FULL_CHECK_SITES
    # Evenly spaced, not random, so that the same content always gets the same notes.
    sites = np.arange(distance.size) if complete else np.arange(SAMPLE_SITES) * distance.size // SAMPLE_SITES
    values = distance.block(sites, sites)
    detours = _shortest_detours(values)
    broken = values > detours * (1 + _TOLERANCE)
    if not broken.any():
        return None, complete
    # A pair with no value is shown only if no pair with a value breaks the inequality.
    measured = broken & np.isfinite(values)
    saving = np.subtract(values, detours, out=np.zeros_like(values), where=measured)
    start, end = divmod(int(saving.argmax() if measured.any() else broken.argmax()), len(values))
    via = int((values[start] + values[end]).argmin())
    a, b, c = sites[[start, via, end]].tolist()
    return Violation(a, b, c, float(values[start, end]), float(detours[start, end])), complete


def _shortest_detours(values: Floats) -> Floats:
    """Above the diagonal, the least length of a way with one stop. Most of the rest is infinite."""
    size = len(values)
    detours = np.full((size, size), np.inf)
    step = max(1, _BLOCK_CELLS // size)
    sums = np.empty((step, size))
    for start in range(0, size, step):
        block = values[start : start + step]
        for row in range(start + len(block) - 1):
            np.add(block, values[row], out=sums[: len(block)]).min(
                axis=1, out=detours[row, start : start + step]
            )
    return detours
