"""A square table of cells: labelled or bare, whole or one triangle."""

import numpy as np

from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables.grid import Grid, not_square, read_grid
from compactloc.inputs.tables.layout import Layout
from compactloc.inputs.tables.matrix_columns import value_columns
from compactloc.inputs.tables.numeric_labels import refuse_numbered_edge
from compactloc.inputs.tables.square import bare_matrix, is_diagonal, labelled_matrix
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.values import Numbers
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING

_SAMPLE_ROWS = 100


def read_matrix(table: Table, layout: Layout, options: Options) -> Reading:
    header, both_sides = layout.header, layout.header is not None and layout.labels is not None
    corner = header.cell(layout.labels) if header and layout.labels is not None else ""
    columns, numbers = value_columns(table, layout), Numbers(table.decimal_comma, corner)
    grid = read_grid(table, layout, columns, numbers)
    if both_sides:
        require_distinct(grid.labels, "row label", grid.rows)
        reading = labelled_matrix(grid.labels, list(columns.values()), grid.values, options)
    else:
        reading = _by_position(table, layout, grid, numbers, options)
    if header:
        table.ledger.header, table.ledger.names = header.number, header.cells
    elif layout.count and layout.count.filled == [str(len(reading.sites))]:
        table.ledger.header = layout.count.number
    reading.notes[:0] = [*layout.notes, *numbers.finish()]
    if both_sides and corner not in reading.sites:
        reading.name_column = corner
        reading.captions.append(corner)
    reading.captions.append(numbers.unit)
    return reading


def _by_position(table: Table, layout: Layout, grid: Grid, numbers: Numbers, options: Options) -> Reading:
    """A matrix with labels on one side or neither, so that row k belongs with column k."""
    values, notes, names = grid.values, [], layout.header.filled if layout.header else grid.labels
    if len(values) != values.shape[1]:
        raise not_square(*values.shape)
    diagonal, uneven = is_diagonal(values), len({cell for cell, _ in grid.edge}) > 1
    if not names and not layout.count and uneven and np.isnan(values).sum() >= len(values) - 1:
        refuse_numbered_edge(table.head_from(layout.start), diagonal)
    side = next((side for side in (values, values.T) if _is_blank_above(side)), None)
    if side is not None and not diagonal and len(names) != len(values) and (names or len(values) > 1):
        # The edge of this triangle holds pairs too, so it has one more site than it has rows.
        Limit.MATRIX_SITES.check(len(side) + 1, "sites")
        numbers.read([cell for cell, _ in grid.edge], lambda at: grid.edge[at][1])
        values = np.pad(np.ascontiguousarray(side), ((1, 0), (0, 1)), constant_values=np.nan)
        notes.append("read as one triangle without its diagonal")
    elif names and not diagonal:
        # Any table of numbers has names on one side. Only the diagonal shows that this one is a matrix.
        raise UnknownKindError("only one side has labels and the diagonal is not zero; label both")
    elif not diagonal and _is_like_the_rest(values):
        notes.append(f"{WARNING}the diagonal is far from zero, but is ignored; are the rows points?")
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


def _is_like_the_rest(values: Floats) -> bool:
    """Whether a diagonal that is not zero is like other values. A ping to oneself is far less."""
    rows = np.flatnonzero(values.diagonal() > 0)[:_SAMPLE_ROWS]
    return bool(2 * np.median(values[rows, rows]) >= np.nanmedian(values[rows]))
