"""How a square table is laid out: where it starts, and which of its sides are labelled.

1. A row that names the same sites as the first column is the header.
2. Otherwise text is labels, and numbers are values unless the diagonal lies one cell further on.
3. Where numbers could be either, the table is refused: see `numeric_labels`.
"""

from dataclasses import dataclass
from itertools import pairwise

from compactloc.inputs.readings.messages import NotAMatrixError
from compactloc.inputs.tables.columns import TITLE_ROWS
from compactloc.inputs.tables.headings import folded, says_corner
from compactloc.inputs.tables.numbers import are_names, could_label, is_nothing, is_number, is_text, mostly
from compactloc.inputs.tables.numeric_labels import GLANCE, are_both_labels
from compactloc.inputs.tables.table import Row, Table
from compactloc.model.wording import WARNING, some

# Between spaces, a title with as many words as there are columns would pass for a header.
_TITLE_WORDS = {"in", "of", "the", "between", "from", "for", "matrix", "table", "ms", "km"}


@dataclass(frozen=True)
class Layout:
    """The values start at row `start`. `header` labels the columns, and the column `labels` the rows.

    `count` is the row above that holds only the number of sites, as in PHYLIP.
    """

    start: int
    header: Row | None = None
    labels: int | None = None
    count: Row | None = None
    notes: tuple[str, ...] = ()


def find_named_layout(table: Table) -> Layout | None:
    """Rule 1. A column of ids, such as a data frame's index, may stand first, and the labels last."""
    head, found = table.head, {}
    for at, row in enumerate(head[: min(1 if table.headed else TITLE_ROWS, len(head) - 1)]):
        below = head[at + 1 :]
        margin = _margin(below)
        after_ids = [margin + 1] if could_label([later.cell(margin) for later in below]) else []
        for column in (len(row.cells) - 1, *after_ids, margin):
            if shared := _shared_labels(row, below, column, margin, table.headed):
                # Of two rows that share as many names, the upper is a title that mentions the sites.
                found[shared, at, bool(row.cell(column))] = Layout(row.number + 1, row, column)
    return found[max(found)] if found else None


def _shared_labels(row: Row, below: list[Row], column: int, margin: int, typed: bool) -> int:
    """How many sites `row` and `column` both name, or 0 unless they could be the two sides of a matrix.

    Numbers count as names under a word for them, and where the table is `typed`, so that `row` is its header.
    """
    side, corner = [later.cell(column) for later in below if later.cell(column)], row.cell(column)
    # The columns of a frame that has no names for them count from 0, whatever they hold.
    typed = typed and not (row.filled[0] == "0" and len(side) > len(row.filled) + 1)
    distinct = len(set(side)) == len(side)
    by_numbers = (typed or says_corner(corner)) and not is_number(corner) and distinct and len(side) > 1
    if not by_numbers and not (any(map(is_text, side)) and any(map(is_text, row.filled[1:GLANCE]))):
        return 0
    named, labels = set(map(_as_label, side)), set(map(_as_label, row.filled))
    shared = named & labels
    most = 2 * len(shared) >= min(len(named), len(row.filled) - 1) and (distinct or column == margin)
    # A row of pairs names two sites as well, but only one of them outside this column.
    two_sites = column == margin and len(below) < 3 and (typed or all(map(is_text, row.filled)))
    enough = (two_sites or len(shared - {folded(corner)}) > 1) and (by_numbers or any(map(is_text, shared)))
    return len(shared) if most and enough and _hold_numbers(below, margin, column) else 0


def _as_label(cell: str) -> str:
    return folded(cell) if is_text(cell) else cell.removesuffix(".0")


def find_layout(table: Table) -> Layout:
    """Rules 2 and 3."""
    head = table.head
    if table.indexed and len(head) > 1:
        return Layout(head[1].number, head[0], 0)
    at = 1 if table.headed else next((at for at in range(len(head)) if _starts_values(head, at)), len(head))
    rows = [row for row in head[at:] if len(row.filled) > 1 or not is_text(row.filled[0])]
    if not rows or not _hold_numbers(rows, _margin(rows), _margin(rows)):
        raise NotAMatrixError(f"the columns {some(head[0].filled, 6)} hold no square of numbers")
    first, margin = rows[0], _margin(rows)
    side = [row.cell(margin) for row in rows]
    header = head[at - 1] if at and (table.headed or _is_header_of(head[at - 1], rows, table)) else None
    count = next((row for row in head[:at] if _is_count(row)), None)
    named = are_names(side) and (len(set(side)) > 1 or count is not None)
    if not header and len(rows) > 1:
        column = min(margin, _margin(rows[1:]))
        blank_corner = not first.cell(column) and (named or side[1] == "0") and could_label(first.filled)
        if (blank_corner and _shows_diagonal(rows[1:], column + 1)) or (named and not side[0]):
            return Layout(first.number + 1, first, column)
        if not named and (notes := are_both_labels(first, rows[1:], column)) is not None:
            return Layout(first.number + 1, first, column, notes=notes)
    if named:
        # The first row of a lower triangle without its diagonal is a label alone, as a title is.
        above = head[at - 1] if at and head[at - 1] is not count else first
        tip, diagonal = (len(above.filled), len(first.filled)) == (1, 2), _ends_in_nothing(rows)
        start = above if tip and (_counts_rows(count, above, table) or not diagonal) else first
        doubt = tip and start is first and not count and " " not in above.filled[0]
        note = f"{WARNING}row {above.number} is taken for a title; if it is a site, count the sites on top"
        return Layout(start.number, None if table.spaced else header, margin, count, (note,) * doubt)
    # A count that is the number of rows rules out a triangle's further site. Only a square has no room.
    square = count and [len(first.filled), len(rows[-1].filled)] == [int(count.filled[0])] * 2
    if could_label(side) and not (square or _ends_in_nothing(rows)) and _counts_rows(count, first, table):
        return Layout(first.number, header, margin, count)
    if could_label(side) and header and not header.cell(margin):
        return Layout(first.number, header, margin)
    if not _shows_diagonal(rows, margin):
        if could_label(side) and _shows_diagonal(rows, margin + 1):
            return Layout(first.number, header, margin, count)
        if not header and could_label(first.filled) and _shows_diagonal(rows[1:], margin):
            return Layout(first.number + 1, first)
    return Layout(first.number, header, None, count)


