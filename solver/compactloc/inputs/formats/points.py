"""A table of names with their coordinates."""

import re

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Reading, numbered_sites, require_distinct
from compactloc.inputs.tables.columns import (
    MOST_NAMES,
    Columns,
    find_header,
    find_name,
    first_full_row,
    folded,
)
from compactloc.inputs.tables.coordinates import HEMISPHERES, axis_of, check_degrees, signed_degrees
from compactloc.inputs.tables.numbers import Numbers, is_number, is_text
from compactloc.inputs.tables.table import Table
from compactloc.model.distances import Points
from compactloc.model.limits import Limit
from compactloc.model.wording import counted


def _named_axes(names: list[str]) -> list[list[int]]:
    """Each set of columns whose names make them coordinates."""
    if len(names) > MOST_NAMES:
        return []
    axes = [axis_of(name) for name in names]
    found = [
        [at for at, axis in enumerate(axes) if axis in system]
        for system in (("latitude", "longitude"), ("x", "y", "z"))
        if set(system[:2]) <= set(axes)
    ]
    series = [at for at, name in enumerate(names) if re.fullmatch(r"(x|dim|pc|coord|axis)\d+", folded(name))]
    return found or ([series] if len(series) > 1 else [])


def has_axes(table: Table) -> bool:
    return find_header(table, _named_axes) is not None


def read_points(table: Table, column: str | None) -> Reading:
    columns, axes = _find_axes(table, column)
    roles = [axis_of(columns.names[at]) for at in axes]
    geographic = len(axes) == 2 and set(roles) == set(HEMISPHERES)
    if geographic and roles[0] == "longitude":
        axes.reverse()
    name = _name_column(columns, axes)
    sites: list[str] = []
    rows: list[int] = []
    parts = []
    # No latitude runs into the thousands, so its comma is a decimal one.
    numbers = Numbers(table.decimal_comma or geographic, signed=True)
    for chunk, cells in columns.chunks(axes if name is None else [*axes, name]):
        rows += chunk
        Limit.SITES.check(len(rows), f"sites up to row {rows[-1]}")
        if name is not None:
            sites += map(str.strip, cells.pop())
        if geographic:
            cells = [signed_degrees(*both) for both in zip(cells, HEMISPHERES, strict=True)]
        places = [columns.place(chunk, at) for at in axes]
        parts.append(np.column_stack([numbers.read(*both) for both in zip(cells, places, strict=True)]))
    if not rows:
        raise InputError("the table has a header and no rows")
    notes = columns.notes + numbers.finish()
    if name is None:
        sites = numbered_sites(len(rows))
    elif "" in sites:
        raise InputError(f"{columns.place(rows, name)(sites.index(''))}: the site's name is blank")
    elif any(any(map(is_text, columns.sample(at))) for at in columns.used if at not in (name, *axes)):
        notes.append(f"sites are named by the column {quoted(columns.names[name])}")
    require_distinct(sites, "site", rows)
    coordinates = np.concatenate(parts)
    if geographic:
        check_degrees(coordinates, lambda at: f"row {rows[at]}")
    located = ~np.isnan(coordinates).any(axis=1)
    left_out = [sites[at] for at in np.flatnonzero(~located)]
    if left_out:
        notes.append(f"left out {counted(len(left_out), 'site')} with no coordinates: {some(left_out)}")
        sites = [sites[at] for at in np.flatnonzero(located)]
    notes.append("distances are great-circle km" if geographic else "distances are Euclidean")
    points = Points(coordinates[located], "great_circle" if geographic else "euclidean", metric=True)
    label = ",".join(columns.names[at] for at in axes)
    return Reading("points", sites, points, label, notes, left_out, numbered=name is None)


def _find_axes(table: Table, column: str | None) -> tuple[Columns, list[int]]:
    wanted = [name.strip() for name in column.split(",")] if column else []
    header = find_header(table, lambda names: set(map(folded, wanted)) <= set(map(folded, names)))
    if not wanted or not header or all(map(is_number, wanted)):
        header = find_header(table, _named_axes)
    first = header or first_full_row(table)
    headed = header or not all(map(is_number, first.filled[1:]))
    columns = Columns.under(table, first) if headed else Columns.headerless(table, first)
    if wanted:
        require_distinct(wanted, "coordinate")
        return columns, [find_name(name, columns.names) for name in wanted]
    found = _named_axes(columns.names) or [columns.numeric(columns.used[:1])]
    names = [columns.names[at] for axes in found for at in axes]
    roles = [role for role in map(axis_of, names) if role]
    if not names:
        raise InputError("no columns hold coordinates; name them latitude and longitude, or x and y")
    if len(found) > 1 or len(set(roles)) < len(roles):
        raise InputError(
            f"several columns could be the coordinates: {some(names, 12)}; name them, as in FILE#x,y"
        )
    return columns, found[0]


def _name_column(columns: Columns, axes: list[int]) -> int | None:
    others = [at for at in columns.used if at not in axes]
    if len(others) > 1 and columns.is_index(others[0]) and any(map(is_text, columns.sample(others[1]))):
        return others[1]
    # After the coordinates, only text is taken for names: numbers there are some other measure.
    named = [at for at in others if at < min(axes) or any(map(is_text, columns.sample(at)))]
    return named[0] if named else None
