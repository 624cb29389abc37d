"""Charts of cost: against delay on a frontier, across a sweep, and over the time of one search."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from compactloc.model.problem import Measure
from compactloc.model.result import Result, Status
from compactloc.model.wording import STATUS_WORDS, counted, number
from compactloc.pictures.canvas import (
    CHOSEN,
    MARGIN,
    MUTED,
    SERIES,
    Format,
    Look,
    Sheet,
    new_sheet,
    plain_ticks,
)

_MOST_MARKERS = 200
_MOST_VALUES_WRITTEN = 12
_MARKERS: dict[Status, Look] = {
    "optimal": {"marker": "o"},
    "feasible": {"marker": "o", "markerfacecolor": "white"},
    "over_budget": {"marker": "x"},
}


class Point(NamedTuple):
    """One answer on a chart. `cost` is None where there is no placement."""

    x: float
    cost: float | None
    status: Status


class Step(NamedTuple):
    """What a search knew at one time."""

    seconds: float
    best: float | None
    bound: float | None


def draw_frontier(
    results: Sequence[Result], budget: Measure, minimize: str, format: Format = "png", *, narrow: bool = False
) -> bytes:
    """A staircase of the best cost at each budget on delay. `budget` and `minimize` are measures.

    Where the results maximize, `minimize` is the measure that they maximize.
    """
    rising = any(result.upper_bound is not None for result in results)
    points = sorted(
        Point(getattr(result.delay, budget), result.objective, result.status)
        for result in results
        if result.delay and result.objective is not None
    )
    with new_sheet(format, narrow, height=3.8 if narrow else 4.8) as sheet:
        title = f"What a looser budget {'gains' if rising else 'saves'}"
        sheet.heading(title, f"{counted(len(points), 'trade-off')} between cost and delay")
        priced = any(one.totals and getattr(one.cost, minimize, None) != one.objective for one in results)
        measure = ("Objective" if priced else f"Cost {minimize}") + ", maximized" * rising
        axes = _chart(sheet, f"Budget on the {budget} of delay", measure, top=0.8)
        if points:
            first, last = points[0], points[-1]
            end = last.x + ((last.x - first.x) * 0.12 or abs(last.x) * 0.1 or 1)
            corners = [*points, last._replace(x=end)]
            axes.step([at.x for at in corners], _costs(corners), where="post", color=SERIES[0], linewidth=1.5)
            _mark(axes, points, SERIES[0])
            axes.set_xlim(right=end)
            if len(points) <= _MOST_VALUES_WRITTEN and not narrow:
                _write_values(axes, points, below=rising)
        _finish(axes, _status_keys(points), "No placement was found" if not points else None)
        return sheet.to_bytes()


def draw_sweep(
    series: Mapping[str, Sequence[Point]],
    x_label: str,
    y_label: str,
    format: Format,
    *,
    stairs: bool = False,
    narrow: bool = False,
) -> bytes:
    """Cost against a swept field, with a line for each labelled series.

    A budget wants `stairs`: a placement also fits a looser budget, but a slope would promise a saving.
    """
    everything = [point for points in series.values() for point in points]
    with new_sheet(format, narrow, height=3.2 + narrow * 0.12 * len(series), wide=10.5) as sheet:
        axes = _chart(sheet, x_label, y_label)
        keys = []
        for (label, points), colour in zip(series.items(), cycle(SERIES)):
            points = sorted(points, key=lambda point: point.x)
            label = sheet.legible(label, 44)
            keys += axes.plot(
                [at.x for at in points], _costs(points), color=colour, linewidth=1.4, label=label
            )
            keys[-1].set_drawstyle("steps-post" if stairs else "default")
            _mark(axes, points, colour)
        # The axis spans all that was asked, so it holds still while answers come in.
        axes.update_datalim([(point.x, 0) for point in everything], updatey=False)
        if all(point.x == int(point.x) for point in everything):
            axes.xaxis.set_major_locator(MaxNLocator(5 if narrow else 10, integer=True, steps=[1, 2, 5, 10]))
        empty = all(point.cost is None for point in everything)
        keys = (keys if len(keys) > 1 else []) + _status_keys(everything)
        _finish(axes, keys, "No job has a placement" if empty else None)
        return sheet.to_bytes()


def draw_progress(
    steps: Sequence[Step], y_label: str, format: Format, *, narrow: bool = False, maximize: bool = False
) -> bytes:
    """The best cost found and the bound over the time of a search. The optimum lies between them."""
    seconds = [step.seconds for step in steps]
    best = [math.nan if step.best is None else step.best for step in steps]
    # A search starts from a bound of zero, which says nothing and would flatten the rest of the chart.
    bound = [0 if step.best == step.bound == 0 else step.bound or math.nan for step in steps]
    with new_sheet(format, narrow, height=2.9 if narrow else 2.6) as sheet:
        axes = _chart(sheet, "Seconds of search", y_label)
        axes.fill_between(seconds, bound, best, step="post", color=SERIES[0], alpha=0.08, linewidth=0)
        keys = []
        bound_label = "Upper bound" if maximize else "Lower bound"
        for values, label, colour in ((best, "Best found", CHOSEN), (bound, bound_label, SERIES[0])):
            look: Look = {"marker": "o" if len(steps) <= 60 else "", "markersize": 3.5, "linewidth": 1.5}
            keys += axes.step(seconds, values, where="post", color=colour, label=label, **look)
        axes.set_xlim(left=0)
        _finish(axes, keys, "Nothing is known yet" if all(map(math.isnan, best + bound)) else None)
        return sheet.to_bytes()


def _chart(sheet: Sheet, x_label: str, y_label: str, top: float = MARGIN / 2) -> Axes:
    down = sheet.figure.get_figheight()
    sheet.figure.set_layout_engine("constrained", rect=(0.01, 0.01, 0.975, 0.99 - top / down))
    axes = sheet.figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    axes.margins(x=0.04, y=0.1)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    for axis, most in ((axes.xaxis, 5 if sheet.narrow else 8), (axes.yaxis, 7)):
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(plain_ticks())
    return axes


def _costs(points: Iterable[Point]) -> list[float]:
    return [math.nan if point.cost is None else point.cost for point in points]


def _mark(axes: Axes, points: Sequence[Point], colour: str) -> None:
    for status, look in _MARKERS.items():
        marked = [point for point in points if point.status == status]
        # A bare line reads as proved, so only those markers may be left off a crowded one.
        if status == "optimal" and len(points) > _MOST_MARKERS:
            continue
        size = 5.5 if len(points) <= 40 else 3.5
        where = [point.x for point in marked], _costs(marked)
        axes.plot(*where, linestyle="", color=colour, markersize=size, zorder=3, **look)


def _write_values(axes: Axes, points: Sequence[Point], below: bool) -> None:
    """Each corner's cost and delay, on the open side of the step that it starts, where there is room."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    last = (-math.inf, math.inf)
    for point, cost in zip(points, _costs(points), strict=True):
        if point.x - last[0] > (right - left) * 0.16 or abs(last[1] - cost) > (high - low) * 0.05:
            text = f"{number(cost)} at {number(point.x)}"
            shift = (5, -11 if below else 4)
            axes.annotate(text, (point.x, cost), shift, textcoords="offset points", size=8, color=MUTED)
            last = (point.x, cost)


def _status_keys(points: Iterable[Point]) -> list[Line2D]:
    present = {point.status for point in points}
    return [
        Line2D([], [], linestyle="", color=MUTED, markersize=5.5, label=STATUS_WORDS[status], **look)
        for status, look in _MARKERS.items()
        if status in present
    ]


def _finish(axes: Axes, keys: Sequence[Line2D], nothing: str | None) -> None:
    """Add the key, or in place of an empty chart say why it is empty."""
    if nothing:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, nothing, transform=axes.transAxes, ha="center", color=MUTED, size=10)
        return
    # The margin has no negative tick unless a value is negative.
    low, high = axes.get_ylim()
    low = low if axes.dataLim.y0 < 0 else max(low, 0)
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    labels = [str(key.get_label()) for key in keys]
    if axes.figure.bbox.width > 5 * axes.figure.dpi:
        axes.legend(keys, labels, loc="upper left", bbox_to_anchor=(1.01, 1))
    else:
        columns = 2 if max(map(len, labels)) <= 20 else 1
        axes.figure.legend(keys, labels, loc="outside lower left", ncols=columns)
