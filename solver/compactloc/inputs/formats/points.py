"""A table of names with their coordinates."""

import re

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.formats import strings
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables import coordinates
from compactloc.inputs.tables.cells import other_columns
from compactloc.inputs.tables.columns import Columns, find_columns, listed
from compactloc.inputs.tables.coordinates import HEMISPHERES, are_vectors, axis_of, named_axes
from compactloc.inputs.tables.headings import says_value
from compactloc.inputs.tables.names import choose_names, doubtful_columns, name_candidates, plain_axes
from compactloc.inputs.tables.numbers import are_names
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.totals import sums_up
from compactloc.inputs.tables.values import Numbers, check_range
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, quoted, some

# Among fewer different values, one may be the sum of the others by chance.
_SUMMED_ROWS = 5
_SIDES = re.compile("(?i)n|s|north|south"), re.compile("(?i)e|w|east|west")


def has_vectors(table: Table) -> bool:
    """Whether a column holds whole points."""
    return any(map(are_vectors, zip(*(row.cells[:100] for row in table.head[-3:]), strict=False)))


def read_points(table: Table, column: str | None, options: Options, sure: bool = True) -> Reading:
    """Unless `sure` of the kind, one column that is named like a cost is taken for a mistake."""
    require_distinct(wanted := listed(column), "coordinate")
    Limit.SITES.check(table.length, "rows")
    columns = find_columns(table, named_axes, [axis for axis in wanted if axis != "..."])
    columns = strings.unless_data(columns) if options.by_places and columns.headed else columns
    name = columns.find_if_there(options.name_column)
    axes = columns.find_all(wanted) or (
        strings.symbol_columns(columns, name, options) if options.by_places else []
    )
    axes = axes or _find_axes(columns, name)
    if name in axes:
        raise InputError(f"the column {quoted(columns.names[name])} cannot hold both names and a coordinate")
    if globe := _on_globe(columns, axes):
        axes.sort(key=lambda at: axis_of(columns.names[at]) == "longitude")
    candidates, rivals = name_candidates(columns, axes) if name is None else ([name], [])
    numbers, bits, notes = Numbers(table.delimiter, signed=True, degrees=globe), None, list[str]()
    single = len(axes) == 1 and not are_vectors(columns.given[axes[0]])
    if options.by_places and (single or (axes[1:] and any(are_names(columns.given[at]) for at in axes))):
        rows, bits, cells = strings.read_symbols(columns, axes, candidates + rivals, options)
    else:
        rows, values, cells = _read(columns, axes, candidates + rivals, numbers, globe)
        notes = numbers.finish() + _doubts(columns, axes, values, sure)
        if options.by_places and not globe:
            bits = strings.pack_rows(values, lambda at: f"row {rows[at]}", options)
    name = choose_names(columns, {at: cells[at] for at in candidates}) if name is None else name
    sites = None if name is None else cells.pop(name)
    if sites and name is not None:
        if "" in sites:
            place = columns.place(rows, name)(sites.index(""))
            raise InputError(f"{place}: the site's name is blank; fill it in, or give name_column")
        require_distinct(sites, "site", rows, way="rename or remove one, or give name_column")
        if len(candidates) > 1 or not columns.headed:
            notes.append(f"sites are named by the column {quoted(columns.label(name))} (name_column)")
    if bits:
        reading = strings.bits_reading(*bits, sites, options)
    else:
        values = _without_total(values, sites, notes) if sites else values
        if not (globe or options.metric):
            globe, values = _as_degrees(columns, axes, values, notes)
        if globe:
            coordinates.check_degrees(values, lambda at: f"row {rows[at]}")
        reading = coordinates.points_reading(values, sites, options, globe)
    reading.column, reading.name_column = columns.typed(axes), None if name is None else columns.names[name]
    reading.notes[:0] = notes
    if not (wanted or globe or (bits and single)):
        doubtful = doubtful_columns(columns, axes, name, options.name_column)
        # Beside rows of numbers, a word may be a remark on the site and no place to compare.
        words = [at for at in axes if bits and are_names(columns.given[at])]
        reading.doubtful = list(map(columns.label, doubtful + words * (words != axes)))
    reading.attributes = other_columns(columns, {*axes, name}, rows[: len(reading.named)])
    table.ledger.columns -= cells.keys()
    reading.rivals = {columns.names[at]: found for at, found in cells.items() if not columns.is_index(at)}
    return reading


def _find_axes(columns: Columns, name: int | None) -> list[int]:
    for row in columns.table.head if not columns.headed else ():
        if row.number < columns.start and {*map(axis_of, row.filled)} >= HEMISPHERES.keys():
            raise InputError(f"row {row.number} names latitude and longitude, but not all columns; name each")
    found = named_axes(columns.names)
    if not found:
        # A grid's sites have names like points, and stand first.
        plain = plain_axes(columns, name)
        lists = [at for at in columns.used if are_vectors(columns.given[at])]
        lists = [at for at in lists if at != columns.used[0] or "[...]" in columns.given[at] or not plain]
        found = [[at] for at in lists] or [plain]
    if not found[0]:
        raise InputError("no columns hold coordinates; name them latitude and longitude, or x and y")
    one_each = {axis_of(columns.names[at]) or at: at for at in reversed(found[0])}.values()
    if len(found) > 1 or len(one_each) < len(found[0]):
        names = some([columns.label(at) for axes in found for at in axes], 12)
        way = columns.typed(sorted(one_each))
        raise InputError(f"several columns could be the coordinates: {names}; name them, as in FILE#{way}")
    return found[0]


