"""A table read by its columns: the header under any title, and the cells below it."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, islice

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.tables.numbers import is_missing, is_number, is_text
from compactloc.inputs.tables.table import Row, Table
from compactloc.model.wording import counted

# A wider row is not searched for the names of columns: it is a matrix, unless the user says otherwise.
MOST_NAMES = 500

_CHUNK_ROWS = 2048
_SPACING = re.compile(r"[\s_\-.]+")
_SAMPLE_CELLS = 200
_TITLE_ROWS = 20
_FOOTER_ROWS = 5
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "average", "mean"}


def words(name: str) -> list[str]:
    """`srcRegion`, `SRC_REGION` and `Src region` all as `src`, `region`."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def folded(name: str) -> str:
    """A header with its case and spacing taken out."""
    return _SPACING.sub("", name.casefold())


def is_summary(label: str) -> bool:
    return folded(label).rstrip(":") in _SUMMARIES


def find_name(wanted: str, names: Sequence[str], noun: str = "column") -> int:
    """Which of `names` is meant, in any case and spacing."""
    found = [at for at, name in enumerate(names) if name == wanted]
    found = found or [at for at, name in enumerate(names) if name and folded(name) == folded(wanted)]
    if len(found) > 1:
        raise InputError(f"{len(found)} {noun}s are named {quoted(wanted)}; rename all but one")
    if not found:
        known = [name for name in names if name]
        hint = suggestion(wanted, known) or f"; there are {some(known, 12)}"
        raise InputError(f"no {noun} is named {quoted(wanted)}{hint}")
    return found[0]


def find_header(table: Table, fits: Callable[[list[str]], object]) -> Row | None:
    """The first row that `fits`. A title may fit by chance, so a row as wide as the next comes first."""
    head = table.head
    found = [at for at, row in enumerate(head[:_TITLE_ROWS]) if fits(row.cells)]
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
    return head[found[0]] if found else None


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
        if len(row.filled) >= usual or (len(row.filled) == usual - 1 > 1 and len(row.cells) >= usual)
    )


@dataclass
class Columns:
    """The rows of `table` from `start` on, under `names`. A table with no header has the names 1, 2, 3."""

    table: Table
    names: list[str]
    start: int
    notes: list[str] = field(default_factory=list)

    @classmethod
    def under(cls, table: Table, header: Row) -> "Columns":
        return cls(table, header.cells, header.number + 1)

    @classmethod
    def headerless(cls, table: Table, first: Row) -> "Columns":
        return cls(table, [str(at + 1) for at in range(len(first.cells))], first.number)

    @cached_property
    def used(self) -> list[int]:
        """The columns that are not empty near the top."""
        rows = [row.cells for row in self.table.head if row.number >= self.start]
        return [at for at in range(len(self.names)) if any(at < len(row) and row[at] for row in rows)]

    def sample(self, column: int) -> list[str]:
        """A column's cells near the top."""
        rows = (row.cells for row in self.table.head if row.number >= self.start)
        return [row[column] if column < len(row) else "" for row in rows]

    def is_index(self, column: int) -> bool:
        """Whether a column is the running number that a data frame writes with no name."""
        unnamed = not self.names[column] or self.names[column].startswith("Unnamed: ")
        return unnamed and self.used[:1] == [column] and all(cell.isdecimal() for cell in self.sample(column))

    def numeric(self, besides: Collection[int]) -> list[int]:
        """The columns that mostly hold numbers. A typo must not put one out of the running."""
        open_ = [at for at in range(len(self.names)) if at not in besides and not self.is_index(at)]
        samples = {at: [cell for cell in self.sample(at) if not is_missing(cell)] for at in open_}
        if late := [at for at in open_ if not samples[at] and self.names[at]]:
            for _, columns in self.chunks(late):
                for at, cells in zip(late, columns, strict=True):
                    samples[at] += islice((c for c in cells if not is_missing(c)), _SAMPLE_CELLS)
                if all(samples[at] for at in late):
                    break
        return [at for at, cells in samples.items() if cells and 2 * sum(map(is_number, cells)) >= len(cells)]

    def place(self, numbers: Sequence[int], column: int) -> Callable[[int], str]:
        return lambda at: f"row {numbers[at]}, column {quoted(self.names[column] or str(column + 1))}"

    def chunks(self, wanted: Sequence[int]) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Some rows at a time: their numbers, and the untrimmed cells of each wanted column."""
        rows = self.rows()
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            yield [number for number, _ in chunk], [[cells[at] for _, cells in chunk] for at in wanted]

    def rows(self, remarks: bool = True) -> Iterator[tuple[int, list[str]]]:
        """The rows of data, each with a cell for every name. `remarks` below the table are left out."""
        width, names = len(self.names), self.names
        named = max((at + 1 for at, name in enumerate(names) if name), default=0)
        for number, cells in self._above_footer(remarks):
            if len(cells) != named or named != width:
                if any(map(str.strip, cells[named:])) or (self.table.spaced and len(cells) < width):
                    raise InputError(self._wrong_width(number, cells, named))
                cells = cells + [""] * (width - len(cells))
            # Files that were joined end to end repeat their header.
            if cells != names or number == self.start:
                yield number, cells

    def _above_footer(self, remarks: bool) -> Iterator[tuple[int, list[str]]]:
        rows = dropwhile(lambda row: row[0] < self.start, self.table.rows())
        last = deque(islice(rows, _FOOTER_ROWS))
        for row in rows:
            last.append(row)
            yield last.popleft()
        while len(last) > 1:
            first, *rest = (cell.strip() for cell in last[-1][1] if cell.strip())
            if not (is_summary(first) and not any(map(is_text, rest))) and not (
                remarks and not rest and " " in first
            ):
                break
            note = f"left out the row {quoted(first)} below the table"
            self.notes += [note] if note not in self.notes else []
            last.pop()
        yield from last

    def _wrong_width(self, number: int, cells: list[str], named: int) -> str:
        if self.table.spaced:
            way = "put quotes around a name with a space in it, and - for no value"
        elif self.table.delimiter == ",":
            way = "name every column, and put quotes around a cell with a comma in it"
        else:
            way = "name every column"
        found, wanted = counted(len(cells), "cell"), counted(named, "column")
        return f"row {number} has {found}, but the table has {wanted}; {way}"
