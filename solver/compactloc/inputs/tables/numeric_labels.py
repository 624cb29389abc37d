"""Whether the numbers along the edge of a square table are labels or values.

The first row of any symmetric table repeats its first column, so the corner must tell. They are values if it
is like the rest of the diagonal, unless they count, have leading zeros, or stand out from the values.
"""

import re
from itertools import pairwise

from compactloc.errors import InputError
from compactloc.inputs.tables.headings import says_corner
from compactloc.inputs.tables.numbers import could_label, counts_up, is_number, rises, stand_out
from compactloc.inputs.tables.table import Row
from compactloc.model.wording import WARNING

# A wide row is judged by its first cells.
GLANCE = 40


def are_both_labels(first: Row, rest: list[Row], margin: int) -> tuple[str, ...] | None:
    """Notes if the first row and column are labels, and None if they are values."""
    corner, side = first.cell(margin), [row.cell(margin) for row in rest]
    top = [cell for cell in first.cells[margin + 1 :] if cell]
    if says_corner(corner):
        return ()
    shared, distinct = {corner, *top}.intersection(side), len(set(top)) + len(set(side)) == len(top + side)
    if not distinct or 2 * len(shared) < max(min(len(top), len(side)), 1):
        return None
    if is_number(corner):
        # R, and any table between spaces, has no corner. Its header then breaks the shape of the rows.
        steps = [len(later.cells) - len(earlier.cells) for earlier, later in pairwise([first, *rest[:2]])]
        starts = corner in side or (steps[-1] == 1 and side[:1] == top[:1])
        return () if len(set(steps)) > 1 and starts else None
    rows = [row.cells[margin + 1 : GLANCE] for row in rest]
    bare = all(row.cell(margin + 1 + at) == corner for at, row in enumerate(rest[: len(top)]))
    if bare and (corner or not could_label(top)):
        return None
    if top[: len(side)] != side[: len(top)]:
        return () if not bare or shared == set(side) else None
    counting = {"0", "1"} & set(top) and _is_a_run(top) and (len(top) > 2 or not bare)
    if counting or any(not is_number(label) or re.fullmatch(r"0\d+", label) for label in top):
        return ()
    triangle = len(side) > 2 and any(map(is_number, rows[0][1:2])) != any(map(is_number, rows[1][:1]))
    if (
        not bare
        or triangle
        or (len(top) > 3 and counts_up(top))
        or stand_out(top, [cell for cells in rows for cell in cells])
    ):
        return (f"{WARNING}the first row and column are taken for labels; if so, write 'site' in the corner",)
    raise InputError(
        f"row {first.number} may hold labels or values, which is ambiguous; write a word such as 'site' "
        "in its first cell if they are labels, or 0 all along the diagonal if they are values"
    )


def refuse_numbered_edge(head: list[Row], diagonal: bool) -> None:
    """With gaps and no plain `diagonal`, a triangle numbered on one side looks just like a bare table."""
    rows = [row.filled[:GLANCE] for row in head]
    for side, cells, values in (
        ("row", rows[0], [cell for row in rows[1:] for cell in row]),
        ("column", [row[0] for row in rows], [cell for row in rows for cell in row[1:]]),
    ):
        in_order = rises(cells) or _is_a_run(cells)
        if could_label(cells) and (in_order or stand_out(cells, values) or (diagonal and cells[0] != "0")):
            raise InputError(
                f"row {head[0].number}: the first {side} may hold labels or values, which is ambiguous; "
                "label both rows and columns, or neither and write 0 on the diagonal"
            )


def _is_a_run(cells: list[str]) -> bool:
    return counts_up(sorted(cells, key=lambda cell: (len(cell), cell)))
