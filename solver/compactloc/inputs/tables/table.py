"""Rows of cells, from text with any usual separator."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

from compactloc.errors import InputError
from compactloc.inputs.tables.delimiters import SPACE, WIDE_SPACE, find_delimiter, split_spaced
from compactloc.inputs.tables.text import lines_of
from compactloc.model.limits import Limit

_HEAD_ROWS = 60
_HEAD_CELLS = 40_000
_COMMENT = re.compile(r"\s*#+( |$)")
# The most columns that a spreadsheet has, most of them perhaps empty.
_SHEET_COLUMNS = 2**14


@dataclass(frozen=True)
class Row:
    number: int
    cells: list[str]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """`rows()` yields the number and the untrimmed cells of each row that is not empty, as a new list."""

    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    delimiter: str = ""
    text: str | None = field(default=None, repr=False)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, trimmed: enough to tell how the table is laid out."""
        head, cells = [], 0
        for number, row in islice(self.rows(), _HEAD_ROWS):
            head.append(Row(number, [cell.strip() for cell in row]))
            cells += len(row)
            if cells > _HEAD_CELLS and len(head) > 3:
                break
        if not head:
            raise InputError("the table is empty")
        return head

    @property
    def decimal_comma(self) -> bool:
        """Spreadsheets write semicolons between cells where the comma is the decimal mark."""
        return self.delimiter == ";"

    @property
    def spaced(self) -> bool:
        """Whether spaces separate the cells, so that a blank cell leaves no trace."""
        return self.delimiter in (SPACE, WIDE_SPACE)


def table_of(rows: Sequence[tuple[int, list[str]]]) -> Table:
    return Table(lambda: ((number, list(cells)) for number, cells in rows))


def read_table(text: str) -> Table:
    lines = (line for line in lines_of(text) if line.strip(' \t,;"') and not _COMMENT.match(line))
    delimiter = find_delimiter(list(islice(lines, _HEAD_ROWS)))
    return Table(lambda: _rows(text, delimiter), delimiter, text)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = enumerate(lines_of(text), 1)
    spaced = delimiter in (SPACE, WIDE_SPACE)
    blank = f" \t{delimiter}"
    ruled = spaced or delimiter == "|"
    widest = max(_SHEET_COLUMNS, Limit.MATRIX_SITES.most + 1)
    for number, line in lines:
        if not line.lstrip(blank) or ("#" in line and _COMMENT.match(line)):
            continue
        if ruled and ("---" in line or "===" in line) and not line.strip("-=|:+ \t"):
            continue
        # A cell takes many times the memory of its text, so a vast row is refused before it is split.
        if len(line) > 40 * widest or (len(line) > widest and number < _HEAD_ROWS):
            count = len(line.split(None, widest)) if spaced else line.count(delimiter)
            Limit.MATRIX_SITES.check(count if count > widest else 0, f"the columns of row {number}")
        if spaced:
            cells = split_spaced(line, delimiter)
        else:
            cells = _split_quoted(line, number, lines, delimiter) if '"' in line else line.split(delimiter)
        if any(map(str.strip, cells)):
            yield number, cells


def _split_quoted(line: str, number: int, later: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """The cells of a row that may go on in later lines."""
    # `csv` takes an open quote at the end of the file for closed, so a mark that no text holds follows it.
    pieces = chain([f"{line}\n"], (f"{text}\n" for _, text in later), ["\0"])
    try:
        cells = next(csv.reader(pieces, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = ["\0"]
    if cells[-1].endswith("\0"):
        raise InputError(f'row {number}: a quote (") is opened and never closed')
    return cells
