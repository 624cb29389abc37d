"""Sites as dots in the plane."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compactloc.kernels.arrays import Floats, Ints
from compactloc.pictures.canvas import INK, RULE, plain_ticks
from compactloc.pictures.marks import chosen_dots, other_dots
from compactloc.pictures.views import MapView


def needs_close_up(view: MapView, chosen: Ints) -> bool:
    """Whether the chosen sites would be a knot in the whole picture."""
    if not len(chosen):
        return False
    whole = np.ptp(view.places, axis=0).max()
    return bool(
        0 < np.ptp(view.places[chosen], axis=0).max() < whole * 0.06 * math.sqrt(min(len(chosen), 16))
    )


def draw_map(axes: Axes, view: MapView, chosen: Ints, close_up: Axes | None) -> None:
    """All sites on `axes`. With `close_up`, the surroundings of the chosen are framed there and enlarged."""
    _frame(axes, view, view.places, margin=1.1)
    panels = [axes]
    if close_up:
        panels.append(close_up)
        _frame(close_up, view, view.places[chosen], margin=1.6)
        _outline(axes, close_up)
    for panel in panels:
        other_dots(panel, np.delete(view.places, chosen, axis=0))
        chosen_dots(panel, view.places[chosen], large=panel is panels[-1])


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
