"""A table that is printed a row at a time, so that it can be of any length.

Rich's own table holds every row, takes minutes over 100,000 of them, and wraps inside a site's name.
"""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.style import Style

from compactloc_cli.display.layout import STATUS_STYLES, console
from compactloc_cli.terminal import printable

_GAP = "  "
_INDENT = 4


@dataclass(frozen=True)
class Row:
    """Short `cells`, then a `tail` of pieces that may wrap between them, such as sites.

    A `title` is a line over this row and those that follow.
    """

    cells: Sequence[str]
    tail: Sequence[str]
    title: str = ""


def print_columns(
    headers: Sequence[str], rows: Callable[[], Iterable[Row]], numeric: Collection[int]
) -> None:
    """The last header is the tail's. A tail goes beside its row or below it, whichever takes fewer lines.

    `numeric` has the places of the columns of numbers.
    """
    screen = console()
    coloured = screen.color_system is not None and not screen.no_color
    widths = [cell_len(printable(header)) for header in headers[:-1]]
    longest_piece, margin = 0, ""
    for row in rows():
        widths = [
            max(width, cell_len(printable(cell))) for width, cell in zip(widths, row.cells, strict=True)
        ]
        longest_piece = max([longest_piece, *(cell_len(printable(piece)) for piece in row.tail)])
        margin = _GAP if row.title else margin
    start = len(margin) + sum(widths) + len(_GAP) * len(widths)
    below = len(margin) + _INDENT
    room, room_below = screen.width - start, screen.width - below
    beside = (
        room >= max(longest_piece, len(headers[-1]))
        and sum(
            len(_wrapped(row.tail, room_below)) + 1 - max(1, len(_wrapped(row.tail, room))) for row in rows()
        )
        >= 0
    )

    def styled(text: str, style: str | None) -> str:
        return Style.parse(style).render(text) if coloured and style else text

    def lines(row: Row, style: str | None = None) -> Iterator[str]:
        yield from (
            styled(line, "bold") + "\n" for line in _wrapped(row.title.split(" "), screen.width) if line
        )
        cells = []
        for at, (width, cell) in enumerate(zip(widths, map(printable, row.cells), strict=True)):
            shown = styled(cell, style or (STATUS_STYLES.get(cell) if headers[at] == "status" else None))
            padding = " " * (width - cell_len(cell))
            cells.append(padding + shown if at in numeric else shown + padding)
        tail = [styled(line, style) for line in _wrapped(row.tail, room if beside else room_below)]
        if beside and any(row.tail):
            cells.append(tail.pop(0))
        yield margin + _GAP.join(cells).rstrip() + "\n"
        yield from (f"{' ' * (start if beside else below)}{line}\n" for line in tail if any(row.tail))

    sys.stdout.writelines(lines(Row(headers[:-1], headers[-1:] if beside else ()), "underline"))
    for row in rows():
        sys.stdout.writelines(lines(row))


def _wrapped(pieces: Iterable[str], width: int) -> list[str]:
    lines: list[str] = []
    for piece in map(printable, pieces):
        if lines and cell_len(lines[-1]) + 1 + cell_len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines
