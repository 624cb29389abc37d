"""Sites as dots in the plane, over their links and on the globe over the land."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compactloc.kernels.arrays import Floats, Ints
from compactloc.pictures.canvas import INK, RULE, plain_ticks
from compactloc.pictures.coast import draw_coast
from compactloc.pictures.marks import chosen_dots, other_dots, straight_lines
from compactloc.pictures.views import MapView

# Of more chosen sites than the first number, a close-up shows about the second.
CROWD, _SAMPLE = 500, 120


def needs_close_up(view: MapView, chosen: Ints) -> bool:
    return len(chosen) > CROWD or (len(chosen) > 0 and _is_knot(view, chosen))


def _is_knot(view: MapView, chosen: Ints) -> bool:
    whole, part = (np.ptp(places, axis=0).max() for places in (view.places, _of_interest(view, chosen)))
    return bool(0 < part < whole * 0.06 * math.sqrt(min(len(chosen), 16)))


def _of_interest(view: MapView, chosen: Ints) -> Floats:
    """The places of the chosen sites, and of what lies on the paths between them."""
    between = view.links.ends[view.links.joining].reshape(-1, 2) if view.links else np.empty((0, 2))
    return np.vstack([view.places[chosen], between])


def _thickest(places: Floats, chosen: Ints) -> Floats:
    """Some neighbours among the chosen, where all sites lie thickest: there the most were passed over."""
    counts, edges = np.histogramdd(places, bins=80)
    cell = np.unravel_index(counts.argmax(), counts.shape)
    centre = [edge[at : at + 2].mean() for edge, at in zip(edges, cell, strict=True)]
    nearest: Ints = np.abs(places[chosen] - centre).max(axis=1).argsort()[:_SAMPLE]
    return places[chosen[nearest]]


def draw_map(axes: Axes, view: MapView, chosen: Ints, close_up: Axes | None) -> None:
    """All sites on `axes`. With `close_up`, the surroundings of the chosen are framed there and enlarged."""
    everything = np.vstack([view.places, *view.links.ends.swapaxes(0, 1)]) if view.links else view.places
    _frame(axes, view, everything, margin=1.1)
    panels = [axes]
    if close_up:
        panels.append(close_up)
        if _is_knot(view, chosen):
            _frame(close_up, view, _of_interest(view, chosen), margin=1.6)
        else:
            _frame(close_up, view, _thickest(view.places, chosen), margin=1.02)
        _outline(axes, close_up)
    for panel in panels:
        if view.scale == "globe":
            draw_coast(panel)
        if view.links:
            for picked in (False, True):
                ends = view.links.ends[view.links.joining == picked]
                straight_lines(panel, _the_short_way(ends) if view.scale == "globe" else ends, picked)
        other_dots(panel, np.delete(view.places, chosen, axis=0))
        chosen_dots(panel, view.places[chosen], large=panel is panels[-1])


def _the_short_way(ends: Floats) -> Floats:
    """A link that is shorter round the back of the globe leaves by one side and comes in by the other."""
    turn = np.round((ends[:, 1] - ends[:, 0]) / 360) * [360, 0]
    leaving, coming = ends.copy(), ends.copy()
    leaving[:, 1] -= turn
    coming[:, 0] += turn
    return np.concatenate([leaving, coming[turn.any(axis=1)]])


def _frame(axes: Axes, view: MapView, places: Floats, margin: float) -> None:
    """Set limits that hold `places`, at one scale in both directions."""
    low, high = places.min(axis=0), places.max(axis=0)
    centre = (low + high) / 2
    shape = np.array([axes.bbox.width, axes.bbox.height])
    if view.scale == "globe":
        shape[0] /= math.cos(math.radians(min(abs(centre[1]), 75)))
    shape /= shape.max()
    reach = max(((high - low) / shape).max() or 1, np.abs(centre).max() * 1e-9, 1e-200) * shape * margin / 2
    axes.set_xlim(centre[0] - reach[0], centre[0] + reach[0])
    axes.set_ylim(centre[1] - reach[1], centre[1] + reach[1])
    axes.spines[:].set(visible=True, color=RULE)
    axes.tick_params(length=0, labelsize=7)
    axes.tick_params(axis="y", labelrotation=90)
    if view.scale == "sketch":
        axes.set(xticks=[], yticks=[])
        return
    for axis, poles in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(
            MaxNLocator(6, steps=[1, 2, 3, 6, 10])
            if view.scale == "globe"
            else MaxNLocator(4, steps=[1, 2, 5, 10])
        )
        axis.set_major_formatter(_degree_ticks(poles) if view.scale == "globe" else plain_ticks())
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    axes.grid(alpha=0.6)
    axes.set_axisbelow(True)


def _degree_ticks(poles: str) -> FuncFormatter:
    def degrees(value: float, _: int) -> str:
        if poles == "NS" and abs(value) > 90:
            return ""
        value = round((value + 180) % 360 - 180, 9)
        return f"{abs(value):.8g}°{poles[int(value < 0)] if value % 180 else ''}"

    return FuncFormatter(degrees)


def _outline(axes: Axes, close_up: Axes) -> None:
    """Mark on `axes` what `close_up` shows, large enough to be found."""
    area = close_up.viewLim
    pixels = area.width / axes.viewLim.width * axes.bbox.width
    grow = max(1, 30 / pixels)
    x, y, width, height = area.expanded(grow, grow).bounds
    axes.add_patch(Rectangle((x, y), width, height, fill=False, edgecolor=INK, linewidth=0.8, zorder=6))
