"""How a square table is laid out: where it starts, and which of its sides are labelled."""

import re
from dataclasses import dataclass
from itertools import pairwise

from compactloc.errors import InputError
from compactloc.inputs.tables.columns import folded
from compactloc.inputs.tables.numbers import is_missing, is_nothing, is_number, is_text
from compactloc.inputs.tables.table import Row, Table

# A wide row is judged by its first cells.
_GLANCE = 40
_TITLE_ROWS = 20
# Between spaces, a title with as many words as there are columns would pass for a header.
_TITLE_WORDS = {"in", "of", "the", "between", "from", "for", "matrix", "table", "ms", "km"}


class NotSquareError(InputError):
    """The table is no matrix, though it may be of another kind."""


@dataclass(frozen=True)
class Layout:
    """The values start at row `start`. `header` labels the columns, and the column `labels` the rows."""

    start: int
    header: Row | None = None
    labels: int | None = None
    note: str | None = None


def find_named_layout(table: Table) -> Layout | None:
    """The layout of a matrix whose header names the same sites as its first column does."""
    head, best, found = table.head, 0, None
    leads = ["" if is_number(row.filled[0]) else folded(row.filled[0]) for row in head]
    for at, row in enumerate(head[:_TITLE_ROWS]):
        named = set(leads[at + 1 :]) - {""}
        labels = [folded(cell) for cell in row.filled] if named else []
        shared = len(named & set(labels))
        if not shared or 2 * shared < min(len(named), len(labels) - 1) or _value_share(row.filled[1:]) > 0.9:
            continue
        below = [cell for later in head[at + 1 :] for cell in later.filled[1:_GLANCE]]
        # A row of pairs names two sites as well, but only one of them after its first cell.
        tiny = len(head) - at <= 3 and all(map(is_text, row.filled)) and not any(map(is_text, below))
        if len(named & set(labels[1:])) < 2 and not tiny:
            continue
        # Of two rows that share as many names, the upper is a title that mentions the sites.
        if shared >= best and len(labels) > 1 and _value_share(below) > 0.6:
            best, found = shared, at
    if found is None:
        return None
    return Layout(head[found].number + 1, head[found], _margin(head[found + 1 :]))


def find_layout(table: Table) -> Layout:
    """The layout of a matrix that has numbers for labels, or labels on one side or neither."""
    head = table.head
    at = next((at for at in range(len(head)) if _starts_values(head, at)), None)
    if at is None:
        raise NotSquareError("no row holds numbers")
    first, rest, margin = head[at], head[at + 1 :], _margin(head[at:])
    above = head[at - 1] if at else None
    widest = max(len(row.filled) for row in head[at:])
    labelled = [is_text(row.cells[margin]) for row in rest if len(row.cells) > margin]
    if 2 * sum(labelled) > len(labelled):
        if above and len(above.filled) >= max(widest - 1, 2) and not table.spaced:
            return Layout(first.number, above, margin)
        # The first row of a lower triangle without its diagonal is a label alone.
        if above and len(above.filled) == 1 and len(first.filled) == 2 and not is_nothing(first.filled[1]):
            return Layout(above.number, None, margin)
        return Layout(first.number, None, margin)
    if rest and (note := _labelled_by_numbers(table, first, rest, margin)) is not None:
        return Layout(first.number + 1, first, _margin(rest), note or None)
    if _heads_columns(first, rest, margin):
        return Layout(first.number + 1, first)
    if above and _is_header_of(above, head[at:], table):
        return Layout(first.number, above)
    return Layout(first.number)


def refuse_numbered_edge(table: Table, layout: Layout) -> None:
    """With gaps and no plain diagonal, a triangle numbered on one side looks just like a bare table."""
    rows = [row.filled for row in table.head if row.number >= layout.start]
    for side, cells in ("row", rows[0]), ("column", [row[0] for row in rows]):
        whole = len(cells) > 1 and all(cell.isdecimal() and len(cell) < 19 for cell in cells)
        if whole and all(int(a) < int(b) for a, b in pairwise(cells)):
            raise InputError(
                f"row {layout.start}: the first {side} may hold labels or values, which is ambiguous; "
                "label both rows and columns, or neither and write 0 on the diagonal"
            )


def has_empty_diagonal(table: Table) -> bool:
    """Whether a header and the rows below it could be a small matrix, whole or one triangle."""
    header, *rows = (row.cells for row in table.head)
    if not 2 < len(header) == len(rows):
        return False
    unpadded = len(rows[-1]) < len(rows[0])
    return all(all(map(is_nothing, cells[0 if unpadded else at :][:1])) for at, cells in enumerate(rows))


