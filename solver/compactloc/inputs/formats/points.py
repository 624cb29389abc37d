"""A table of names with their coordinates."""

from collections.abc import Sequence

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables.columns import Columns, find_columns, find_header
from compactloc.inputs.tables.coordinates import (
    HEMISPHERES,
    axis_of,
    check_degrees,
    named_axes,
    points_reading,
    signed_degrees,
)
from compactloc.inputs.tables.headings import find_name, has_name
from compactloc.inputs.tables.names import asked_for, choose_names, name_candidates, numbers_besides_names
from compactloc.inputs.tables.numbers import is_number
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.values import Numbers, check_range
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit


def has_axes(table: Table) -> bool:
    return find_header(table, named_axes) is not None


def read_points(table: Table, column: str | None, options: Options, sure: bool = True) -> Reading:
    """Unless `sure` of the kind, a table that could also be a matrix is refused."""
    wanted = [name.strip() for name in column.split(",")] if column else []
    require_distinct(wanted, "coordinate")
    columns = _find_columns(table, wanted)
    if not columns.used:
        raise InputError("the table has a header and no rows")
    name = asked_for(columns, options.name_column)
    axes = [find_name(axis, columns.names) for axis in wanted] or _find_axes(columns, name)
    if name in axes:
        raise InputError(f"the column {quoted(columns.names[name])} cannot hold both names and a coordinate")
    globe = _on_globe(columns, axes)
    if globe and axis_of(columns.names[axes[0]]) == "longitude":
        axes.reverse()
    candidates, rivals = name_candidates(columns, axes) if name is None else ([name], [])
    numbers = Numbers(table.decimal_comma, signed=True, degrees=globe)
    rows, coordinates, cells = _read(columns, axes, candidates + rivals, numbers, globe)
    if not sure and not wanted and _could_be_matrix(coordinates):
        raise InputError("this could be points or a matrix; put points: or matrix: before the file's name")
    if globe:
        check_degrees(coordinates, lambda at: f"row {rows[at]}")
    name = choose_names(columns, {at: cells[at] for at in candidates}) if name is None else name
    sites = None if name is None else _checked_names(columns, rows, name, cells.pop(name))
    table.ledger.columns -= cells.keys()
    table.ledger.sites = sites or ()
    reading = points_reading(coordinates, sites, options, globe)
    headings = [columns.names[at] for at in axes]
    reading.column = ",".join(headings if len(axes) < 5 else [*headings[:2], "...", headings[-1]])
    reading.notes[:0] = numbers.finish()
    if name is not None:
        reading.name_column = columns.names[name]
        if len(candidates) > 1 or not columns.headed:
            reading.notes.append(f"sites are named by the column {quoted(columns.names[name])} (name_column)")
    reading.rivals = {columns.names[at]: found for at, found in cells.items() if not columns.is_index(at)}
    return reading


def _find_columns(table: Table, wanted: list[str]) -> Columns:
    by_name = wanted and not all(map(is_number, wanted))
    header = (
        find_header(table, lambda names: all(has_name(axis, names) for axis in wanted)) if by_name else None
    )
    columns = Columns.under(table, header) if header else find_columns(table, named_axes)
    for row in table.head if not columns.headed else ():
        if row.number < columns.start and {*map(axis_of, row.filled)} >= HEMISPHERES.keys():
            raise InputError(
                f"row {row.number} names latitude and longitude, but not each column; name them all"
            )
    return columns


def _find_axes(columns: Columns, name: int | None) -> list[int]:
    found = named_axes(columns.names) if columns.headed else []
    lists = [[at] for at in columns.used if set(columns.sample(at)) == {"[...]"}]
    found = found or lists or [numbers_besides_names(columns, name)]
    names = [columns.names[at] for axes in found for at in axes]
    roles = [role for role in map(axis_of, names) if role]
    if not names:
        raise InputError("no columns hold coordinates; name them latitude and longitude, or x and y")
    if len(found) > 1 or len(set(roles)) < len(roles):
        raise InputError(
            f"several columns could be the coordinates: {some(names, 12)}; name them, as in FILE#x,y"
        )
    return found[0]


def _on_globe(columns: Columns, axes: list[int]) -> bool:
    roles = {axis_of(columns.names[at]) for at in axes}
    if len(axes) > 2 and roles >= HEMISPHERES.keys():
        others = [columns.names[at] for at in axes if axis_of(columns.names[at]) not in HEMISPHERES]
        raise InputError(
            f"latitude and longitude are degrees, and do not go with {some(others)}; "
            "name just those two, or convert all to x, y and z in one unit"
        )
    return roles == HEMISPHERES.keys()


def _read(
    columns: Columns, axes: list[int], others: list[int], numbers: Numbers, globe: bool
) -> tuple[list[int], Floats, dict[int, list[str]]]:
    """The rows' numbers, their coordinates, and the cells of the `others`."""
    if plain := columns.table.plain(columns.start, others, axes, Limit.SITES.most):
        columns.take(plain.rows, axes + others)
        check_range(plain.values, lambda at: f"row {plain.rows[at // plain.values.shape[1]]}", signed=True)
        return plain.rows, plain.values + 0.0, dict(zip(others, plain.labels, strict=True))
    rows: list[int] = []
    found: dict[int, list[str]] = {at: [] for at in others}
    parts = []
    for chunk, cells in columns.chunks(axes + others):
        rows += chunk
        Limit.SITES.check(len(rows), f"sites up to row {rows[-1]}")
        for at in reversed(others):
            found[at] += map(str.strip, cells.pop())
        if globe:
            cells = [signed_degrees(*both) for both in zip(cells, HEMISPHERES, strict=True)]
        places = [columns.place(chunk, at) for at in axes]
        parts.append(np.column_stack([numbers.read(*both) for both in zip(cells, places, strict=True)]))
    return rows, np.concatenate(parts), found


def _checked_names(columns: Columns, rows: Sequence[int], name: int, sites: list[str]) -> list[str]:
    if "" in sites:
        raise InputError(
            f"{columns.place(rows, name)(sites.index(''))}: the site's name is blank; fill it in, "
            "or give name_column"
        )
    require_distinct(sites, "site", rows, way="rename or remove one, or give name_column")
    return sites


def _could_be_matrix(values: Floats) -> bool:
    """Whether the values are a square with nothing on its diagonal, or a triangle with or without one."""
    rows, width = values.shape
    if width < 3 or rows < 2:
        return False
    given = np.count_nonzero(~np.isnan(values), axis=1)
    if rows <= width + 1 and set(np.diff(given).tolist()) in ({1}, {-1}):
        return True
    empty = ~(values > 0)
    return (
        rows == width
        and bool(empty.diagonal().all())
        and 2 * np.count_nonzero(empty) < rows * (rows + 1)
        and not (values < 0).any()
    )
