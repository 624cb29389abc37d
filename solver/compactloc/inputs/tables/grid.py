"""The rows of a matrix as labels and values, with short rows filled out to their place."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import NotAMatrixError
from compactloc.inputs.readings.reading import require_distinct
from compactloc.inputs.tables.columns import wrong_width
from compactloc.inputs.tables.layout import Layout, slope_of
from compactloc.inputs.tables.numbers import is_nothing, is_number, is_text
from compactloc.inputs.tables.square import loosely
from compactloc.inputs.tables.table import Row, Table
from compactloc.inputs.tables.values import Numbers, widened
from compactloc.kernels.arrays import Floats
from compactloc.model.field_types import LARGEST_VALUE
from compactloc.model.limits import Limit
from compactloc.model.wording import counted, quoted


@dataclass
class Grid:
    """The rows that were read: their numbers, labels and values. A label alone gives no row of values."""

    rows: list[int]
    labels: list[str]
    values: Floats
    # The diagonal may hold anything, so its cells are kept to be checked if they turn out to be values.
    edge: list[tuple[str, str]] = field(default_factory=list)


class GridReader:
    """The values stand at `positions`, under `names` if both sides have labels."""

    def __init__(self, table: Table, layout: Layout, numbers: Numbers) -> None:
        self._table, self._layout, self._numbers = table, layout, numbers
        self._top = table.head_from(layout.start)
        self._slope = slope_of(self._top)
        header = layout.header if layout.labels is not None else None
        columns = self._labelled(header, layout.labels or 0) if header else dict.fromkeys(self._filled(), "")
        if not columns:
            raise NotAMatrixError("it holds no numbers")
        self.positions, self.names, self._by_name = list(columns), list(columns.values()), header is not None
        self._first, self._end = self.positions[0], self.positions[-1] + 1
        # Cells under no label: those between the columns, and all from `beyond` on.
        self._beyond = max(self._end, len(header.cells) if header else 0)
        between = (at for at in range(self._first, self._beyond) if at not in columns)
        self._gaps = [at for at in between if not (header and header.cell(at))]

    def read(self) -> Grid:
        layout, width = self._layout, len(self.positions)
        labels = [] if layout.labels is None else [layout.labels]
        sites = [loosely(row.cell(layout.labels or 0)) for row in self._top if not self._is_alone(row.cells)]
        if len(sites) > width + 1 and set(sites).isdisjoint(map(loosely, self.names)):
            raise not_square(f"over {width + 1:,} rows", width)
        plain = self._table.plain(layout.start, labels, self.positions, width)
        grid = plain and Grid(
            plain.rows,
            list(chain(*plain.labels)),
            widened(plain.values) if plain.values.itemsize < 8 else plain.values,
        )
        # What is amiss is left to be worded cell by cell.
        if (
            not grid
            or grid.values.shape[1] != width
            or "" in grid.labels
            or not self._is_in_range(grid.values)
        ):
            grid = self._read_cells()
        # This turns -0 into 0, which would otherwise show in results.
        grid.values += 0.0
        self._table.take(grid.rows, [*self.positions, *labels])
        return grid

    def _is_in_range(self, values: Floats) -> bool:
        least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        return not (least < -LARGEST_VALUE * self._numbers.signed or most > LARGEST_VALUE)

    def _labelled(self, header: Row, own: int) -> dict[int, str]:
        """A column of text, such as a site's country, holds no values."""
        sites, columns = {loosely(row.cell(own)) for row in self._top}, {}
        for at, name in enumerate(header.cells, 0 if self._has_corner(header, own) else 1):
            if name and (at > own or (at < own and own == len(header.cells) - 1)):
                cells = [] if loosely(name) in sites else [row.cell(at) for row in self._top]
                if any(map(is_number, cells)) or not any(map(is_text, cells)):
                    columns[at] = name
        Limit.MATRIX_SITES.check(len(columns), "columns")
        require_distinct(list(columns.values()), "column label")
        return columns

    def _has_corner(self, header: Row, own: int) -> bool:
        """Whether the header has a cell above the row labels. R writes none, and spaces show no blank."""
        table, rows = self._table, self._top
        if not header.cell(own) or not rows or table.headed:
            return True
        if self._slope > 0 and table.spaced and len(rows[0].cells) == 2 and rows[0].cell(0) == header.cell(1):
            # A lower triangle starts with its diagonal at the first site, or without it at the second.
            return is_nothing(rows[0].cell(1)) or all(row.cells[-1].rstrip("0.") == "1" for row in rows)
        longer = max(len(row.cells) for row in rows) - len(header.cells)
        if (not longer and not table.spaced) or (longer <= 0 and not self._slope):
            return True
        labels = (Row(*row).cell(own) for row in table.rows_from(header.number + 1))
        return loosely(header.cell(own)) not in map(loosely, labels)

    def _filled(self) -> list[int]:
        start, used = 0 if self._layout.labels is None else self._layout.labels + 1, set[int]()
        every = (cells for _, cells in self._table.rows_from(self._layout.start))
        for rows in (row.cells for row in self._top), every:
            widest = 0
            for cells in rows:
                if not self._is_alone(cells):
                    used.update(at for at in range(start, len(cells)) if at not in used and cells[at].strip())
                    widest = max(widest, len(cells) - (not cells[-1].strip()))
                    Limit.MATRIX_SITES.check(len(used), "columns")
            # Only a column that is blank near the top needs a look at all the rows.
            if len(used) == widest - start and self._slope < 1 and any(row.cells[-1] for row in self._top):
                break
        return sorted(used)

    def _is_alone(self, cells: list[str]) -> bool:
        """Whether a row holds one cell, which is its label or text."""
        filled = (at for at, cell in enumerate(cells) if cell.strip())
        at = next(filled)
        return next(filled, None) is None and (at == self._layout.labels or is_text(cells[at]))

    def _read_cells(self) -> Grid:
        layout, grid, rows = self._layout, Grid([], [], np.empty(0)), list[Floats]()
        own_columns = {spelt: at for form in (loosely, str) for at, spelt in enumerate(map(form, self.names))}
        for number, cells in self._table.rows_from(layout.start):
            label = "" if layout.labels is None else Row(number, cells).cell(layout.labels).strip()
            own = own_columns.get(label, own_columns.get(loosely(label))) if self._by_name else len(rows)
            alone = self._is_alone(cells)
            # Under a header of several rows, pandas gives the name of its index a row.
            if alone and (not label or (own is None and (len(cells) < self._end or not rows))):
                self._table.ledger.passed[number] = cells
                continue
            if layout.labels is not None and not label:
                raise InputError(f"row {number} has values but no label")
            if self._by_name or not alone:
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
        if rows >= (Limit.MATRIX_SITES.most if self._by_name else len(self.names)):
            # A table of another kind should be refused as that, and not for its size.
            if set(self.names) & set(labels):
                Limit.MATRIX_SITES.check(rows + 1, "the rows so far")
            raise not_square(f"over {rows:,} rows", len(self.names))

    def _picked(self, number: int, cells: list[str], own: int | None) -> list[str]:
        """A cell for each column. The row's diagonal is in column `own`."""
        found = max(len(cells) - self._first, 0)
        if own is not None and (self._slope or len(cells) < self._end):
            cells = self._filled_out(cells, self.positions[own])
        strays = (cells[at] for at in (*self._gaps, *range(self._beyond, len(cells))) if at < len(cells))
        if len(cells) < self._end or any(map(str.strip, strays)):
            if self._slope:
                raise InputError(f"row {number} has {counted(found, 'value')}, unlike a triangle's row")
            raise wrong_width(self._table, number, found, len(self.names), "value")
        if self._end - self._first == len(self.positions):
            return cells[self._first : self._end]
        return [cells[at] for at in self.positions]

    def _filled_out(self, cells: list[str], own: int) -> list[str]:
        """A short row at its full width, or no cells unless it is plain which were left off."""
        first, short = self._first, self._end - len(cells)
        if self._slope < 0:
            # The row starts at its diagonal, or under labels perhaps just after it.
            after = self._by_name and short == own - first + 1
            fits = after or not self._by_name or (short == own - first and is_nothing(cells[first]))
            return cells[:first] + [""] * (own - first + after) + cells[first:] if fits else []
        if self._slope > 0:
            fits = len(cells) >= own + (not self._by_name) and not any(map(str.strip, cells[own + 1 :]))
        else:
            fits = len(cells) == own == self._end - 1 and not (own > first and is_nothing(cells[-1]))
        return cells + [""] * short if fits else []

    def _values(self, number: int, label: str, cells: list[str], own: int | None, grid: Grid) -> Floats:
        def place(at: int) -> str:
            if self._by_name:
                return f"row {number} ({quoted(label)}), column {quoted(self.names[at])}"
            return f"row {number}, column {self.positions[at] + 1}"

        grid.edge += [] if own is None else [(cells[own].strip(), place(own))]
        return self._numbers.read(cells, place, own)


def not_square(rows: str, columns: int) -> NotAMatrixError:
    return NotAMatrixError(f"a matrix must be square, but this has {rows} of {counted(columns, 'value')}")
