"""A cluster as its racks, each filled by the share of its hosts that are chosen."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.cluster import Cluster
from compactloc.model.wording import counted
from compactloc.pictures.canvas import CHOSEN, DPI, MUTED, RULE, Look, Sheet
from compactloc.pictures.marks import chosen_dots, other_dots

_MOST_BOXES = 3000
_MOST_NAMED_FAMILIES = 80
_MOST_LISTED = 14
_ROW_INCHES = 0.23
# In widths of a rack: its height, and the step between lines of racks, which leaves room for names.
_HEIGHT, _LINE = 1.5, 2.9
_FEWEST_COLUMNS = 16
# One host of a large rack must still show.
_LEAST_FILL = 0.15
_NAME_LETTER_PIXELS = 0.052 * DPI


def racks_height(cluster: Cluster, chosen: Ints) -> float:
    """The inches that the panels need."""
    racks, used = (len(np.unique(some)) for some in (cluster.rack, cluster.rack[chosen]))
    return _ROW_INCHES * min(_MOST_LISTED, max(used, 3 + math.isqrt(racks)))


def draw_racks(sheet: Sheet, panels: list[Axes], cluster: Cluster, chosen: Ints) -> None:
    """All racks on the first panel, and on a second the racks that are used, with their counts."""
    held = np.bincount(cluster.rack, minlength=len(cluster.parent))
    taken = np.bincount(cluster.rack[chosen], minlength=len(held))
    racks = np.flatnonzero(held)
    racks = racks[np.argsort(cluster.parent[racks], kind="stable")]
    _draw_floor(sheet, panels[0], cluster, racks, taken[racks] / held[racks])
    if len(panels) > 1:
        used = racks[taken[racks] > 0]
        panels[1].set_title(f"Hosts chosen in {counted(len(used), 'rack')}")
        _draw_counts(sheet, panels[1], [cluster.switches[rack] for rack in used], taken[used], held[used])


def _draw_floor(sheet: Sheet, axes: Axes, cluster: Cluster, racks: Ints, shares: Floats) -> None:
    """Racks in lines, with those under one switch together and under its name."""
    uplinks, firsts, sizes = np.unique(cluster.parent[racks], return_index=True, return_counts=True)
    aspect = axes.bbox.width / axes.bbox.height
    columns = max(_FEWEST_COLUMNS, math.ceil(math.sqrt((len(racks) + len(sizes)) * _LINE * aspect)))
    line, column = np.divmod(_slots(sizes.tolist(), columns), columns)
    corners = np.column_stack([column, -(line + 1) * _LINE])
    axes.set(xlim=(-0.2, column.max(initial=_FEWEST_COLUMNS) + 1))
    axes.set(ylim=(min(corners[-1, 1], -columns / aspect) - 0.2, 0))
    axes.set_axis_off()
    if len(racks) > _MOST_BOXES:
        other_dots(axes, corners[shares == 0])
        chosen_dots(axes, corners[shares > 0], large=False)
        return
    _boxes(axes, corners, np.ones(len(racks)), color=RULE, gid="racks")
    used = shares > 0
    _boxes(axes, corners[used], np.maximum(shares[used], _LEAST_FILL), color=CHOSEN, gid="used-racks")
    if len(uplinks) <= _MOST_NAMED_FAMILIES:
        letters = (np.minimum(sizes, columns) + 0.5) * axes.bbox.width / columns // _NAME_LETTER_PIXELS
        for uplink, (x, y), room in zip(uplinks, corners[firsts], letters, strict=True):
            if uplink >= 0 and room >= min(len(name := cluster.switches[uplink]), 6):
                axes.text(x, y + _HEIGHT + 0.2, sheet.legible(name, int(room)), size=6, color=MUTED)


def _slots(sizes: list[int], columns: int) -> Ints:
    """Each rack's place, with lines laid end to end. A gap parts families, and none is split needlessly."""
    starts, slot = [], 0
    for size in sizes:
        if slot % columns + size > columns:
            slot += -slot % columns
        starts.append(slot)
        slot += size + bool((slot + size) % columns)
    slots: Ints = np.repeat(starts - np.cumsum([0, *sizes[:-1]]), sizes) + np.arange(sum(sizes))
    return slots


def _boxes(axes: Axes, corners: Floats, fills: Floats, color: str, gid: str) -> None:
    outline = np.array([[0, 0], [0.8, 0], [0.8, _HEIGHT], [0, _HEIGHT]])
    scale = np.column_stack([np.ones(len(fills)), fills])
    path = Path.make_compound_path_from_polys(corners[:, None] + outline * scale[:, None])
    axes.add_artist(PathPatch(path, facecolor=color, linewidth=0, gid=gid))


def _draw_counts(sheet: Sheet, axes: Axes, names: list[str], taken: Ints, held: Ints) -> None:
    """A bar for each rack. Where there are too many, those that are partly used come first."""
    order = np.argsort(taken == held, kind="stable") if len(names) > _MOST_LISTED else np.arange(len(names))
    listed, rest = np.split(order, [_MOST_LISTED - (len(names) > _MOST_LISTED)])
    axes.set(xlim=(0, 1), ylim=(axes.bbox.height / DPI / _ROW_INCHES - 0.5, -0.5))
    axes.set_axis_off()
    look: Look = {"va": "center", "size": 7.5}
    rows, scale = np.arange(len(listed)), 0.28 / held[listed].max()
    axes.barh(rows, held[listed] * scale, left=0.46, height=0.55, color=RULE)
    axes.barh(rows, taken[listed] * scale, left=0.46, height=0.55, color=CHOSEN)
    for row, at in enumerate(listed):
        axes.text(0, row, sheet.legible(names[at], 20), **look)
        axes.text(1, row, f"{taken[at]:,} of {held[at]:,}", ha="right", **look)
    if len(rest):
        axes.text(0, len(listed), f"{len(rest):,} more racks", color=MUTED, **look)
        total = f"{taken[rest].sum():,} of {held[rest].sum():,}"
        axes.text(1, len(listed), total, ha="right", color=MUTED, **look)