def _on_globe(columns: Columns, axes: list[int]) -> bool:
    degrees = {role: at for at in axes if (role := axis_of(columns.names[at])) in HEMISPHERES}
    if len(degrees) == 2 and (others := [columns.label(at) for at in axes if at not in degrees.values()]):
        raise InputError(
            f"latitude and longitude are degrees, and do not go with {some(others)}; "
            f"convert all to x, y and z in one unit, or write FILE#{columns.typed(list(degrees.values()))}"
        )
    return len(degrees) == 2


def _read(
    columns: Columns, axes: list[int], others: list[int], numbers: Numbers, globe: bool
) -> tuple[list[int], Floats, dict[int, list[str]]]:
    """The rows' numbers, their coordinates, and the cells of the `others`."""
    # Gazetteers may give each hemisphere a column of its own.
    sides = [[at for at in columns.used if all(map(side.fullmatch, columns.sample(at)))] for side in _SIDES]
    marks = [sides[0][0], sides[1][0]] if globe and all(sides) else []
    if not marks and (plain := columns.table.plain(columns.start, others, axes, Limit.SITES.most)):
        columns.table.take(plain.rows, axes + others)
        check_range(plain.values, lambda at: f"row {plain.rows[at // plain.values.shape[1]]}", signed=True)
        return (
            plain.rows,
            np.add(plain.values, 0.0, out=plain.values),
            dict(zip(others, plain.labels, strict=True)),
        )
    rows, parts, found = list[int](), list[Floats](), {at: list[str]() for at in others}
    vectors = columns.given[axes[0]] if len(axes) == 1 and are_vectors(columns.given[axes[0]]) else []
    for chunk, cells in columns.chunks(axes + marks + others):
        rows += chunk
        Limit.SITES.check(len(rows), f"sites up to row {rows[-1]}")
        for at in reversed(others):
            found[at] += map(str.strip, cells.pop())
        if marks:
            letters = ([mark.strip()[:1].upper() for mark in side] for side in cells[2:])
            cells = [list(map(str.__add__, *both)) for both in zip(cells, letters, strict=False)]
        if globe:
            cells = [coordinates.signed_degrees(*both) for both in zip(cells, HEMISPHERES, strict=True)]
        places = [columns.place(chunk, at) for at in axes]
        if vectors:
            cells = coordinates.spread(cells[0], vectors[0], places[0])
        parts.append(np.column_stack(list(map(numbers.read, cells, places * len(cells)))))
    return rows, np.concatenate(parts), found


def _doubts(columns: Columns, axes: list[int], values: Floats, sure: bool) -> list[str]:
    """On numbers that are most likely no coordinates."""
    roles = [axis_of(columns.names[at]) for at in axes]
    degrees = [role for role in roles if role in HEMISPHERES]
    if len(degrees) == 2 and len(values) > 2 and not (np.abs(values) > (np.pi / 2, np.pi)).any():
        return [f"{WARNING}latitude and longitude are read as degrees, though they could be radians"]
    if len(degrees) == 1:
        return [f"{WARNING}a {degrees[0]} alone is not on the globe, and is read as a length"]
    if values.shape[1] > 1 or roles[0]:
        return []
    heading = columns.label(axes[0])
    fact = f"{quoted(heading)} has a value for each site, not for each pair, so it chooses sites alike in it"
    if not sure and (says_value(heading) or not named_axes(columns.names)):
        raise InputError(
            f"{fact}; if that is meant, write points:FILE#{columns.typed(axes)}; to add it up over the "
            f"chosen sites, give the file as attributes and {quoted(heading)} as site_cost"
        )
    return [f"{WARNING}{fact}, not those with a low one (site_cost)"]


def _without_total(values: Floats, sites: list[str], notes: list[str]) -> Floats:
    """A last row that is the sum of the others is no site. Their mean may well be one."""
    if len(np.unique(values[:-1][:100, 0])) >= _SUMMED_ROWS:
        if sums_up(values[-1], values[:-1].T):
            notes.append(f"{WARNING}left out the last row, {quoted(sites.pop())}, as the sum of the others")
            return values[:-1]
        if sums_up(values[-1], values[:-1].T, "mean"):
            notes.append(f"{WARNING}{quoted(sites[-1])} is the mean of the others; is it a site?")
    return values


def _as_degrees(columns: Columns, axes: list[int], values: Floats, notes: list[str]) -> tuple[bool, Floats]:
    """Whether unnamed coordinates are on the globe after all, and then them with the latitude first."""
    wellknown = "POINT" in "".join(columns.given[axes[0]][:1]).upper()
    if not coordinates.could_be_degrees(values[:, :2] if wellknown else values):
        return False, values
    if wellknown:
        taken = "longitude and latitude" + ", without its height" * (values.shape[1] > 2)
        notes.append(f"{WARNING}a POINT is taken for {taken}; in a plane, give a metric")
        return True, values[:, 1::-1].copy()
    # A plan is seldom measured so finely, and seldom only in this range.
    digits = 2 if named_axes(columns.names) else 1
    if (np.abs(values - values.round(digits)) > 0).any() and (np.abs(values) > 10).any():
        way = "head them latitude and longitude if they are degrees, and otherwise give a metric"
        notes.append(f"{WARNING}the coordinates are read as in a plane; {way}")
    return False, values
