"""Rows of cells, wherever they come from, and a ledger of what a reader did with them."""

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
    """A reader takes every row from `start` on, but those that it enters as `passed`, by their numbers.

    `names` are the headings in row `header`. Of the columns, it takes `columns` and leaves `left`.
    """

    start: int = 0
    header: int | None = None
    names: Sequence[str] = ()
    passed: dict[int, list[str]] = field(default_factory=dict)
    columns: set[int] = field(default_factory=set)
    left: set[int] = field(default_factory=set)


class Table:
    """A list of rows, each with its number. Tables of text and of typed columns make theirs on demand."""

    delimiter = ""
    # Whether the first row is known to be the header, and the first column the labels, as in a data frame.
    headed = indexed = False
    # Whether spaces separate the cells, so that a blank cell leaves no trace.
    spaced = False
    # How many rows there are, where that is known before they are read.
    length = 0

    def __init__(self, rows: Sequence[tuple[int, list[str]]] = (), caption: str = "") -> None:
        self._rows, self.caption, self.ledger = rows, caption, Ledger()
        # The comments that have been come across.
        self.comments: dict[int, list[str]] = {}
        # The cells that must not be taken, by row and column, each with the reason.
        self.unsound: dict[int, dict[int, str]] = {}

    def rows(self) -> Rows:
        """The number and the untrimmed cells of each row that is neither empty nor a comment."""
        return ((number, list(cells)) for number, cells in self._rows if any(map(str.strip, cells)))

    def rows_from(self, start: int) -> Rows:
        return dropwhile(lambda row: row[0] < start, self.rows())

    def plain(self, start: int, labels: Sequence[int], columns: Sequence[int], most: int) -> Plain | None:
        """The rows from `start` on without making cells, or None where that cannot be done or is unsafe."""
        return None

    def take(self, rows: list[int], columns: Collection[int]) -> None:
        """Enter these cells in the ledger as used."""
        for row in filter(self.unsound.__contains__, rows) if self.unsound else ():
            for column in sorted(self.unsound[row].keys() & columns)[:1]:
                raise InputError(self.unsound[row][column])
        self.ledger.columns.update(columns)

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
