"""Whether the numbers along the edge of a square table are labels or values.

They are labels if they stand out from the values: they count from 0 or 1, have leading zeros, are whole among
fractions, or lie too far apart to be one site's distances. Where they might be labels and do not, the table
is refused.
"""

from collections.abc import Sequence
from itertools import pairwise

from compactloc.errors import InputError
from compactloc.inputs.tables.headings import says_corner
from compactloc.inputs.tables.numbers import (
    counts_up,
    is_fraction,
    is_number,
    is_whole,
    parse_number,
)
from compactloc.inputs.tables.table import Row
from compactloc.model.wording import WARNING

# A wide row is judged by its first cells.
GLANCE = 40
# So many values do not rise by chance, unless the sites stand in a line.
_LONG_RISE = 6


def could_label(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) > 1 and all(map(is_whole, cells))


def are_both_labels(first: Row, rest: list[Row], margin: int) -> tuple[str, ...] | None:
    """Notes if the first row and column are labels, and None if they are values.

    The one repeats the other in any symmetric table, so the corner must tell.
    """
    corner, side = first.cell(margin), [row.cell(margin) for row in rest]
    top = [cell for cell in first.cells[margin + 1 :] if cell]
    if says_corner(corner):
        return ()
    shared = {corner, *top}.intersection(side)
    if (
        len(set(top)) < len(top)
        or len(set(side)) < len(side)
        or 2 * len(shared) < max(min(len(top), len(side)), 1)
    ):
        return None
    if is_number(corner):
        # R, and any table between spaces, has no corner. Its header then breaks the shape of the rows.
        steps = [len(later.cells) - len(earlier.cells) for earlier, later in pairwise([first, *rest[:2]])]
        starts = corner in side or (steps[-1] == 1 and side[:1] == top[:1])
        return () if len(set(steps)) > 1 and starts else None
    # A bare table would have the corner all along its diagonal.
    bare = all(row.cell(margin + 1 + at) == corner for at, row in enumerate(rest[: len(top)]))
    if bare and (corner or not could_label(top)):
        return None
    if top[: len(side)] != side[: len(top)]:
        return () if not bare or shared == set(side) else None
    return _doubt_on_corner(first.number, top, [row.cells[margin + 1 : GLANCE] for row in rest], bare)


def _doubt_on_corner(row: int, labels: list[str], rows: list[list[str]], bare: bool) -> tuple[str, ...]:
    """The table is the very text of a symmetric one whose first cell is blank or a slip."""
    few = len(labels) < 3
    if not all(map(is_number, labels)) or any(
        label[0] == "0" != label and is_whole(label) for label in labels
    ):
        return ()
    if {"0", "1"} & set(labels) and _is_a_run(labels) and not (few and bare):
        return ()
    values = [cell for cells in rows for cell in cells if is_number(cell)]
    triangle = not few and any(map(is_number, rows[0][1:2])) != any(map(is_number, rows[1][:1]))
    in_order = (counts_up(labels) and not few) or (_rises(labels) and len(labels) >= _LONG_RISE)
    if triangle or _spelt_unlike(labels, values) or (not bare and (in_order or _far_apart(labels, values))):
        return (f"{WARNING}the first row and column are taken for labels; if so, write 'site' in the corner",)
    raise InputError(
        f"row {row} may hold labels or values, which is ambiguous; write a word such as 'site' "
        "in its first cell if they are labels, or 0 if they are values"
    )


def refuse_numbered_edge(head: list[Row], diagonal: bool) -> None:
    """With gaps and no plain `diagonal`, a triangle numbered on one side looks just like a bare table."""
    rows = [row.filled[:GLANCE] for row in head]
    for side, cells, values in (
        ("row", rows[0], [cell for row in rows[1:] for cell in row]),
        ("column", [row[0] for row in rows], [cell for row in rows for cell in row[1:]]),
    ):
        stand_out = (
            _rises(cells) or _is_a_run(cells) or _spelt_unlike(cells, values) or _far_apart(cells, values)
        )
        if could_label(cells) and (stand_out or (diagonal and cells[0] != "0")):
            raise InputError(
                f"row {head[0].number}: the first {side} may hold labels or values, which is ambiguous; "
                "label both rows and columns, or neither and write 0 on the diagonal"
            )


def _rises(cells: list[str]) -> bool:
    return all(map(is_whole, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def _is_a_run(cells: list[str]) -> bool:
    return counts_up(sorted(cells, key=lambda cell: (len(cell), cell)))


def _spelt_unlike(labels: list[str], values: list[str]) -> bool:
    return not any(map(is_fraction, labels)) and any(map(is_fraction, values))


def _far_apart(labels: list[str], values: list[str]) -> bool:
    """Two sites' distances from a third differ by no more than the distance between them, give or take."""
    sizes = [number.value for number in map(parse_number, values) if number]
    ids = list(map(int, labels)) if could_label(labels) else [0]
    return len(sizes) > 1 and max(ids) - min(ids) > 2 * max(sizes)
