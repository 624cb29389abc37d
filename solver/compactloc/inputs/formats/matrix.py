"""A square table of cells: labelled or bare, whole or one triangle."""

import re

import numpy as np

from compactloc.inputs.readings.messages import NotAMatrixError
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables import square
from compactloc.inputs.tables.grid import Grid, GridReader, not_square
from compactloc.inputs.tables.layout import Layout
from compactloc.inputs.tables.numeric_labels import refuse_numbered_edge
from compactloc.inputs.tables.table import Ledger, Table
from compactloc.inputs.tables.values import Numbers
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.wording import counted

_COUNT = re.compile(r"\s*+(\d{1,9})[ \t]*+\n(?=\S)")
_CONTINUED = re.compile(r"\n[ \t]++(?=[\d.-])")


def unwrapped(text: str) -> str:
    """PHYLIP's rows go on in indented lines. Each is put on one, if that gives as many as its count."""
    if not (count := _COUNT.match(text)):
        return text
    rows = _CONTINUED.sub(" ", text[count.end() :])
    return count[0] + rows if rows.strip().count("\n") + 1 == int(count[1]) else text


def read_matrix(table: Table, layout: Layout, options: Options, sure: bool) -> Reading:
    """Unless `sure` of the kind, a metric says that a square with no sign of distances is points."""
    header, both_sides = layout.header, layout.header is not None and layout.labels is not None
    corner = header.cell(layout.labels) if header and layout.labels is not None else ""
    table.ledger = Ledger(layout.start, header.number, header.cells) if header else Ledger(layout.start)
    numbers = Numbers(table.delimiter, corner, options.signed)
    reader = GridReader(table, layout, numbers)
    grid = reader.read()
    even = len(grid.values) == len(reader.names)
    if options.metric and not sure and even and not square.is_like_distances(grid.values):
        raise NotAMatrixError("the rows are points")
    if both_sides:
        require_distinct(grid.labels, "row label", grid.rows)
        reading = square.labelled_matrix(grid.labels, reader.names, grid.values, options)
        if corner not in reading.sites:
            reading.name_column = corner
            reading.captions.append(corner)
    else:
        reading = _by_position(table, layout, grid, numbers, options)
    if not header and layout.count and layout.count.filled == [str(len(reading.sites))]:
        table.ledger.header = layout.count.number
    reading.notes[:0] = [*layout.notes, *numbers.finish()]
    reading.captions.append(numbers.unit)
    return reading


def _by_position(table: Table, layout: Layout, grid: Grid, numbers: Numbers, options: Options) -> Reading:
    """A matrix with labels on one side or neither, so that row k belongs with column k."""
    values, notes, names = grid.values, [], layout.header.filled if layout.header else grid.labels
    if len(values) != values.shape[1]:
        raise not_square(counted(len(values), "row"), values.shape[1])
    diagonal, uneven = square.is_diagonal(values), len({cell for cell, _ in grid.edge}) > 1
    if not names and not layout.count and uneven and np.isnan(values).sum() >= len(values) - 1:
        refuse_numbered_edge(table.head_from(layout.start), diagonal)
    side = next((side for side in (values, values.T) if _is_blank_above(side)), None)
    # Labels or a count say how many sites there are. Only without either must the values tell.
    stated = len(names) or (layout.count and int(layout.count.filled[0]))
    further = stated == len(values) + 1 or (not names and not diagonal and stated != len(values) > 1)
    if side is not None and further:
        # The edge of this triangle holds pairs too, so it has one more site than it has rows.
        Limit.MATRIX_SITES.check(len(side) + 1, "sites")
        np.fill_diagonal(side, numbers.read([cell for cell, _ in grid.edge], lambda at: grid.edge[at][1]))
        values = np.pad(np.ascontiguousarray(side), ((1, 0), (0, 1)), constant_values=np.nan)
        notes.append("read as one triangle without its diagonal")
    elif names and not diagonal and not square.is_symmetric(values):
        # Any table of numbers has names on one side. Only its values show that this one is a matrix.
        raise NotAMatrixError("only one side has labels and the diagonal is not zero; label both")
    if names:
        if len(names) != len(values):
            raise NotAMatrixError(f"there are {len(names):,} labels for {len(values):,} rows and columns")
        require_distinct(names, "label")
        notes.append("only one side has labels, so rows and columns are taken to be in the same order")
    reading = square.bare_matrix(values, options, names)
    reading.notes[:0], reading.array = notes, table.headed
    return reading


def _is_blank_above(values: Floats) -> bool:
    return all(np.isnan(row[at + 1 :]).all() for at, row in enumerate(values))
