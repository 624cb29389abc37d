"""Dots and lines in any number. A few are drawn one by one; a crowd is painted as one image.

That keeps the time linear, and the size of an SVG bounded. The axes' limits must be set first.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from scipy.ndimage import maximum_filter

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.pictures.canvas import CHOSEN, FAINT, Look

_MOST_DRAWN = 1200


def in_view(axes: Axes, places: Floats) -> Flags:
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    x, y = places.T
    seen: Flags = (left <= x) & (x <= right) & (low <= y) & (y <= high)
    return seen


def other_dots(axes: Axes, places: Floats) -> None:
    places = places[in_view(axes, places)]
    if len(places) <= _MOST_DRAWN:
        size = 4.2 if len(places) <= 150 else 2.6
        axes.plot(*places.T, "o", color=FAINT, markersize=size, markeredgewidth=0, alpha=0.85)
        return
    counts = _crowd(axes, places, cell=3 if len(places) <= 20_000 else 2)
    dense = np.quantile(counts[counts > 0], 0.98)
    _paint(axes, np.where(counts > 0, 0.5 + 0.5 * np.minimum(counts / (dense + 1), 1), 0), FAINT)


def chosen_dots(axes: Axes, places: Floats, large: bool) -> None:
    """The more there are, the smaller, so that the gaps between them show."""
    places = places[in_view(axes, places)]
    crowd = len(places) > _MOST_DRAWN
    size = 7.5 if large and len(places) <= 40 else np.clip(140 / np.sqrt(len(places) + 1), 0.5, 4.5)
    look: Look = {"markersize": size, "markeredgewidth": 0 if crowd else size / 9, "markeredgecolor": "white"}
    axes.plot(*places.T, "o", color=CHOSEN, clip_on=False, gid="chosen", zorder=5, rasterized=crowd, **look)


def straight_lines(axes: Axes, ends: Floats, chosen: bool) -> None:
    """A line between each pair of places."""
    path = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    look = _line_look(len(ends), chosen)
    axes.plot(*path.T, rasterized=len(ends) > _MOST_DRAWN, gid="paths" if chosen else "links", **look)


def _line_look(count: int, chosen: bool) -> Look:
    if chosen:
        return {"color": CHOSEN, "linewidth": 1.3, "zorder": 3}
    return {"color": FAINT, "linewidth": 0.8 if count <= 200 else 0.45, "zorder": 1}


def elbows(axes: Axes, starts: Floats, ends: Floats, chosen: bool) -> None:
    """Lines that leave each start upwards or downwards, then turn right to the end."""
    look = _line_look(len(starts), chosen)
    if len(starts) <= _MOST_DRAWN:
        corners = np.column_stack([starts[:, 0], ends[:, 1]])
        path = np.stack([starts, corners, ends, np.full_like(ends, np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*path.T, **look)
        return
    shape = _grid(axes, cell=1)
    (row0, column0), (row1, column1) = _cells(axes, starts, shape), _cells(axes, ends, shape)
    upright = _runs(shape[::-1], column0, np.minimum(row0, row1), np.maximum(row0, row1)).T
    covered = upright | _runs(shape, row1, column0, column1)
    opacity = maximum_filter(covered, size=2) if chosen else np.where(covered, 0.75, 0)
    _paint(axes, opacity, look["color"], look["zorder"])


def _grid(axes: Axes, cell: int) -> tuple[int, int]:
    return int(axes.bbox.height / cell), int(axes.bbox.width / cell)


def _cells(axes: Axes, places: Floats, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    across, up = axes.transLimits.transform(places).T
    rows, columns = shape
    return (
        np.clip(up * rows, 0, rows - 1).astype(np.int64),
        np.clip(across * columns, 0, columns - 1).astype(np.int64),
    )


def _crowd(axes: Axes, places: Floats, cell: int) -> Ints:
    """How many places fall in each cell of a grid, `cell` pixels to a side."""
    shape = _grid(axes, cell)
    flat = np.ravel_multi_index(_cells(axes, places, shape), shape)
    return np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape)


def _runs(shape: tuple[int, int], rows: Ints, first: Ints, last: Ints) -> Flags:
    """The cells that lie in a run along a row, from running totals of where runs open and close."""
    width = shape[1] + 1
    size = shape[0] * width
    change = np.bincount(rows * width + first, minlength=size)
    change -= np.bincount(rows * width + last + 1, minlength=size)
    return change.reshape(-1, width).cumsum(axis=1)[:, :-1] > 0


def _paint(axes: Axes, opacity: Floats | Flags, colour: str, zorder: int = 1) -> None:
    image = np.empty((*opacity.shape, 4), dtype=np.uint8)
    image[..., :3] = np.array(to_rgb(colour)) * 255
    # Few shades compress well.
    image[..., 3] = np.round(opacity * 8.0) * (255 / 8)
    extent = (*axes.get_xlim(), *axes.get_ylim())
    axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="nearest", zorder=zorder)
