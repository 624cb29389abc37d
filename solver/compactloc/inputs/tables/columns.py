"""A table read by its columns: the header under any title, and the cells below it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import as_typed
from compactloc.inputs.tables import headings
from compactloc.inputs.tables.headings import MOST_NAMES, find_name, has_name
from compactloc.inputs.tables.numbers import are_names, could_label, is_missing, is_number, is_text, is_whole
from compactloc.inputs.tables.table import HEAD_ROWS, Ledger, Row, Rows, Table
from compactloc.model.wording import counted, quoted

TITLE_ROWS = 20

_CHUNK_CELLS = 2048

Fits = Callable[[list[str]], object]


def listed(column: str | None) -> list[str]:
    """The columns of `FILE#a,b,c`."""
    return [name.strip() for name in column.split(",")] if column else []


def find_columns(
    table: Table, fits: Fits, wanted: Sequence[str] = (), sites: Collection[str] = ()
) -> "Columns":
    """The header is the row that has the `wanted` columns, or that `fits`, or a first row that is no data."""
    named = [name for name in wanted if not is_number(name)]
    header = find_header(table, lambda row: all(has_name(name, row) for name in named)) if named else None
    header = header or find_header(table, fits)
    first = header or first_full_row(table)
    if not (header or table.headed or _heads(first, table.head_from(first.number + 1), sites)):
        return Columns.headerless(table, first)
    if not table.head_from(first.number + 1):
        raise InputError("the table has a header and no rows")
    return Columns(table, first.cells, first.number + 1)


def find_header(table: Table, fits: Fits) -> Row | None:
    """The first row that `fits`. A title may fit by chance, so a row as wide as the next comes first."""
    head = table.head
    # Below its first, the rows of a wide table are values, and take long to look through.
    wide = next((at for at, row in enumerate(head) if len(row.filled) > MOST_NAMES), TITLE_ROWS)
    rows = head[: 1 if table.headed else min(wide + 1, TITLE_ROWS)]
    found = [
        at for at, row in enumerate(rows) if fits(row.cells) and (table.headed or not _is_data(row, head))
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
    # NumPy's `savetxt` writes its header as a comment.
    cells = [cell.strip("# \t") for cell in table.comments.get(head[0].number - 1, ())]
    heads = len(cells) == len(head[0].cells) and any(map(is_number, head[0].cells)) and fits(cells)
    return Row(head[0].number - 1, cells) if heads else None


def _is_data(row: Row, head: list[Row]) -> bool:
    """Sites may have names like `start` and `end`. Their row has a number, and they come again in others."""
    cells = row.cells[:MOST_NAMES]
    words = set(filter(is_text, cells)) if any(map(is_number, cells)) else set()
    return any(words.intersection(other.cells) for other in head if other.cells != row.cells)


def first_full_row(table: Table) -> Row:
    """The first row below any title, for a table whose header has no name that is known."""
    usual = sorted(len(row.filled) for row in table.head)[len(table.head) // 2]
    if table.spaced:
        return next(row for row in table.head if len(row.filled) == usual)
    # One name may be missing, as above the index that a data frame writes.
    wide = (row for row in table.head if len(row.cells) >= usual)
    full = (row for row in wide if len(row.filled) >= usual - (usual > 2 or not row.cells[0]))
    return table.head[0] if table.headed else next(full)


def _heads(first: Row, rows: list[Row], sites: Collection[str]) -> bool:
    """A header is words, and names no site that is known or that comes again below it."""
    cells = first.filled
    if cells == [str(at) for at in range(len(cells))]:
        return _is_default_header(first, rows)
    if not all(map(is_text, cells)):
        return headings.says_name(cells[0])
    again = any(cell in sites or any(cell in row.cells for row in rows) for cell in cells)
    numeric = any(is_number(cell) for row in rows for cell in row.cells)
    repeated = any(row.cells == first.cells for row in rows) and numeric
    return not again or repeated or (not sites and any(map(headings.says_value, cells[2:])))


def _is_default_header(first: Row, rows: list[Row]) -> bool:
    """A data frame with no names heads its columns 0, 1, 2, which could also be data."""
    below = [[row.cell(at) for row in rows] for at in range(len(first.cells))]
    if len(below) > 3 or not first.cells[0] or any(map(are_names, below)):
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
    # A last row that is blank in this column is a total, in whatever language.
    needed: int | None = None

    def __post_init__(self) -> None:
        self.table.ledger = Ledger(self.start, self.start - 1 if self.headed else None, self.names)

    @classmethod
    def headerless(cls, table: Table, first: Row) -> "Columns":
        return cls(table, [str(at + 1) for at in range(len(first.cells))], first.number, headed=False)

    @cached_property
    def used(self) -> list[int]:
        """The columns that are not empty near the top."""
        return [at for at in range(len(self.names)) if any(self.sample(at))]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that have a heading or cells, but for a running number."""
        used = set(self.used)
        found = (at for at, name in enumerate(self.names) if at in used or (self.headed and name))
        return [at for at in found if not self.is_index(at)]

    @cached_property
    def top(self) -> list[Row]:
        """The first rows of data."""
        rows = self.table.head_from(self.start)
        while len(rows) > 1 and _is_footer(rows[-1].cells, remarks=True):
            rows.pop()
        return rows

    @cached_property
    def given(self) -> list[list[str]]:
        """Some cells of each column that have a value, however far down they start."""
        found = [[cell for cell in self.sample(at) if not is_missing(cell)] for at in range(len(self.names))]
        late = [at for at, name in enumerate(self.names) if name and not found[at]]
        for _, rows in self.body() if late else ():
            for at in late:
                found[at] = found[at] or [row[at].strip() for row in rows if not is_missing(row[at])]
            if all(found[at] for at in late):
                break
        return found

    def sample(self, column: int) -> list[str]:
        """A column's cells near the top."""
        return [row.cell(column) for row in self.top]

    def find(self, wanted: str) -> int:
        """The column of this heading, or else of this number."""
        numbered = is_whole(wanted) and int(wanted) - 1 in range(len(self.names))
        return int(wanted) - 1 if numbered and wanted not in self.names else find_name(wanted, self.names)

    def find_all(self, wanted: Sequence[str]) -> list[int]:
        """`...` stands for the columns between its neighbours."""
        found: list[int] = []
        for name, following in zip_longest(wanted, wanted[1:]):
            between = name == "..." and found and following
            found += range(found[-1] + 1, self.find(following)) if between else [self.find(name)]
        return found

    def find_if_there(self, wanted: str | None) -> int | None:
        """For `name_column`, which may be meant for another source."""
        return self.find(wanted) if wanted and has_name(wanted, self.names) else None

    def label(self, column: int) -> str:
        return self.names[column] or str(column + 1)

    def typed(self, columns: Sequence[int]) -> str:
        return as_typed([self.label(at) for at in columns])

    def is_index(self, column: int) -> bool:
        """Whether a column is the running number of the rows, as a data frame writes it."""
        if self.used[:1] != [column] or not headings.says_counter(name := self.names[column]):
            return False
        # Frames that were put end to end repeat their numbers.
        return could_label(self.sample(column)) if name.isalpha() else all(map(is_whole, self.sample(column)))

    def place(self, numbers: Sequence[int], column: int) -> Callable[[int], str]:
        return lambda at: f"row {numbers[at]}, column {quoted(self.label(column))}"

    def chunks(
        self, wanted: Sequence[int], remarks: bool = True
    ) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Some rows at a time: their numbers, and the untrimmed cells of each wanted column.

        `remarks` below the table are left out.
        """
        empty = set(range(len(self.names))) - set(self.used)
        for numbers, rows in self.body(remarks):
            self.table.take(numbers, wanted)
            self.table.ledger.left.update(at for at in empty if any(cells[at].strip() for cells in rows))
            yield numbers, [[cells[at] for cells in rows] for at in wanted]

    def body(self, remarks: bool = True) -> Iterator[tuple[list[int], list[list[str]]]]:
        """The rows above any footer, some at a time, with their numbers."""
        source, size = self.table.rows_from(self.start), max(HEAD_ROWS, _CHUNK_CELLS // len(self.names))
        chunk = list(islice(source, size))
        while chunk:
            ahead = list(islice(source, size))
            if len(ahead) < size:
                chunk, ahead = chunk + ahead, []
                while len(chunk) > 1 and _is_footer(chunk[-1][1], remarks):
                    self.table.ledger.passed.update([chunk.pop()])
                if chunk[1:] and self.needed is not None and not Row(*chunk[-1]).cell(self.needed):
                    self.table.ledger.passed.update([chunk.pop()])
            rows = [cells for _, cells in chunk]
            if set(map(len, rows)) != {len(self.names)} or not self.names[-1] or self.names in rows:
                chunk = list(self._evened(chunk))
                rows = [cells for _, cells in chunk]
            if chunk:
                yield [number for number, _ in chunk], rows
            chunk = ahead

    def _evened(self, rows: list[tuple[int, list[str]]]) -> Rows:
        width, names = len(self.names), self.names
        named = max((at + 1 for at, name in enumerate(names) if name or all(self.sample(at))), default=0)
        for number, cells in rows:
            if any(map(str.strip, cells[named:])) or (self.table.spaced and len(cells) < width):
                raise wrong_width(self.table, number, len(cells), named, "cell")
            # Files that were joined end to end repeat their header.
            if cells != names or number == self.start or not self.headed or self.table.headed:
                yield number, cells + [""] * (width - len(cells))
            else:
                self.table.ledger.passed[number] = cells


def wrong_width(table: Table, row: int, found: int, wanted: int, noun: str) -> InputError:
    way = "write - for no value" if found < wanted else "name every column"
    if table.spaced or (table.delimiter and found > wanted):
        way += ", and put quotes around a cell with the separator in it"
    return InputError(f"row {row} has {counted(found, noun)}, but {wanted:,} are expected; {way}")


def _is_footer(cells: list[str], remarks: bool) -> bool:
    """A row of totals, or with `remarks` a few words on their own."""
    first, *rest = (cell.strip() for cell in cells if cell.strip())
    total = headings.is_summary(first) and not any(map(is_text, rest))
    return total or (remarks and not rest and " " in first)
