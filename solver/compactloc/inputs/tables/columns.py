"""A table read by its columns: the header under any title, and the cells below it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted
from compactloc.inputs.tables.headings import MOST_NAMES, is_summary, says_counter, says_name, says_value
from compactloc.inputs.tables.numbers import is_missing, is_number, is_text, is_whole, mostly
from compactloc.inputs.tables.table import HEAD_ROWS, Row, Rows, Table
from compactloc.model.wording import counted

TITLE_ROWS = 20

_CHUNK_CELLS = 2048

Fits = Callable[[list[str]], object]


def find_columns(table: Table, fits: Fits, sites: Collection[str] = ()) -> "Columns":
    """The one rule for a header: it is the first row that `fits`, or else a first row that is no data."""
    header = find_header(table, fits)
    first = header or first_full_row(table)
    if header or table.headed or _heads(first, table.head_from(first.number + 1), sites):
        return Columns.under(table, first)
    return Columns.headerless(table, first)


def find_header(table: Table, fits: Fits) -> Row | None:
    """The first row that `fits`. A title may fit by chance, so a row as wide as the next comes first."""
    head = table.head
    # Below its first, the rows of a wide table are values, and take long to look through.
    wide = next((at for at, row in enumerate(head) if len(row.filled) > MOST_NAMES), TITLE_ROWS)
    found = [
        at
        for at, row in enumerate(head[: 1 if table.headed else min(wide + 1, TITLE_ROWS)])
        if fits(row.cells)
    ]
    # A row with a number in it, under another as full, is data whose sites have names like `start` and `end`.
    found = [
        at
        for at in found
        if not (
            at and len(head[at - 1].filled) == len(head[at].filled) and any(map(is_number, head[at].cells))
        )
    ]
    for at in found:
        if at + 1 == len(head) or len(head[at].cells) == len(head[at + 1].cells):
            # Between spaces, any title is a row of cells. It is the upper of two that hold no number.
            if table.spaced and at + 1 in found and not any(map(is_number, head[at + 1].cells)):
                continue
            return head[at]
    if table.spaced:
        found = [at for at in found if any(len(row.cells) == len(head[at].cells) for row in head[at + 1 :])]
    if found:
        return head[found[0]]
    comment = table.commented_header() if any(map(is_number, head[0].cells)) else None
    return comment if comment and len(comment.cells) == len(head[0].cells) and fits(comment.cells) else None


def first_full_row(table: Table) -> Row:
    """The first row below any title, for a table whose header has no name that is known."""
    counts = sorted(len(row.filled) for row in table.head)
    usual = counts[len(counts) // 2]
    if table.spaced:
        return next(row for row in table.head if len(row.filled) == usual)
    # One name may be missing, as above the index that a data frame writes.
    return next(
        row
        for row in table.head
        if table.headed
        or len(row.filled) >= usual
        or (len(row.filled) == usual - 1 > 1 and len(row.cells) >= usual)
    )


def _heads(first: Row, rows: list[Row], sites: Collection[str]) -> bool:
    """A header is words, and names no site that is known or that comes again below it."""
    cells = first.filled
    if cells == [str(at) for at in range(len(cells))]:
        return _is_default_header(first, rows)
    if not all(map(is_text, cells)):
        return says_name(cells[0])
    again = any(cell in sites or any(cell in row.cells for row in rows) for cell in cells)
    repeated = any(row.cells == first.cells for row in rows) and any(
        any(map(is_number, row.cells)) for row in rows
    )
    return not again or repeated or (not sites and any(map(says_value, cells[2:])))


def _is_default_header(first: Row, rows: list[Row]) -> bool:
    """A data frame with no names heads its columns 0, 1, 2, which could also be data."""
    below = [[row.cell(at) for row in rows] for at in range(len(first.cells))]
    if len(below) > 3 or not first.cells[0] or any(mostly(is_text, cells) for cells in below):
        return True
    unlike = bool(rows) and not any(map(is_whole, below[0]))
    if unlike and len(below) == 2:
        raise InputError(f"row {first.number} may be a header or data; name the columns in a row of words")
    return unlike


@dataclass
class Columns:
    """The rows of `table` from `start` on, under `names`. A table with no header has the names 1, 2, 3."""

    table: Table
    names: list[str]
    start: int
    headed: bool = True

    @classmethod
    def under(cls, table: Table, header: Row) -> "Columns":
        return cls(table, header.cells, header.number + 1)

    @classmethod
    def headerless(cls, table: Table, first: Row) -> "Columns":
        return cls(table, [str(at + 1) for at in range(len(first.cells))], first.number, headed=False)

    @cached_property
    def used(self) -> list[int]:
        """The columns that are not empty near the top."""
        return [at for at in range(len(self.names)) if any(self.sample(at))]

    @cached_property
    def top(self) -> list[Row]:
        """The first rows of data."""
        rows = self.table.head_from(self.start)
        while len(rows) > 1 and _is_footer(rows[-1].cells, remarks=True):
            rows.pop()
        return rows

    def sample(self, column: int) -> list[str]:
        """A column's cells near the top."""
        return [row.cell(column) for row in self.top]

    def first_values(self, wanted: Sequence[int]) -> dict[int, list[str]]:
        """Some cells of each column that have a value, however far down they start."""
        found = {at: [cell for cell in self.sample(at) if not is_missing(cell)] for at in wanted}
        if late := [at for at in wanted if not found[at] and self.names[at]]:
            for _, rows in self._body(remarks=True):
                for at in late:
                    found[at] += [cells[at].strip() for cells in rows if not is_missing(cells[at])][
                        :HEAD_ROWS
                    ]
                if all(found[at] for at in late):
                    break
        return found

    def is_index(self, column: int) -> bool:
        """Whether a column is the running number of the rows, as a data frame writes it."""
        name = self.names[column]
        return (
            self.used[:1] == [column] and says_counter(name) and all(map(str.isdecimal, self.sample(column)))
        )

    def place(self, numbers: Sequence[int], column: int) -> Callable[[int], str]:
        return lambda at: f"row {numbers[at]}, column {quoted(self.names[column] or str(column + 1))}"

    def take(self, rows: list[int], wanted: Sequence[int]) -> None:
        """Enter these cells in the table's ledger as used."""
        ledger = self.table.ledger
        ledger.header, ledger.names = self.start - 1 if self.headed else None, self.names
        ledger.take(rows, wanted)

    def chunks(self, wanted: Sequence[int]) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Some rows at a time: their numbers, and the untrimmed cells of each wanted column."""
        empty = set(range(len(self.names))) - set(self.used)
        for numbers, rows in self._body(remarks=True):
            self.take(numbers, wanted)
            for at in empty:
                if (self.headed and self.names[at]) or any(cells[at].strip() for cells in rows):
                    self.table.ledger.late.add(at)
            yield numbers, [[cells[at] for cells in rows] for at in wanted]

    def rows(self, remarks: bool = True) -> Rows:
        """The rows of data, each with a cell for every name. `remarks` below the table are left out."""
        for numbers, rows in self._body(remarks):
            self.take(numbers, range(len(self.names)))
            yield from zip(numbers, rows, strict=True)

    def _body(self, remarks: bool) -> Iterator[tuple[list[int], list[list[str]]]]:
        """The rows above any footer, some at a time, with their numbers."""
        source, size = self.table.rows_from(self.start), max(HEAD_ROWS, _CHUNK_CELLS // len(self.names))
        chunk = list(islice(source, size))
        while chunk:
            ahead = list(islice(source, size))
            if len(ahead) < size:
                chunk, ahead = chunk + ahead, []
                while len(chunk) > 1 and _is_footer(chunk[-1][1], remarks):
                    chunk.pop()
            rows = [cells for _, cells in chunk]
            if set(map(len, rows)) != {len(self.names)} or not self.names[-1] or self.names in rows:
                chunk = list(self._evened(chunk))
                rows = [cells for _, cells in chunk]
            if chunk:
                yield [number for number, _ in chunk], rows
            chunk = ahead

    def _evened(self, rows: list[tuple[int, list[str]]]) -> Rows:
        width, names = len(self.names), self.names
        named = max((at + 1 for at, name in enumerate(names) if name), default=0)
        for number, cells in rows:
            if any(map(str.strip, cells[named:])) or (self.table.spaced and len(cells) < width):
                raise InputError(self._wrong_width(number, cells, named))
            # Files that were joined end to end repeat their header.
            if cells != names or number == self.start or not self.headed or self.table.headed:
                yield number, cells + [""] * (width - len(cells))

    def _wrong_width(self, number: int, cells: list[str], named: int) -> str:
        if self.table.spaced:
            way = "put quotes around a name with a space in it, and - for no value"
        elif self.table.delimiter == ",":
            way = "name every column, and put quotes around a cell with a comma in it"
        else:
            way = "name every column"
        found, wanted = counted(len(cells), "cell"), counted(named, "column")
        return f"row {number} has {found}, but the table has {wanted}; {way}"


def _is_footer(cells: list[str], remarks: bool) -> bool:
    """A row of totals, or with `remarks` a few words on their own."""
    first, *rest = (cell.strip() for cell in cells if cell.strip())
    return (is_summary(first) and not any(map(is_text, rest))) or (remarks and not rest and " " in first)
