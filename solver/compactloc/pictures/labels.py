"""Names on a picture, placed so that none covers another. The axes' limits must be set first."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from scipy.optimize import linear_sum_assignment

from compactloc.kernels.arrays import Floats, Ints
from compactloc.pictures.canvas import DPI, MUTED, Look, Sheet
from compactloc.pictures.marks import in_view

# In inches, for the type that the chosen sites are named in.
LINE_HEIGHT = 0.165
_LETTER_WIDTH = 0.072
_LEAD = 0.2
_MOST_NEIGHBOURS = 70


def column_width(sheet: Sheet, names: Sequence[str]) -> float:
    """The inches to leave right of a panel for `name_chosen`."""
    if not names:
        return 0
    return _LEAD + _LETTER_WIDTH * max(_span(_short(sheet, name)) for name in names)


def name_chosen(sheet: Sheet, axes: Axes, places: Floats, names: Sequence[str]) -> None:
    """Names in a column beside the panel, each on a line to its site. Chosen sites are often a tight knot."""
    if not names:
        return
    step = LINE_HEIGHT * DPI
    spots = axes.transData.transform(places)
    left = axes.bbox.x1 + _LEAD * DPI * 0.6
    heights = _spread(np.sort(spots[:, 1]), step, axes.bbox.y0 + step / 2, axes.bbox.y1 - step / 2)
    # The lines of the shortest matching never cross.
    _, slots = linear_sum_assignment(np.hypot(left - spots[:, :1], heights - spots[:, 1:]))
    leader = {
        "arrowstyle": "-",
        "color": MUTED,
        "linestyle": (0, (1, 2)),
        "linewidth": 0.6,
        "relpos": (0, 0.5),
    }
    for place, name, height in zip(places, names, heights[slots], strict=True):
        axes.annotate(
            _short(sheet, name),
            place,
            tuple(axes.transAxes.inverted().transform((left, height))),
            textcoords="axes fraction",
            va="center",
            arrowprops=leader | {"patchA": None},
            annotation_clip=False,
        )


def name_others(
    sheet: Sheet, axes: Axes, places: Floats, names: Sequence[str], chosen: Ints, right_only: bool = False
) -> None:
    """Small names beside the other sites, where there are few and a name covers no dot, line or name."""
    seen = np.flatnonzero(in_view(axes, places))
    if len(seen) > _MOST_NEIGHBOURS:
        return
    spots = axes.transData.transform(places[seen])
    room = sheet.figure.bbox if right_only else axes.bbox
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in spots]
    above_land = (drawn for drawn in (*axes.texts, *axes.patches) if drawn.get_zorder() > 0)
    taken += [drawn.get_window_extent() for drawn in above_land]
    for site, (x, y) in zip(seen.tolist(), spots, strict=True):
        if site in chosen:
            continue
        name = _short(sheet, names[site])
        width = _span(name) * 0.056 * DPI
        for left, side, shift in ((x + 8, "left", 4), (x - 8 - width, "right", -4))[: 2 - right_only]:
            box = Bbox.from_bounds(left, y - 8, width, 16)
            if room.contains(*box.min) and room.contains(*box.max) and not box.count_overlaps(taken):
                look: Look = {"ha": side, "va": "center", "size": 6.5, "color": MUTED}
                axes.annotate(name, places[site], (shift, 0), textcoords="offset points", **look)
                taken.append(box)
                break


def _short(sheet: Sheet, name: str) -> str:
    return sheet.legible(name, 21 if sheet.narrow else 30)


def _span(text: str) -> float:
    """About how many ordinary letters wide a text is."""
    return sum(
        1.7 if letter in "mwMW@%" or ord(letter) > 0x2E80 else 1.15 if letter.isupper() else 1
        for letter in text
    )


def _spread(wanted: Floats, step: float, low: float, high: float) -> Floats:
    """Heights near the sorted `wanted`, at least `step` apart, from `low` to `high`."""
    stairs = step * np.arange(len(wanted))
    level = wanted - stairs
    rising = (np.maximum.accumulate(level) + np.minimum.accumulate(level[::-1])[::-1]) / 2
    heights: Floats = np.clip(rising, low, high - stairs[-1]) + stairs
    return heights
