"""Which columns of a matrix hold its values."""

from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.inputs.readings.reading import require_distinct
from compactloc.inputs.tables.layout import Layout, slope_of
from compactloc.inputs.tables.numbers import is_nothing, is_number, is_text
from compactloc.inputs.tables.square import loosely
from compactloc.inputs.tables.table import Row, Table
from compactloc.model.limits import Limit


def value_columns(table: Table, layout: Layout) -> dict[int, str]:
    """Where the values stand in a whole row. Each has its label if both sides have labels, or else none."""
    if layout.header and layout.labels is not None:
        columns = _labelled(table, layout.header, layout.labels)
    else:
        columns = dict.fromkeys(_filled(table, layout), "")
    if not columns:
        raise UnknownKindError("it holds no numbers")
    return columns


def is_remark(cells: list[str], layout: Layout) -> bool:
    """Whether a row holds one cell, which is its label or text."""
    filled = (at for at, cell in enumerate(cells) if cell.strip())
    at = next(filled)
    return next(filled, None) is None and (at == layout.labels or is_text(cells[at]))


def _labelled(table: Table, header: Row, own: int) -> dict[int, str]:
    """A column of text, such as a site's country, holds no values."""
    rows = table.head_from(header.number + 1)
    sites = {loosely(row.cell(own)) for row in rows}
    columns = {}
    for at, name in enumerate(header.cells, 0 if _has_corner(table, header, own) else 1):
        if name and (at > own or (at < own and own == len(header.cells) - 1)):
            cells = [] if loosely(name) in sites else [row.cell(at) for row in rows]
            if any(map(is_number, cells)) or not any(map(is_text, cells)):
                columns[at] = name
    Limit.MATRIX_SITES.check(len(columns), "columns")
    require_distinct(list(columns.values()), "column label")
    return columns


def _has_corner(table: Table, header: Row, own: int) -> bool:
    """Whether the header has a cell above the row labels. R writes none, and spaces cannot show a blank."""
    rows = table.head_from(header.number + 1)
    if not header.cell(own) or not rows or table.headed:
        return True
    slope, widest = slope_of(rows), max(len(row.cells) for row in rows)
    if slope > 0 and table.spaced and len(rows[0].cells) == 2 and rows[0].cell(0) == header.cell(1):
        # A lower triangle starts with its diagonal at the first site, or without it at the second.
        return is_nothing(rows[0].cell(1)) or all(row.cells[-1].rstrip("0.") == "1" for row in rows)
    if (widest == len(header.cells) and not table.spaced) or (widest <= len(header.cells) and not slope):
        return True
    labels = ("".join(cells[own : own + 1]) for _, cells in table.rows_from(header.number + 1))
    return loosely(header.cell(own)) not in map(loosely, labels)


def _filled(table: Table, layout: Layout) -> list[int]:
    start = 0 if layout.labels is None else layout.labels + 1
    head = table.head_from(layout.start)
    used: set[int] = set()
    for rows in (((row.number, row.cells) for row in head), table.rows_from(layout.start)):
        widest = 0
        for _, cells in rows:
            if not is_remark(cells, layout):
                used.update(at for at in range(start, len(cells)) if at not in used and cells[at].strip())
                widest = max(widest, len(cells) - (not cells[-1].strip()))
            if len(used) > Limit.MATRIX_SITES.most:
                Limit.MATRIX_SITES.check(len(used), "columns")
        # Only a column that is blank near the top needs a look at all the rows.
        if len(used) == widest - start and slope_of(head) < 1 and any(row.cells[-1] for row in head):
            break
    return sorted(used)
