"""Rows of cells, wherever they come from, and a ledger of those that a reader has used."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, islice
from typing import NamedTuple

from compactloc.errors import InputError
from compactloc.kernels.arrays import Floats

Rows = Iterator[tuple[int, list[str]]]

# Roles are decided on the top of a table, so that deciding costs nothing on a large one.
HEAD_ROWS = 60
_HEAD_CELLS = 40_000


@dataclass(frozen=True)
class Row:
    number: int
    cells: list[str]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cell(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


class Plain(NamedTuple):
    """Rows of nothing but labels and numbers: where they stand, each column of labels, and the values."""

    rows: list[int]
    labels: list[list[str]]
    values: Floats


@dataclass
class Ledger:
    """What a reader took from a table. `accounts.settle` reports all the rest.

    `columns` are by position and `names` has their headings. `unsound` holds the cells that must not be
    taken, by row and column, each with the reason.
    """

    header: int | None = None
    names: Sequence[str] = ()
    # The collector would walk a list of millions again and again.
    rows: "array[int]" = field(default_factory=lambda: array("q"))
    columns: set[int] = field(default_factory=set)
    sites: Collection[str] = ()
    # Columns that are empty near the top, but have a heading or hold something further down.
    late: set[int] = field(default_factory=set)
    unsound: dict[int, dict[int, str]] = field(default_factory=dict)

    def take(self, rows: list[int], columns: Collection[int]) -> None:
        for row in filter(self.unsound.__contains__, rows) if self.unsound else ():
            for column in sorted(self.unsound[row].keys() & columns)[:1]:
                raise InputError(self.unsound[row][column])
        self.rows.fromlist(rows)
        self.columns.update(columns)


class Table:
    """A list of rows, each with its number. Tables of text and of typed columns make theirs on demand."""

    delimiter = ""
    # Whether the first row is known to be the header, as in a data frame.
    headed = False
    # Whether spaces separate the cells, so that a blank cell leaves no trace.
    spaced = False

    def __init__(self, rows: Sequence[tuple[int, list[str]]] = (), caption: str = "") -> None:
        self._rows, self.caption, self.ledger = rows, caption, Ledger()

    def rows(self) -> Rows:
        """The number and the untrimmed cells of each row that is neither empty nor a comment."""
        return ((number, list(cells)) for number, cells in self._rows)

    def rows_from(self, start: int) -> Rows:
        return dropwhile(lambda row: row[0] < start, self.rows())

    def untaken(self) -> Rows:
        """The rows, and comments too, that the ledger lacks."""
        taken = {self.ledger.header, *self.ledger.rows}
        return (row for row in self.rows() if row[0] not in taken)

    def plain(self, start: int, labels: Sequence[int], columns: Sequence[int], most: int) -> Plain | None:
        """The rows from `start` on without making cells, or None where that cannot be done or is unsafe."""
        return None

    def commented_header(self) -> Row | None:
        """The comment just above the first row, as cells."""
        return None

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, trimmed."""
        head, cells = [], 0
        for number, row in islice(self.rows(), HEAD_ROWS):
            head.append(Row(number, [cell.strip() for cell in row]))
            cells += len(row)
            if cells > _HEAD_CELLS and len(head) > 3:
                break
        if not head:
            raise InputError("the table is empty")
        return head

    def head_from(self, start: int) -> list[Row]:
        return [row for row in self.head if row.number >= start]

    @property
    def decimal_comma(self) -> bool:
        """Spreadsheets write semicolons between cells where the comma is the decimal mark."""
        return self.delimiter == ";"
