"""A square table of cells: labelled or bare, whole or one triangle."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import UnknownKindError, quoted
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables.layout import Layout, slope_of
from compactloc.inputs.tables.matrix_columns import is_remark, value_columns
from compactloc.inputs.tables.numbers import is_nothing, parse_number
from compactloc.inputs.tables.numeric_labels import refuse_numbered_edge
from compactloc.inputs.tables.square import bare_matrix, is_diagonal, labelled_matrix, loosely
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.values import Numbers, Place
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.problem import LARGEST_VALUE
from compactloc.model.wording import WARNING, counted


@dataclass
class _Grid:
    """The rows that were read: their numbers, labels and values. A label alone gives no row of values."""

    rows: list[int]
    labels: list[str]
    values: Floats
    # The diagonal may hold anything, so its cells are kept to be checked if they turn out to be values.
    edge: list[tuple[str, Place]] = field(default_factory=list)


def read_matrix(table: Table, layout: Layout, options: Options) -> Reading:
    header, own = layout.header, layout.labels
    corner = header.cell(own) if header and own is not None else ""
    columns, numbers = value_columns(table, layout), Numbers(table.decimal_comma, corner)
    label_columns = [] if own is None else [own]
    grid = _read_plain(table, layout, label_columns, list(columns)) or _read_cells(
        table, layout, columns, numbers
    )
    table.ledger.take(grid.rows, [*columns, *label_columns])
    if header and own is not None:
        require_distinct(grid.labels, "row label", grid.rows)
        reading = labelled_matrix(grid.labels, list(columns.values()), grid.values, options)
    else:
        names = header.cells[table.headed and not header.cells[0] :] if header else grid.labels
        reading = _by_position(table, layout, grid, list(filter(None, names)), numbers, options)
    count = layout.count if layout.count and layout.count.filled == [str(len(reading.sites))] else None
    table.ledger.header = above.number if (above := header or count) else None
    table.ledger.names, table.ledger.sites = header.cells if header else (), grid.labels
    reading.notes[:0] = [*layout.notes, *numbers.finish()]
    if corner not in reading.sites:
        reading.name_column = corner
        reading.captions.append(corner)
    reading.captions.append(numbers.unit)
    return reading


def _read_plain(table: Table, layout: Layout, label_columns: list[int], columns: list[int]) -> _Grid | None:
    """None where anything is amiss, which is then left for `_read_cells` to word."""
    plain = table.plain(layout.start, label_columns, columns, len(columns))
    if plain is None or plain.values.shape[1] != len(columns):
        return None
    values, labels = plain.values, list(chain(*plain.labels))
    if (
        "" in labels
        or np.fmin.reduce(values, axis=None) < 0
        or np.fmax.reduce(values, axis=None) > LARGEST_VALUE
    ):
        return None
    # This turns -0 into 0, which would otherwise show in results.
    values += 0.0
    return _Grid(plain.rows, labels, values)


def _read_cells(table: Table, layout: Layout, columns: dict[int, str], numbers: Numbers) -> _Grid:
    positions, names = list(columns), list(columns.values())
    by_name, slope = any(names), slope_of(table.head_from(layout.start))
    own_columns = {spelt: at for form in (loosely, str) for at, spelt in enumerate(map(form, names))}
    first, end = positions[0], positions[-1] + 1
    headed = max(end, len(layout.header.cells) + 1) if layout.header else end
    gaps = [at for at in range(first, headed) if at not in columns and not _is_headed(layout, at)]
    grid, rows = _Grid([], [], np.empty(0)), list[Floats]()
    for number, cells in table.rows_from(layout.start):
        label = "" if layout.labels is None else "".join(cells[layout.labels : layout.labels + 1]).strip()
        own = own_columns.get(label, own_columns.get(loosely(label))) if by_name else len(rows)
        if is_remark(cells, layout) and (not by_name or (own is None and len(cells) < end) or not label):
            if label and not by_name:
                grid.rows.append(number)
                grid.labels.append(label)
            continue
        if layout.labels is not None and not label:
            raise InputError(f"row {number} has values but no label")
        if len(rows) == (Limit.MATRIX_SITES.most if by_name else len(columns)):
            _refuse_more_rows(table, layout, len(columns), bool(by_name and set(names) & set(grid.labels)))
        found = len(cells)
        if slope or found < end:
            cells = _filled_out(cells, first, end, None if own is None else positions[own], slope, by_name)
        if len(cells) < end or any(
            cells[at].strip() for at in (*gaps, *range(headed, len(cells))) if at < len(cells)
        ):
            fault = _wrong_length(table, number, found - first, len(columns), slope)
            raise InputError(fault) if by_name else UnknownKindError(fault)
        cells = cells[first:end] if end - first == len(positions) else [cells[at] for at in positions]
        place = _place(number, label, columns, by_name)
        edge = "" if own is None else cells[own]
        if own is not None:
            cells[own] = "nan"
        rows.append(numbers.read(cells, place))
        if own is not None:
            rows[-1][own] = value.value if (value := parse_number(edge)) else np.nan
            grid.edge.append((edge, place))
        grid.rows.append(number)
        grid.labels += [label] if label else []
    grid.values = np.empty((len(rows), len(columns)))
    # Each row is let go once it is copied.
    for at in reversed(range(len(rows))):
        grid.values[at] = rows.pop()
    return grid


def _is_headed(layout: Layout, at: int) -> bool:
    return layout.header is not None and layout.labels is not None and bool(layout.header.cell(at))


def _filled_out(
    cells: list[str], first: int, end: int, own: int | None, slope: int, by_name: bool
) -> list[str]:
    """A short row at its full width, if it is plain which cells were left off. Its diagonal is at `own`."""
    short = end - len(cells)
    if own is None:
        return cells
    if slope < 0:
        # The row starts at its diagonal, or under labels perhaps just after it.
        starts_after = by_name and short == own - first + 1
        if by_name and not starts_after and not (short == own - first and is_nothing(cells[first])):
            return []
        return cells[:first] + [""] * (own - first + starts_after) + cells[first:]
    if slope > 0:
        fits = len(cells) >= own + (not by_name) and not any(map(str.strip, cells[own + 1 :]))
    else:
        fits = len(cells) == own == end - 1 and not (own > first and is_nothing(cells[-1]))
    return cells + [""] * short if fits else []


def _refuse_more_rows(table: Table, layout: Layout, width: int, matrix: bool) -> None:
    total = sum(1 for _ in table.rows_from(layout.start))
    if matrix:
        Limit.MATRIX_SITES.check(total, "rows")
    raise UnknownKindError(f"a matrix must be square, but there are {total:,} rows of {width:,} values")


def _wrong_length(table: Table, number: int, found: int, wanted: int, slope: int) -> str:
    fault = "that does not fit the triangle" if slope else f"there are {counted(wanted, 'column')}"
    way = (
        "write - for no value"
        if found < wanted
        else "label every column, and quote a cell with a separator in it"
    )
    if table.spaced and found < wanted:
        way += ", and put quotes around a name with a space"
    return f"row {number} has {counted(max(found, 0), 'value')}, but {fault}; {way}"


def _place(number: int, label: str, columns: dict[int, str], by_name: bool) -> Place:
    def place(at: int) -> str:
        position, name = list(columns.items())[at]
        return (
            f"row {number} ({quoted(label)}), column {quoted(name)}"
            if by_name
            else f"row {number}, column {position + 1}"
        )

    return place


def _by_position(
    table: Table, layout: Layout, grid: _Grid, names: list[str], numbers: Numbers, options: Options
) -> Reading:
    """A matrix with labels on one side or neither, so that row k belongs with column k."""
    values, notes = grid.values, []
    if len(values) != values.shape[1]:
        raise UnknownKindError(
            f"a matrix must be square, but there are {len(values):,} rows of {values.shape[1]:,} values"
        )
    diagonal = is_diagonal(values)
    uneven = len({cell.strip() for cell, _ in grid.edge}) > 1
    if not names and uneven and not layout.count and np.isnan(values).sum() >= len(values) - 1 > 0:
        refuse_numbered_edge(table.head_from(layout.start), diagonal)
    side = next((side for side in (values, values.T) if _is_blank_above(side)), None)
    if side is not None and not diagonal and len(names) != len(values) and (names or len(values) > 1):
        # The edge of this triangle holds pairs too, so it has one more site than it has rows.
        Limit.MATRIX_SITES.check(len(side) + 1, "sites")
        for at, (cell, place) in enumerate(grid.edge):
            numbers.read([cell], lambda _, at=at, place=place: place(at))  # type: ignore[misc]
        values = np.pad(np.ascontiguousarray(side), ((1, 0), (0, 1)), constant_values=np.nan)
        notes.append("read as one triangle without its diagonal")
    elif names and not diagonal:
        # Any table of numbers has names on one side. Only the diagonal shows that this one is a matrix.
        raise UnknownKindError(
            "only one side has labels and the diagonal is not zero; label both rows and columns"
        )
    elif not diagonal and np.median(values.diagonal()) >= np.nanmedian(values[0]):
        notes.append(
            f"{WARNING}the diagonal is ignored, though it is far from zero; if the rows are points, "
            "say points:"
        )
    if names:
        if len(names) != len(values):
            raise UnknownKindError(f"there are {len(names):,} labels for {len(values):,} rows and columns")
        require_distinct(names, "label")
        notes.append("only one side has labels, so rows and columns are taken to be in the same order")
    reading = bare_matrix(values, options, names)
    reading.notes[:0] = notes
    return reading


def _is_blank_above(values: Floats) -> bool:
    return all(np.isnan(row[at + 1 :]).all() for at, row in enumerate(values))
