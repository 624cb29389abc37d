"""How a square table is laid out: where it starts, and which of its sides are labelled.

1. A row that names the same sites as a column below it is the header, and that column labels the rows.
2. Otherwise text is labels, and numbers are values unless the diagonal shows that they are labels.
3. Where numbers could be either, the table is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.inputs.tables.columns import TITLE_ROWS
from compactloc.inputs.tables.headings import folded
from compactloc.inputs.tables.numbers import (
    counts_up,
    is_fraction,
    is_nothing,
    is_number,
    is_text,
    is_whole,
    mostly,
    parse_number,
)
from compactloc.inputs.tables.table import Row, Table
from compactloc.model.wording import WARNING

# A wide row is judged by its first cells.
_GLANCE = 40
# So many values do not rise by chance, unless the sites stand in a line.
_LONG_RISE = 6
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
    note: str | None = None


def find_named_layout(table: Table) -> Layout | None:
    """Rule 1. The labels are in one of the first columns, after any running numbers, or in the last."""
    head, most, found = table.head, 0, None
    for at, row in enumerate(head[: min(1 if table.headed else TITLE_ROWS, len(head) - 1)]):
        below = head[at + 1 :]
        margin = margin_of(below)
        for column in dict.fromkeys((len(row.cells) - 1, margin + 2, margin + 1, margin)):
            # Of two rows that share as many names, the upper is a title that mentions the sites.
            if (shared := _shared_labels(row, below, column, column == margin)) >= max(most, 1):
                most, found = shared, Layout(row.number + 1, row, column)
    return found


def _shared_labels(row: Row, below: list[Row], column: int, first: bool) -> int:
    """How many sites `row` and `column` both name, or 0 unless they could be the two sides of a matrix."""
    side, corner = [later.cell(column) for later in below if later.cell(column)], row.cell(column)
    if not side or len(row.filled) < 2 or (not first and len(set(side)) < len(side)):
        return 0
    if mostly(is_text, side) or mostly(is_text, row.filled[1:_GLANCE]):
        if not any(map(is_text, row.filled[1:_GLANCE])):
            return 0
    elif not _is_word(corner) or below[0].cell(column + 1) == corner:
        return 0
    named, labels = set(map(folded, side)), list(map(folded, row.filled))
    shared = named.intersection(labels)
    values = [cell for later in below for cell in later.cells[margin_of(below) + 1 : _GLANCE] if cell]
    values = [cell for cell in values if cell not in side]
    if 2 * len(shared) < min(len(named), len(labels) - 1) or mostly(is_text, values):
        return 0
    # A row of pairs names two sites as well, but only one of them outside this column.
    if len(shared - {folded(corner)}) < 2 and not (
        first and len(below) < 3 and all(map(is_text, row.filled))
    ):
        return 0
    return len(shared)


def find_layout(table: Table) -> Layout:
    """Rules 2 and 3."""
    head = table.head
    at = 1 if table.headed else next((at for at in range(len(head)) if _starts_values(head, at)), len(head))
    rows = [row for row in head[at:] if len(row.filled) > 1 or not is_text(row.filled[0])]
    if not rows or mostly(is_text, [cell for row in rows for cell in row.filled[1:_GLANCE]]):
        raise UnknownKindError("its rows do not hold numbers")
    above = head[at - 1] if at else None
    count = next((row for row in head[:at] if len(row.filled) == 1 and is_whole(row.filled[0])), None)
    first, margin = rows[0], margin_of(rows)
    side = [row.cell(margin) for row in rows]
    header = above if above and (table.headed or _is_header_of(above, rows, table)) else None
    if mostly(is_text, side) and len(set(side)) > 1:
        if not header and len(rows) > 2 and not is_text(side[0]) and counts_up(first.filled):
            return Layout(first.number + 1, first, margin)
        # The first row of a lower triangle without its diagonal is a label alone.
        tip = above and above is not count and len(above.filled) == 1 and len(first.filled) == 2
        start = above.number if above and tip and not is_nothing(first.filled[1]) else first.number
        return Layout(start, None if table.spaced else header, margin, count)
    if not header and len(rows) > 1 and (layout := _numbers_on_both_sides(rows)):
        return layout
    if header and not header.cell(margin) and _could_label(side):
        return Layout(first.number, header, margin)
    if not _shows_diagonal(rows, margin):
        # A count on top that is the number of rows leaves no room for a triangle's further site.
        counted = (
            count
            and count.filled == [str(len(rows))]
            and len(first.filled) * len(rows[-1].filled) != len(rows) ** 2
        )
        if _could_label(side) and (counted or _shows_diagonal(rows, margin + 1)):
            return Layout(first.number, header, margin, count)
        if not header and _could_label(first.filled) and _shows_diagonal(rows[1:], margin):
            return Layout(first.number + 1, first)
    return Layout(first.number, header, None, count)


def _numbers_on_both_sides(rows: list[Row]) -> Layout | None:
    """The first row repeats the first column. So it does in any symmetric table, so the corner decides."""
    first, *rest = rows
    margin = min(margin_of(rest), margin_of(rows))
    side, corner = [row.cell(margin) for row in rest], first.cell(margin)
    top, labelled = (
        [cell for cell in first.cells[margin + 1 :] if cell],
        Layout(first.number + 1, first, margin),
    )
    if len(set(top)) < len(top) or len(set(side)) < len(side):
        return None
    if _is_word(corner):
        return labelled if rest[0].cell(margin + 1) != corner else None
    if is_number(corner):
        # R, and any table between spaces, has no corner. Its header then breaks the shape of the rows.
        steps = [len(later.cells) - len(earlier.cells) for earlier, later in pairwise(rows[:3])]
        starts = corner in side or (steps[-1] == 1 and side[:1] == top[:1])
        return labelled if len(set(steps)) > 1 and starts and _agree([corner, *top], side) else None
    if not _agree(top, side):
        return labelled if not corner and side[0] == "0" and counts_up(side) and len(side) > 2 else None
    return _labels_unless_values(labelled, top, side, rest)


def _agree(top: list[str], side: list[str]) -> bool:
    return 2 * len(set(top) & set(side)) >= min(len(top), len(side)) > 0


def _labels_unless_values(
    labelled: Layout, top: list[str], side: list[str], rest: list[Row]
) -> Layout | None:
    """With a blank corner the table is also the very text of a bare one whose first cell is blank."""
    first, margin = labelled.header, labelled.labels
    assert first is not None and margin is not None
    plain = all(row.cell(margin + 1 + at) == first.cell(margin) for at, row in enumerate(rest[: len(top)]))
    if plain and (first.cell(margin) or not all(map(is_whole, top))):
        return None
    if top[: len(side)] != side[: len(top)]:
        return labelled if not plain or set(side) <= set(top) else None
    if not all(map(is_number, top)) or any(label[0] == "0" != label and is_whole(label) for label in top):
        return labelled
    if {"0", "1"} & set(top) and _is_a_run(top) and (len(top) > 2 or not plain):
        return labelled
    values = [cell for row in rest for cell in row.cells[margin + 1 : _GLANCE] if is_number(cell)]
    one_sided = len(top) > 2 and is_number(rest[0].cell(margin + 2)) != is_number(rest[1].cell(margin + 1))
    in_order = not plain and ((len(top) >= _LONG_RISE and _rises(top)) or (len(top) > 2 and counts_up(top)))
    if one_sided or in_order or _spelt_unlike(top, values) or (not plain and _far_apart(top, values)):
        note = "the first row and column are taken for labels; if they are, write 'site' in the corner"
        return replace(labelled, note=WARNING + note)
    raise InputError(
        f"row {first.number} may hold labels or values, which is ambiguous; write a word such as 'site' "
        "in its first cell if they are labels, or 0 if they are values"
    )


def refuse_numbered_edge(table: Table, layout: Layout, diagonal: bool) -> None:
    """With gaps and no plain `diagonal`, a triangle numbered on one side looks just like a bare table."""
    rows = [row.filled[:_GLANCE] for row in table.head_from(layout.start)]
    for side, cells, values in (
        ("row", rows[0], [cell for row in rows[1:] for cell in row]),
        ("column", [row[0] for row in rows], [cell for row in rows for cell in row[1:]]),
    ):
        unlike = (
            _rises(cells) or _is_a_run(cells) or _spelt_unlike(cells, values) or _far_apart(cells, values)
        )
        if _could_label(cells) and (unlike or (diagonal and cells[0] != "0")):
            raise InputError(
                f"row {layout.start}: the first {side} may hold labels or values, which is ambiguous; "
                "label both rows and columns, or neither and write 0 on the diagonal"
            )


def _rises(cells: list[str]) -> bool:
    return all(map(is_whole, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def _is_a_run(cells: list[str]) -> bool:
    """Whether the cells count up, once they are put in order."""
    return counts_up(sorted(cells, key=lambda cell: (len(cell), cell)))


def _spelt_unlike(labels: list[str], values: list[str]) -> bool:
    return not any(map(is_fraction, labels)) and any(map(is_fraction, values))


def _far_apart(labels: list[str], values: list[str]) -> bool:
    """Two sites' distances from a third differ by no more than the distance between them, give or take."""
    ids, sizes = (
        [number.value for number in map(parse_number, cells) if number] for cells in (labels, values)
    )
    return len(sizes) > 1 and all(map(is_whole, labels)) and max(ids) - min(ids) > 2 * max(sizes)


