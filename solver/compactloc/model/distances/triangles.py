"""Whether a distance obeys the triangle inequality, on which the paper's guarantees rest."""

import threading
import weakref
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Distance, Matrix

FULL_CHECK_SITES = 1000
SAMPLE_SITES = 400
_TOLERANCE = 1e-9
_BLOCK_CELLS = 2**15
# Values with more decimals than this are not taken to be rounded.
_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Breach:
    """The way from `start` to `end` is longer than the way through `via`. `direct` may be infinite."""

    start: int
    via: int
    end: int
    direct: float
    detour: float


@dataclass(frozen=True)
class Triangles:
    """What a look at all triangles, or at a sample, showed.

    `rounding` is the unit of the values' last digit, if some detours are shorter and none by more than that.
    """

    complete: bool = True
    breach: Breach | None = None
    rounding: float = 0.0

    @property
    def hold(self) -> bool | None:
        """True only on a proof, and False only on a breach that rounding does not explain."""
        return False if self.breach else (self.complete and not self.rounding) or None

    def in_words(self, names: Sequence[str]) -> str:
        if breach := self.breach:
            a, via, b = (repr(names[site][:60]) for site in (breach.start, breach.via, breach.end))
            if breach.start == breach.end:
                return f"has negative values, such as {breach.detour / 2:g} from {a} to {via}"
            direct = "has no value" if breach.direct == np.inf else f"is {breach.direct:g}"
            return (
                f"breaks the triangle inequality: {a} to {b} {direct}, but is {breach.detour:g} through {via}"
            )
        words = "keeps the triangle inequality"
        if self.rounding:
            words += f" up to rounding by {self.rounding:g}"
        if not self.complete:
            words += f" on a sample of {SAMPLE_SITES} sites; over {FULL_CHECK_SITES:,} are too many to check"
        return words


_known: "weakref.WeakKeyDictionary[Distance, Triangles]" = weakref.WeakKeyDictionary()
_known_lock = threading.Lock()


def triangles_of(distance: Distance) -> Triangles:
    """The check takes cubic time, so each distance gets it once, and only when it is asked for."""
    if distance.metric:
        return Triangles()
    with _known_lock:
        if distance not in _known:
            _known[distance] = _check(distance)
        return _known[distance]


def _check(distance: Distance) -> Triangles:
    if isinstance(distance, Matrix) and (least := float(distance.values.min())) < 0:
        # There and back is then shorter than staying, and a sample could miss it.
        start, via = divmod(int(distance.values.argmin()), distance.size)
        return Triangles(breach=Breach(start, via, start, 0.0, 2 * least))
    complete = distance.size <= FULL_CHECK_SITES
    # Evenly spaced, not random, so that the same content always gets the same notes.
    sites = np.arange(distance.size) if complete else np.arange(SAMPLE_SITES) * distance.size // SAMPLE_SITES
    values = distance.block(sites, sites)
    detours = _shortest_detours(values) * (1 + _TOLERANCE)
    if (values <= detours).all():
        return Triangles(complete)
    unit = _last_digit(values)
    broken = values > detours + unit
    if not broken.any():
        return Triangles(complete, rounding=unit)
    # A pair with no value is shown only if no pair with a value breaks the inequality.
    measured = broken & np.isfinite(values)
    saving = np.subtract(values, detours, out=np.zeros_like(values), where=measured)
    start, end = divmod(int(saving.argmax() if measured.any() else broken.argmax()), len(values))
    ways = values[start] + values[end]
    a, via, b = sites[[start, ways.argmin(), end]].tolist()
    return Triangles(complete, Breach(a, via, b, float(values[start, end]), float(ways.min())))


def _last_digit(values: Floats) -> float:
    """1 for whole numbers, 0.1 for one decimal, and so on. 0 if the values show no rounding."""
    given = values[np.isfinite(values)]
    places = (at for at in range(_MOST_DECIMALS + 1) if np.array_equal(given.round(at), given))
    return next((10.0**-at for at in places), 0.0)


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
