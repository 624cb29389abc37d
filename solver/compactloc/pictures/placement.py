"""The chosen sites among the rest."""

import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Tree
from compactloc.model.hostlist import in_ranges
from compactloc.model.instance import Instance
from compactloc.model.result import Result
from compactloc.model.wording import STATUS_WORDS, counted, gap_percent, number
from compactloc.pictures.canvas import MARGIN, Format, Sheet, new_sheet
from compactloc.pictures.labels import LINE_HEIGHT, column_width, name_chosen, name_others
from compactloc.pictures.maps import CROWD, draw_map, needs_close_up
from compactloc.pictures.racks import draw_racks, racks_height
from compactloc.pictures.tree_layout import is_leaf, joining_tree
from compactloc.pictures.trees import draw_tree, is_crowded
from compactloc.pictures.views import MapView, RackView, TreeView, View, choose_views

# In inches: the room above a panel for its title, and below and left of it for its ticks.
_TITLE = 0.3
_TICKS = 0.22
_LEFT = MARGIN + _TICKS / 2
_MOST_NAMED = 32


class _Area(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def draw_placement(
    instance: Instance, result: Result, format: Format = "png", *, narrow: bool = False
) -> bytes:
    """The sites of `instance` with those of `result` picked out and named. `narrow` suits a phone.

    Sites are drawn in their racks, at their coordinates, on their tree, or where their distances roughly put
    them. A close-up is added where the chosen would be hard to tell apart.
    """
    chosen = instance.find(result.sites or [], "sites")
    views = choose_views(instance, chosen)
    in_racks = isinstance(views[0], RackView)
    names = [] if in_racks else _names(instance, chosen)
    close_ups = [_needs_close_up(view, chosen) for view in views]
    # Two plain views stand side by side, unless their names need the room.
    abreast = len(views) > 1 and not narrow and not any(close_ups) and all(len(name) <= 12 for name in names)
    # A crowd needs room: the whole width if its map lies flat, and more height if it stands upright.
    crowd = np.ptp(views[0].places, axis=0) if len(chosen) > CROWD and isinstance(views[0], MapView) else None
    stacked = narrow or (crowd is not None and crowd[0] > crowd[1])
    rows = [1 + (stacked and close_up) for close_up in close_ups]
    usual = 2.7 if narrow else 4.0 if close_ups == [False] or stacked else 3.2 if crowd is None else 7.5
    if isinstance(views[0], RackView):
        usual = racks_height(views[0].cluster, chosen)
    height = max(usual, LINE_HEIGHT * (len(names) + 0.5))
    row = _TITLE + height + _TICKS
    summary = _summary(result, narrow)
    top = MARGIN + 0.3 + LINE_HEIGHT * (len(summary) + in_racks)
    with new_sheet(format, narrow, top + row * (1 if abreast else sum(rows)) + MARGIN / 2) as sheet:
        sites = counted(len(instance.sites), "site")
        title = f"{len(chosen):,} of {sites} chosen" if len(chosen) else f"{sites}, none chosen"
        if in_racks:
            summary.append(sheet.legible(",".join(in_ranges(result.sites or [])), 48 if narrow else 110))
        sheet.heading(title, "\n".join(summary))
        width = sheet.width / (1 + abreast)
        for at, view in enumerate(views):
            left, down = (at * width, 0.0) if abreast else (0.0, row * sum(rows[:at]))
            area = _Area(left + _LEFT, top + down + _TITLE, width - _LEFT - MARGIN, height)
            panels = _panels(sheet, area, column_width(sheet, names), close_ups[at], stacked)
            panels[0].set_title(view.title)
            if isinstance(view, RackView):
                draw_racks(sheet, panels, view.cluster, chosen)
            elif isinstance(view, MapView):
                _show_map(sheet, panels, view, instance, chosen)
            else:
                _show_tree(sheet, panels, view.tree, instance, chosen)
        return sheet.to_bytes()


def _names(instance: Instance, chosen: Ints) -> list[str]:
    """The names to write. Lines to very many would hide the sites."""
    return [instance.sites[site] for site in chosen] if len(chosen) <= _MOST_NAMED else []


def _needs_close_up(view: View, chosen: Ints) -> bool:
    if isinstance(view, RackView):
        return len(chosen) > 0
    return is_crowded(view.tree, chosen) if isinstance(view, TreeView) else needs_close_up(view, chosen)


def _summary(result: Result, narrow: bool) -> list[str]:
    parts = [STATUS_WORDS[result.status]]
    if result.status == "feasible" and result.gap is not None:
        parts[0] += f" (gap {gap_percent(result.gap)})"
    if result.p_bound not in (None, len(result.sites or ())):
        parts.append(f"p bound {result.p_bound:,}")
    if result.objective is not None and result.upper_bound is not None:
        cost = result.cost
        measure = "minimum" if cost and cost.minimum == result.objective != cost.sum else "sum"
        parts.append(f"maximized {measure} {number(result.objective)}")
        parts += [f"upper bound {number(result.upper_bound)}"] if result.status == "feasible" else []
    elif result.objective is not None:
        parts.append(f"cost {number(result.objective)}")
    elif result.delay and result.delay.minimum is not None:
        parts.append(f"the nearest two are {number(result.delay.minimum)} apart")
    if budget := result.budget:
        used = "" if budget.used is None else f"{number(budget.used)} of "
        parts.append(f"delay {budget.kind} {used}{number(budget.limit)} allowed")
    # No-break spaces keep each part on one line.
    text = " · ".join(part.replace(" ", "\xa0") for part in parts)
    return [line.strip(" ·").replace("\xa0", " ") for line in textwrap.wrap(text, 56 if narrow else 125)]


def _panels(sheet: Sheet, area: _Area, column: float, close_up: bool, stacked: bool) -> list[Axes]:
    """One panel, or two. The last has room at its right for a column of names."""
    left, top, width, height = area
    column = min(column, width / 2)
    if not close_up:
        return [sheet.axes(left, top, width - column, height)]
    if stacked:
        below = top + height + _TICKS + _TITLE
        return [sheet.axes(left, top, width, height), sheet.axes(left, below, width - column, height)]
    shared = width - column - 2 * _TICKS
    whole = shared * 0.56
    return [
        sheet.axes(left, top, whole, height),
        sheet.axes(left + whole + 2 * _TICKS, top, shared - whole, height),
    ]


def _show_map(sheet: Sheet, panels: list[Axes], view: MapView, instance: Instance, chosen: Ints) -> None:
    close_up = panels[1] if len(panels) > 1 else None
    draw_map(panels[0], view, chosen, close_up)
    if close_up:
        close_up.set_title("Close-up")
    name_chosen(sheet, panels[-1], view.places[chosen], _names(instance, chosen))
    for panel in panels:
        name_others(sheet, panel, view.places, instance.sites, chosen)


def _show_tree(sheet: Sheet, panels: list[Axes], tree: Tree, instance: Instance, chosen: Ints) -> None:
    names = _names(instance, chosen)
    places = draw_tree(panels[0], tree, chosen, large=len(panels) == 1)
    if len(panels) > 1:
        panels[1].set_title("The paths between the chosen")
        places = draw_tree(panels[1], joining_tree(tree, chosen), np.arange(len(chosen)), large=True)
        name_chosen(sheet, panels[1], places, names)
    else:
        name_chosen(sheet, panels[0], places[chosen], names)
        # Anywhere but right of a leaf, a name would lie on an edge.
        places[~is_leaf(tree)[tree.nodes]] = np.nan
        name_others(sheet, panels[0], places, instance.sites, chosen, right_only=True)
