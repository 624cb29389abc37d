"""A table in text, with any usual separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.tables.delimiters import SPACE, WIDE_SPACE, find_delimiter, split_spaced
from compactloc.inputs.tables.headings import is_summary
from compactloc.inputs.tables.table import HEAD_ROWS, Plain, Rows, Table
from compactloc.inputs.tables.text import lines_of
from compactloc.model.limits import Limit

_COMMENT = re.compile(r"\s*#+( |$)")
_EMPHASIS = re.compile(r"(\*{1,3}|__|`)(.+)\1")
# The most columns that a spreadsheet has, most of them perhaps empty.
_SHEET_COLUMNS = 2**14
# In a narrower table NumPy's reader gains too little.
_PLAIN_COLUMNS = 100

_Lines = Iterator[tuple[int, str]]


class TextTable(Table):
    def __init__(self, text: str) -> None:
        super().__init__()
        lines = (line for line in lines_of(text) if line.strip(' \t,;"') and not _COMMENT.match(line))
        self.delimiter = find_delimiter(list(islice(lines, HEAD_ROWS)))
        self.spaced = self.delimiter in (SPACE, WIDE_SPACE)
        self._text = text

    def rows(self) -> Rows:
        delimiter, spaced, lines = self.delimiter, self.spaced, self._lines()
        blank, markdown = f" \t{delimiter}", delimiter == "|"
        widest = max(_SHEET_COLUMNS, Limit.MATRIX_SITES.most + 1)
        for number, line in lines:
            if not line.lstrip(blank):
                continue
            # Matrix Market and KONECT start a comment with %.
            if ("#" in line and _COMMENT.match(line)) or (spaced and line.startswith(("% ", "%%"))):
                cells = line[: 40 * widest].replace('"', "").split(None if spaced else delimiter)
                self.comments[number] = [" ".join(cells[:2]), *cells[2:]] if spaced else cells
                continue
            if (spaced or markdown) and ("---" in line or "===" in line) and not line.strip("-=|:+ \t"):
                continue
            # A cell takes many times the memory of its text, so a vast row is refused before it is split.
            if len(line) > 40 * widest or (len(line) > widest and number < HEAD_ROWS):
                count = len(line.split(None, widest)) if spaced else line.count(delimiter)
                Limit.MATRIX_SITES.check(count if count > widest else 0, f"the columns of row {number}")
            if spaced:
                cells = split_spaced(line, delimiter)
            else:
                cells = self._split_quoted(line, number, lines) if '"' in line else line.split(delimiter)
            if markdown:
                cells = [bare[2] if (bare := _EMPHASIS.fullmatch(cell.strip())) else cell for cell in cells]
            if any(map(str.strip, cells)):
                yield number, cells

    def plain(self, start: int, labels: Sequence[int], columns: Sequence[int], most: int) -> Plain | None:
        """NumPy gives up at anything unusual. The cells are then read one by one, which words the error."""
        first = len(labels)
        if any(labels) or self.delimiter not in (",", "\t", SPACE) or len(columns) < _PLAIN_COLUMNS:
            return None
        if list(columns) != list(range(first, first + len(columns))):
            return None
        gap = None if self.spaced else self.delimiter
        rows: list[int] = []
        names: list[str] = []

        def values() -> Iterator[str]:
            for number, line in islice(self._lines(), start - 1, None):
                if line.strip():
                    if first:
                        name, line = line.split(gap, 1)
                        names.append(name.strip())
                    rows.append(number)
                    if len(rows) > most or not line.strip():
                        raise ValueError("too many rows, or one with no values")
                    yield line
            if not rows:
                raise ValueError("no rows")

        try:
            found = np.loadtxt(values(), delimiter=gap, comments=None, ndmin=2)
        except ValueError:
            return None
        odd = any(not name or name[0] in '"#%' for name in names) or any(map(is_summary, names[-1:]))
        if odd or found.shape[1] != len(columns) or not np.isfinite(found).all():
            return None
        return Plain(rows, [names] * first, found)

    def _lines(self) -> _Lines:
        return enumerate(lines_of(self._text), 1)

    def _split_quoted(self, line: str, number: int, later: _Lines) -> list[str]:
        """The cells of a row that may go on in later lines."""
        # `csv` takes an open quote at the end of the file for closed, so a NUL marks the end.
        pieces = chain([f"{line}\n"], (f"{text}\n" for _, text in later), ["\0"])
        try:
            cells = next(csv.reader(pieces, delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            cells = ["\0"]
        if cells[-1].endswith("\0"):
            raise InputError(f'row {number}: a quote (") is opened and never closed')
        return cells
