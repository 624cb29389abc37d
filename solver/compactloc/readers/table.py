"""Rows of cells, from text with any usual separator."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from compactloc.errors import InputError
from compactloc.readers.numbers import is_number
from compactloc.readers.text import lines_of

# In order of trust: a comma also turns up in numbers and names, and a bar in lists.
_DELIMITERS = "\t;,|"
_SPACE, _WIDE_SPACE = " ", "  "
_HEAD_ROWS = 60
_HEAD_CELLS = 40_000
_COMMENT = re.compile(r"\s*#+(\s|$)")
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


class Row(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """`rows()` yields the number and the untrimmed cells of each row that is not empty."""

    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    delimiter: str = ""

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
        return self.delimiter in (_SPACE, _WIDE_SPACE)


def table_of(rows: Sequence[tuple[int, list[str]]]) -> Table:
    return Table(lambda: iter(rows))


def read_table(text: str) -> Table:
    lines = (line for line in lines_of(text) if line.strip(' \t,;"') and not _COMMENT.match(line))
    sample = [line[:4000].strip(" ") for line in islice(lines, _HEAD_ROWS)]
    hint = _SEPARATOR_HINT.fullmatch(sample[0]) if sample else None
    delimiter = hint[1] if hint and hint[1] in _DELIMITERS else _find_delimiter(sample)
    return Table(lambda: _rows(text, delimiter), delimiter)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = enumerate(lines_of(text), 1)
    spaced = delimiter in (_SPACE, _WIDE_SPACE)
    blank = f" \t\N{NO-BREAK SPACE}{delimiter}"
    ruled = spaced or delimiter == "|"
    for number, line in lines:
        if not line.lstrip(blank) or ("#" in line and _COMMENT.match(line)):
            continue
        if ruled and "---" in line.replace("=", "-") and _is_rule(line):
            continue
        if spaced:
            cells = _split_spaced(line, delimiter)
        elif '"' in line:
            cells = _split_quoted(line, number, lines, delimiter)
            if not any(map(str.strip, cells)):
                continue
        else:
            cells = line.split(delimiter)
        if cells:
            yield number, cells


def _is_rule(line: str) -> bool:
    return not line.strip("-=|:+ \t")


def _split_spaced(line: str, delimiter: str) -> list[str]:
    if delimiter == _WIDE_SPACE and '"' not in line:
        return re.split(r"\s{2,}|\t", line.strip())
    if '"' not in line:
        return line.split()
    found = re.findall(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)', line)
    return [inside.replace('""', '"') or bare for inside, bare in found]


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


def _find_delimiter(sample: list[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in sample]
    widths = {mark: [line.count(mark) + 1 for line in unquoted] for mark in _DELIMITERS}
    for mark in _DELIMITERS:
        if _separates(mark, unquoted, widths):
            return mark
    narrow, wide = ([len(_split_spaced(line, gap)) for line in unquoted] for gap in (_SPACE, _WIDE_SPACE))
    (_, narrow_rows), (width, wide_rows) = (
        Counter(found or [0]).most_common(1)[0] for found in (narrow, wide)
    )
    # Where columns are set apart by two spaces or more, one space belongs to a name.
    return _WIDE_SPACE if (wide_rows, width) >= (narrow_rows, 3) and width > 1 else _SPACE


def _separates(mark: str, lines: list[str], widths: dict[str, list[int]]) -> bool:
    split = [at for at, width in enumerate(widths[mark]) if width > 1]
    if len(split) < min(2, len(lines)) or not split or 2 * len(split) < len(lines) - split[0]:
        return False
    if mark == "\t":
        padding = sum(bool(re.search(r"[,;]\s*\t|\t\s*[,;]", lines[at])) for at in split)
        inner = sum("\t" in lines[at].strip() for at in split)
        mixed = all(is_number(word) for at in split for word in lines[at].split()) and any(
            " " in cell.strip() for at in split for cell in lines[at].split("\t")
        )
        if 2 * padding > len(split) or 2 * inner < len(split) or mixed:
            return False
    if mark == ",":
        # Decimal commas between spaces, as in `a b 1,5`.
        words = [lines[at].split() for at in split]
        decimal = sum(len(row) > 2 and all(is_number(word) for word in row if "," in word) for row in words)
        if 2 * decimal > len(split):
            return False
    # A mark that the header lacks is part of some cells, if another mark splits header and rows alike.
    for other in _DELIMITERS[_DELIMITERS.index(mark) + 1 :] if split[0] else ():
        found = {widths[other][at] for at in (split[0] - 1, *split)}
        if len(found) == 1 and found != {1}:
            return False
    return True