def _is_header_of(above: Row, rows: list[Row], table: Table) -> bool:
    """Whether a row of text names the columns below it, and is no title."""
    if table.spaced and _TITLE_WORDS & {cell.strip("()") for cell in above.cells}:
        return False
    lengths = {len(row.cells) for row in rows}
    # A triangle without its diagonal is one cell narrower than its header.
    fits = len(above.cells) - max(lengths) in ((0, 1) if len(lengths) > 1 else (0,))
    full = len(above.filled) >= max(2, *(len(row.filled) for row in rows))
    return fits and full and (not table.spaced or rows[0].number - above.number <= min(len(lengths), 2))


def _starts_values(head: list[Row], at: int) -> bool:
    cells = head[at].filled[:_GLANCE]
    below = head[at + 1].filled if at + 1 < len(head) else []
    if len(cells) == 2 and is_text(cells[0]):
        # A label and a value at the tip of a triangle, or a title such as `Latency 2024`.
        return not is_text(cells[1]) and 1 < len(below) <= 3 and is_text(below[0]) and not is_text(below[-1])
    if len(cells) > 1:
        return _value_share(cells[1:]) >= 0.6 or _value_share(cells) >= 0.6
    # One number is the tip of a lower triangle, unless it is a year or a count above longer rows.
    return not is_text(cells[0]) and len(below) <= 2 and not any(map(is_text, below))


def _heads_columns(first: Row, rest: list[Row], margin: int) -> bool:
    """Whether a row of distinct whole numbers heads a matrix, whose diagonal starts in the next row."""
    labels, rows = first.filled, [row.cells[margin:] for row in rest[: len(first.filled)]]
    if len(rows) < 2 or len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
        return False
    diagonal = all(at < len(cells) and is_nothing(cells[at]) for at, cells in enumerate(rows))
    return (
        diagonal and len(rows[0]) > 1 and not is_nothing(rows[0][1]) and any(any(row[:1]) for row in rows[:2])
    )


def _labelled_by_numbers(table: Table, first: Row, rest: list[Row], margin: int) -> str | None:
    """None if the first row holds values. Otherwise it holds labels, and this is a note or is empty."""
    margin = min(margin, _margin(rest), len(first.cells) - 1)
    leads = [row.cells[margin] for row in rest if len(row.cells) > margin]
    corner, labels = first.cells[margin], [cell for cell in first.cells[margin + 1 :] if cell]
    if table.spaced and len(set(leads)) == len(leads) > 1 and set(leads) <= set(first.cells):
        # Spaces cannot show a blank corner, so every cell of the header is a label.
        whole = all(len(row.cells) == len(first.cells) + 1 for row in rest)
        if whole or (len(leads) > 2 and leads == first.cells[: len(leads)]):
            return ""
    if is_text(corner):
        # Some write an x all along the diagonal.
        return None if rest[0].cells[margin + 1 : margin + 2] == [corner] else ""
    shared = set(labels) & set(leads)
    if corner or len(set(labels)) < len(labels) or 2 * len(shared) <= min(len(labels), len(leads)):
        return None
    if any(is_text(label) or re.fullmatch(r"0\d+", label) for label in labels):
        return ""
    # The first row of a bare matrix with a blank diagonal matches its first column too.
    position = {cell: at for at, cell in enumerate(first.cells) if cell}
    rows = [row.cells for row in rest if len(row.cells) > margin and row.cells[margin] in position]
    if any(cells[position[cells[margin]] :][:1] not in ([], [""]) for cells in rows):
        return ""
    if not all(map(str.isdecimal, labels)):
        return None
    if len(labels) > 2 and any(len(row.filled) == 1 for row in rest) and set(leads) <= set(labels):
        return ""
    if len(labels) > 2 and _counts_up(labels):
        return "the first row and column are taken for labels"
    if labels[: len(leads)] != leads:
        return "the first row and column are taken for labels" if set(leads) <= set(labels) else None
    raise InputError(
        f"row {first.number} may hold labels or values, which is ambiguous; write a word such as 'site' "
        "in its first cell if they are labels, or 0 if they are values"
    )


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 and so on, or 1, 2, 3."""
    if not all(cell.isdecimal() and len(cell) < 9 for cell in cells) or cells[:1] not in (["0"], ["1"]):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _margin(rows: list[Row]) -> int:
    """The first column that is not empty. A remark on a row of its own does not count."""
    full = [row for row in rows if len(row.filled) > 1] or rows
    return min(next(at for at, cell in enumerate(row.cells) if cell) for row in full)


def _value_share(cells: list[str]) -> float:
    glance = cells[: 10 * _GLANCE]
    return sum(is_missing(cell) or is_number(cell) for cell in glance) / max(len(glance), 1)
