"""How a square table is laid out: where it starts, and which of its sides are labelled."""

from dataclasses import dataclass
from itertools import pairwise

from compactloc.errors import InputError
from compactloc.readers.columns import folded
from compactloc.readers.numbers import is_missing, is_nothing, is_number, is_text
from compactloc.readers.table import Row, Table

# A wide row is judged by its first cells.
_GLANCE = 40
_TITLE_ROWS = 20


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
    leads = [folded(row.filled[0]) for row in head]
    for at, row in enumerate(head[:_TITLE_ROWS]):
        named = {lead for lead in leads[at + 1 :] if not is_number(lead) and lead not in ("", "n/a", "nan")}
        if len(row.filled) < 2 or not named or _mostly_values(row.filled[1:]) > 0.9:
            continue
        shared = len(named & set(map(folded, row.filled)))
        # Of two that share as many, the upper is a title that mentions the sites.
        if shared >= max(best, 1) and 2 * shared >= min(len(named), len(row.filled) - 1):
            below = [cell for later in head[at + 1 :] for cell in later.filled[1:_GLANCE]]
            if _mostly_values(below) > 0.6 and (shared > 1 or len(named) < 3):
                best, found = shared, at
    if found is None:
        return None
    return Layout(head[found].number + 1, head[found], _margin(head[found + 1 :]))


def find_layout(table: Table) -> Layout:
    """The layout of a matrix that has numbers for labels, or labels on one side or neither."""
    head = table.head
    at = next((at for at in range(len(head)) if _starts_values(head, at)), None)
    if at is None:
        raise InputError("no row holds numbers")
    first, rest, margin = head[at], head[at + 1 :], _margin(head[at:])
    above = head[at - 1] if at else None
    labelled = [is_text(row.cells[margin]) for row in rest if len(row.cells) > margin]
    widest = max(len(row.filled) for row in head[at:])
    if labelled and 2 * sum(labelled) > len(labelled):
        if above and len(above.filled) >= max(widest - 1, 2):
            return Layout(first.number, above, margin)
        # The first row of a lower triangle is a label alone.
        rising = above and len(above.filled) == 1 and len(first.filled) == 2 < widest
        return Layout(
            above.number if above and rising and not is_nothing(first.filled[1]) else first.number,
            None,
            margin,
        )
    if rest and (note := _labelled_by_numbers(table, first, rest, margin)) is not None:
        return Layout(first.number + 1, first, _margin(rest), note or None)
    if _heads_columns(first, rest, margin):
        return Layout(first.number + 1, first)
    if above and len(above.filled) >= widest and len(above.cells) == max(len(row.cells) for row in head[at:]):
        return Layout(first.number, above, None)
    return Layout(first.number)


def _starts_values(head: list[Row], at: int) -> bool:
    cells = head[at].filled[:_GLANCE]
    if len(cells) > 1:
        return _mostly_values(cells[1:]) >= 0.6 or _mostly_values(cells) >= 0.6
    # One number is the tip of a lower triangle, unless it is a year or a count above longer rows.
    below = head[at + 1].filled if at + 1 < len(head) else []
    return not is_text(cells[0]) and len(below) <= 2 and not any(map(is_text, below))


def _heads_columns(first: Row, rest: list[Row], margin: int) -> bool:
    """Whether a row of distinct whole numbers stands above a matrix, whose diagonal starts in the next row."""
    labels, rows = first.filled, [row.cells[margin:] for row in rest[: len(first.filled)]]
    if len(rows) < 2 or len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
        return False
    diagonal = all(at < len(cells) and is_nothing(cells[at]) for at, cells in enumerate(rows))
    return diagonal and len(rows[0]) > 1 and not is_nothing(rows[0][1]) and bool(first.cells[margin])


def _labelled_by_numbers(table: Table, first: Row, rest: list[Row], margin: int) -> str | None:
    """None if the first row holds values. Otherwise it holds labels, and this is a note or is empty."""
    margin = min(margin, _margin(rest))
    if table.spaced and len(first.cells) == len(rest[0].cells) - 1:
        corner, labels, shift = "", first.cells, 0
        if len(rest) > 1 and len(rest[1].cells) == len(rest[0].cells) + 1:
            return None
    else:
        corner, labels, shift = first.cells[margin], [cell for cell in first.cells[margin + 1 :] if cell], 1
    leads = [row.cells[margin] for row in rest if len(row.cells) > margin]
    if is_text(corner):
        return ""
    shared = set(labels) & set(leads)
    if corner or len(set(labels)) < len(labels) or 2 * len(shared) <= min(len(labels), len(leads)):
        return None
    if not shift or any(len(label) > 1 and label[0] == "0" and label.isdecimal() for label in labels):
        return ""
    # The first row of a bare matrix with a blank diagonal matches its first column too.
    position = {cell: at for at, cell in enumerate(first.cells) if cell}
    rows = [row.cells for row in rest if len(row.cells) > margin and row.cells[margin] in position]
    if any(cells[position[cells[margin]] :][:1] not in ([], [""]) for cells in rows):
        return ""
    if not all(map(str.isdecimal, labels)):
        return None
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


def _mostly_values(cells: list[str]) -> float:
    glance = cells[: 10 * _GLANCE]
    return sum(is_missing(cell) or is_number(cell) for cell in glance) / max(len(glance), 1)