def _is_count(row: Row) -> bool:
    return len(row.filled) == 1 and row.filled[0].isdecimal() and len(row.filled[0]) < 10


def slope_of(rows: list[Row]) -> int:
    """1 or -1 where each row is a cell longer or shorter than the last, as in a triangle. Otherwise 0."""
    steps = {len(later.cells) - len(earlier.cells) for earlier, later in pairwise(rows[:3])}
    return steps.pop() if steps in ({1}, {-1}) else 0


def _margin(rows: list[Row]) -> int:
    """The first column that is not empty. A remark on a row of its own does not count."""
    full = [row for row in rows if len(row.filled) > 1] or rows
    return min(row.cells.index(row.filled[0]) for row in full)


def _hold_numbers(rows: list[Row], margin: int, labels: int) -> bool:
    columns = [at for at in range(margin, margin + GLANCE) if at != labels]
    return not mostly(is_text, [row.cell(at) for row in rows for at in columns])


def _shows_diagonal(rows: list[Row], margin: int) -> bool:
    """Whether values from `margin` on have a diagonal. Blanks alone may be a triangle's empty half."""
    upper = slope_of(rows) < 0
    spots = [(row, margin + (0 if upper else at)) for at, row in enumerate(rows)]
    cells = [row.cell(at) for row, at in spots]
    if len(rows) < 2 or not (all(map(is_nothing, cells)) or (len(set(cells)) == 1 and is_text(cells[0]))):
        return False
    before = any(at > margin and is_number(row.cell(at - 1)) for row, at in spots)
    after = any(is_number(row.cell(at + 1)) for row, at in spots)
    square = all(len(row.cells) - margin == len(rows) for row in rows)
    return all(map(is_number, cells)) or (before and after) or (square and (after or all(cells)))


def _counts_rows(count: Row | None, first: Row, table: Table) -> bool:
    return count is not None and count.filled == [str(sum(1 for _ in table.rows_from(first.number)))]


def _ends_in_nothing(rows: list[Row]) -> bool:
    """Whether a triangle's edge is like a diagonal."""
    return all(is_nothing(row.filled[0 if slope_of(rows) < 0 else -1]) for row in rows)


def _is_header_of(above: Row, rows: list[Row], table: Table) -> bool:
    """Whether a row of text names the columns below it, and is no title."""
    lengths = {len(row.cells) for row in rows}
    longer = len(above.cells) - max(lengths)
    if not table.spaced:
        return abs(longer) < 2 and len(above.filled) >= max(2, *(len(row.filled) - 1 for row in rows))
    # A triangle without its diagonal is one cell narrower than its header, and may lack its first row.
    triangle = len(lengths) > 1
    fits = longer in (0, triangle) and rows[0].number - above.number <= 1 + triangle
    return fits and len(above.cells) > 1 and not _TITLE_WORDS & {cell.strip("()") for cell in above.cells}


def _starts_values(head: list[Row], at: int) -> bool:
    """Whether a row is the first with values, and no title, year or count of sites."""
    first, *cells = head[at].filled[:GLANCE]
    below = head[at + 1].filled if at + 1 < len(head) else []
    if len(cells) == 1 and is_text(first):
        # A label and a value at the tip of a triangle, or a title such as `Latency 2024`.
        grows = 1 < len(below) <= 3 and is_text(below[0]) and not is_text(below[-1])
        return not is_text(cells[0]) and (grows or (head[0].filled == ["2"] and len(head) == 3))
    if cells:
        return 2 * sum(map(is_text, cells)) < len(cells) + is_number(first) * (len(cells) > 1)
    # A number alone is the tip of a triangle, unless it counts rows that start with a label or a diagonal.
    counts = first == str(len(head) - at - 1) and (len(below) == 1 or any(map(is_nothing, below)))
    # Above the tip of a triangle, it can be nothing else.
    widths = [len(row.filled) for row in head[at + 1 : at + 3]]
    counts = counts or (widths in ([1, 2], [2, 1]) and _is_count(head[at]))
    return not counts and len(below) <= 2 and not any(map(is_text, [first, *below]))
