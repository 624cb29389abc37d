"""The land under a map of the globe, from Natural Earth."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from compactloc.kernels.arrays import Floats
from compactloc.pictures.canvas import FAINT, Look

_LAND, _SHORE = "#f0efe9", "#c9cdd0"
# In a view of fewer degrees than this, the outline is too coarse to say which side a site is on.
_LEAST_SPAN = 1.5
# The outline keeps one point to a square of this many pixels, which keeps an SVG small.
_GRAIN = 3


def draw_coast(axes: Axes) -> None:
    """Land and its credit, on axes whose limits are set, in longitude and latitude."""
    if axes.viewLim.width < _LEAST_SPAN:
        return
    # What lies outside is pressed onto a rim, far enough out that no edge in view is bent by it.
    low, high = axes.viewLim.expanded(1.1, 1.1).padded(_LEAST_SPAN).get_points()
    outlines = []
    for ring in _rings():
        # A view may run past the date line, and so may a ring.
        for turn in (-360, 0, 360):
            turned = ring + np.array([turn, 0])
            if (turned.max(axis=0) > low).all() and (turned.min(axis=0) < high).all():
                outlines.append(_thinned(axes, np.clip(turned, low, high), low, high))
    paths = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in outlines if len(ring) > 2]
    if paths:
        look: Look = {"facecolor": _LAND, "edgecolor": _SHORE, "linewidth": 0.4, "zorder": 0}
        axes.add_artist(PathPatch(Path.make_compound_path(*paths), gid="coast", **look))
        look = {"ha": "right", "va": "bottom", "size": 5.5, "color": FAINT}
        axes.text(0.995, 0.005, "Coastline: Natural Earth", transform=axes.transAxes, **look)


def _thinned(axes: Axes, ring: Floats, low: Floats, high: Floats) -> Floats:
    """The ring without points that add nothing: near the one before, or midway along the rim of the view."""
    squares = axes.transData.transform(ring) // _GRAIN
    ring = ring[(squares != np.roll(squares, 1, axis=0)).any(axis=1)]
    in_line = (ring == np.roll(ring, 1, axis=0)) & (ring == np.roll(ring, -1, axis=0))
    kept: Floats = ring[~(in_line & ((ring == low) | (ring == high))).any(axis=1)]
    return kept


@cache
def _rings() -> list[Floats]:
    data = json.loads((files("compactloc.pictures") / "coastline.json").read_bytes())
    return [np.reshape(steps, (-1, 2)).cumsum(axis=0) / data["steps_per_degree"] for steps in data["rings"]]