def slope_of(rows: list[Row]) -> int:
    """1 or -1 where each row is a cell longer or shorter than the last, as in a triangle. Otherwise 0."""
    steps = {len(later.cells) - len(earlier.cells) for earlier, later in pairwise(rows[:3])}
    return steps.pop() if steps in ({1}, {-1}) else 0


def margin_of(rows: list[Row]) -> int:
    """The first column that is not empty. A remark on a row of its own does not count."""
    full = [row for row in rows if len(row.filled) > 1] or rows
    return min(next(at for at, cell in enumerate(row.cells) if cell) for row in full)


def _shows_diagonal(rows: list[Row], margin: int) -> bool:
    """Whether values from `margin` on have a diagonal. Blanks alone may be a triangle's empty half."""
    upper = slope_of(rows) < 0
    spots = [(row, margin + (0 if upper else at)) for at, row in enumerate(rows)]
    cells = [row.cell(at) for row, at in spots]
    if len(rows) < 2 or not (all(map(is_nothing, cells)) or (len(set(cells)) == 1 and is_text(cells[0]))):
        return False
    before = any(at > margin and is_number(row.cell(at - 1)) for row, at in spots)
    after = any(is_number(row.cell(at + 1)) for row, at in spots)
    square = all(len(row.cells) - margin == len(rows) for row in rows) and (after or all(cells))
    return all(map(is_number, cells)) or (before and after) or square


