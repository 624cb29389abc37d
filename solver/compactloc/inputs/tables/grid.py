"""The rows of a matrix as labels and values, with short rows filled out to their place."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import UnknownKindError, quoted
from compactloc.inputs.tables.layout import Layout, slope_of
from compactloc.inputs.tables.matrix_columns import is_remark
from compactloc.inputs.tables.numbers import is_nothing, parse_number
from compactloc.inputs.tables.square import loosely
from compactloc.inputs.tables.table import Plain, Table
from compactloc.inputs.tables.values import Numbers
from compactloc.kernels.arrays import Floats
from compactloc.model.field_types import LARGEST_VALUE
from compactloc.model.limits import Limit
from compactloc.model.wording import counted


@dataclass
class Grid:
    """The rows that were read: their numbers, labels and values. A label alone gives no row of values."""

    rows: list[int]
    labels: list[str]
    values: Floats
    # The diagonal may hold anything, so its cells are kept to be checked if they turn out to be values.
    edge: list[tuple[str, str]] = field(default_factory=list)


def read_grid(table: Table, layout: Layout, columns: dict[int, str], numbers: Numbers) -> Grid:
    """`columns` are where the values stand, with their labels if rows and columns are matched by name."""
    label_columns = [] if layout.labels is None else [layout.labels]
    plain = table.plain(layout.start, label_columns, list(columns), len(columns))
    grid = (plain and _if_sound(plain, len(columns))) or _CellReader(table, layout, columns, numbers).read()
    table.ledger.take(grid.rows, [*columns, *label_columns])
    table.ledger.sites = grid.labels
    return grid


def _if_sound(plain: Plain, width: int) -> Grid | None:
    """What is amiss is left to be worded cell by cell."""
    values, labels = plain.values, list(chain(*plain.labels))
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if values.shape[1] != width or "" in labels or least < 0 or most > LARGEST_VALUE:
        return None
    # This turns -0 into 0, which would otherwise show in results.
    values += 0.0
    return Grid(plain.rows, labels, values)


class _CellReader:
    def __init__(self, table: Table, layout: Layout, columns: dict[int, str], numbers: Numbers) -> None:
        self.table, self.layout, self.numbers = table, layout, numbers
        self.positions, self.names = list(columns), list(columns.values())
        self.first, self.end = self.positions[0], self.positions[-1] + 1
        self.by_name, self.slope = any(self.names), slope_of(table.head_from(layout.start))
        header = layout.header.cells if layout.header and self.by_name else []
        # Cells under no label: those between the columns, and all from `beyond` on.
        self.beyond = max(self.end, len(header))
        self.gaps = [
            at for at in range(self.first, self.beyond) if at not in columns and not any(header[at : at + 1])
        ]

    def read(self) -> Grid:
        layout, grid, rows = self.layout, Grid([], [], np.empty(0)), list[Floats]()
        own_columns = {spelt: at for form in (loosely, str) for at, spelt in enumerate(map(form, self.names))}
        for number, cells in self.table.rows_from(layout.start):
            label = "" if layout.labels is None else "".join(cells[layout.labels : layout.labels + 1]).strip()
            own = own_columns.get(label, own_columns.get(loosely(label))) if self.by_name else len(rows)
            alone = is_remark(cells, layout)
            if alone and (not label or (own is None and len(cells) < self.end)):
                continue
            if layout.labels is not None and not label:
                raise InputError(f"row {number} has values but no label")
            if self.by_name or not alone:
                self._check_room(len(rows), grid.labels)
                rows.append(self._values(number, label, self._picked(number, cells, own), own, grid))
            grid.rows.append(number)
            grid.labels += [label] if label else []
        grid.values = np.empty((len(rows), len(self.names)))
        # Each row is let go once it is copied.
        for at in reversed(range(len(rows))):
            grid.values[at] = rows.pop()
        return grid

    def _check_room(self, rows: int, labels: list[str]) -> None:
        if rows < (Limit.MATRIX_SITES.most if self.by_name else len(self.names)):
            return
        total = sum(1 for _ in self.table.rows_from(self.layout.start))
        # A table of another kind should be refused as that, and not for its size.
        if set(self.names) & set(labels):
            Limit.MATRIX_SITES.check(total, "rows")
        raise not_square(total, len(self.names))

    def _picked(self, number: int, cells: list[str], own: int | None) -> list[str]:
        """A cell for each column. The row's diagonal is in column `own`."""
        found = len(cells) - self.first
        if own is not None and (self.slope or len(cells) < self.end):
            cells = self._filled_out(cells, self.positions[own])
        strays = (cells[at] for at in (*self.gaps, *range(self.beyond, len(cells))) if at < len(cells))
        if len(cells) < self.end or any(map(str.strip, strays)):
            raise self._wrong_length(number, max(found, 0))
        if self.end - self.first == len(self.positions):
            return cells[self.first : self.end]
        return [cells[at] for at in self.positions]

    def _filled_out(self, cells: list[str], own: int) -> list[str]:
        """A short row at its full width, or no cells unless it is plain which were left off."""
        first, short = self.first, self.end - len(cells)
        if self.slope < 0:
            # The row starts at its diagonal, or under labels perhaps just after it.
            after = self.by_name and short == own - first + 1
            fits = after or not self.by_name or (short == own - first and is_nothing(cells[first]))
            return cells[:first] + [""] * (own - first + after) + cells[first:] if fits else []
        if self.slope > 0:
            fits = len(cells) >= own + (not self.by_name) and not any(map(str.strip, cells[own + 1 :]))
        else:
            fits = len(cells) == own == self.end - 1 and not (own > first and is_nothing(cells[-1]))
        return cells + [""] * short if fits else []

    def _values(self, number: int, label: str, cells: list[str], own: int | None, grid: Grid) -> Floats:
        def place(at: int) -> str:
            if self.by_name:
                return f"row {number} ({quoted(label)}), column {quoted(self.names[at])}"
            return f"row {number}, column {self.positions[at] + 1}"

        if own is None:
            return self.numbers.read(cells, place)
        edge, cells[own] = cells[own].strip(), "nan"
        values = self.numbers.read(cells, place)
        values[own] = found.value if (found := parse_number(edge)) else np.nan
        grid.edge.append((edge, place(own)))
        return values

    def _wrong_length(self, number: int, found: int) -> InputError:
        wanted = len(self.names)
        fault = "that does not fit the triangle" if self.slope else f"there are {counted(wanted, 'column')}"
        way = "write - for no value" if found < wanted else "label every column"
        if self.table.spaced or found > wanted:
            way += ", and put quotes around a cell with the separator in it"
        error = InputError if self.by_name else UnknownKindError
        return error(f"row {number} has {counted(found, 'value')}, but {fault}; {way}")


def not_square(rows: int, columns: int) -> UnknownKindError:
    found = f"{counted(rows, 'row')} of {counted(columns, 'value')}"
    return UnknownKindError(f"a matrix must be square, but this has {found}")