def _could_label(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) > 1 and all(map(is_whole, cells))


def _is_word(cell: str) -> bool:
    """Text, and not a mark such as `x` that some write along the diagonal."""
    return len(cell) > 1 and is_text(cell)


def _is_header_of(above: Row, rows: list[Row], table: Table) -> bool:
    """Whether a row of text names the columns below it, and is no title."""
    if table.spaced and _TITLE_WORDS & {cell.strip("()") for cell in above.cells}:
        return False
    lengths = {len(row.cells) for row in rows}
    widest = max(len(row.filled) for row in rows)
    if not table.spaced:
        return len(above.filled) >= max(2, widest - 1) and len(above.cells) - max(lengths) in (-1, 0, 1)
    # A triangle without its diagonal is one cell narrower than its header.
    fits = len(above.cells) - max(lengths) in ((0, 1) if len(lengths) > 1 else (0,))
    return fits and len(above.cells) > 1 and rows[0].number - above.number <= min(len(lengths), 2)


def _starts_values(head: list[Row], at: int) -> bool:
    """Whether a row is the first with values, and no title, year or count of sites."""
    cells = head[at].filled[:_GLANCE]
    below = head[at + 1].filled if at + 1 < len(head) else []
    if len(cells) == 2 and is_text(cells[0]):
        # A label and a value at the tip of a triangle, or a title such as `Latency 2024`.
        return not is_text(cells[1]) and 1 < len(below) <= 3 and is_text(below[0]) and not is_text(below[-1])
    if len(cells) > 1:
        return (
            2 * sum(map(is_text, cells[1:])) < len(cells) - 1 or 2 * sum(map(is_text, cells)) < len(cells) - 1
        )
    rest = head[at + 1 :]
    if (
        is_whole(cells[0])
        and int(cells[0]) == len(rest) > 1
        and (len(below) == 1 or is_nothing(below[-1]) or is_nothing(below[0]))
    ):
        return False
    return not is_text(cells[0]) and len(below) <= 2 and not any(map(is_text, below))
