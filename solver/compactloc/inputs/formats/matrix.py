"""A square table of cells: labelled or bare, whole or one triangle."""

from collections.abc import Iterator
from itertools import dropwhile, pairwise

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Reading, require_distinct
from compactloc.inputs.tables.layout import Layout, NotSquareError, refuse_numbered_edge
from compactloc.inputs.tables.numbers import Numbers, Place, is_nothing, is_number, is_text
from compactloc.inputs.tables.plain import read_plain
from compactloc.inputs.tables.square import bare_matrix, labelled_matrix, loosely, respelled
from compactloc.inputs.tables.table import Table
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.wording import counted


def read_matrix(table: Table, layout: Layout, symmetrize: str) -> Reading:
    numbers = Numbers(table.decimal_comma, layout.header.filled[0] if layout.header else "")
    reading = read_plain(table, layout, symmetrize)
    if reading is None and layout.header and layout.labels is not None:
        reading = _read_labelled(table, layout, layout.header.cells, layout.labels, numbers, symmetrize)
    elif reading is None:
        reading = _read_by_position(table, layout, numbers, symmetrize)
    reading.notes[:0] = ([layout.note] if layout.note else []) + numbers.finish()
    return reading


def _body(table: Table, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    return dropwhile(lambda row: row[0] < layout.start, table.rows())


def _slope(table: Table, layout: Layout) -> int:
    """1 or -1 where each row is a cell longer or shorter than the last, as in a triangle. Otherwise 0."""
    rows = [row.cells for row in table.head if row.number >= layout.start][:3]
    steps = {len(later) - len(earlier) for earlier, later in pairwise(rows)}
    return steps.pop() if steps in ({1}, {-1}) else 0


def _wrong_length(number: int, found: int, wanted: str, table: Table) -> InputError:
    way = "write - for no value" + (", and put quotes around a name with a space" if table.spaced else "")
    return InputError(f"row {number} has {counted(found, 'value')}, but {wanted}; {way}")


def _read_labelled(
    table: Table, layout: Layout, header: list[str], margin: int, numbers: Numbers, symmetrize: str
) -> Reading:
    header = header[margin + _has_corner(table, layout, header, margin) :]
    remarks = _remark_columns(table, layout, header, margin)
    positions = [at for at, name in enumerate(header) if name and at not in remarks]
    columns = [header[at] for at in positions]
    Limit.MATRIX_SITES.check(len(columns), "columns")
    require_distinct(columns, "column label")
    own_columns = {spelt: at for form in (loosely, str) for at, spelt in enumerate(map(form, columns))}
    width, slope = max([*positions, *remarks], default=-1) + 1, _slope(table, layout)
    gaps = [at for at in range(width) if not header[at]]
    labels: list[str] = []
    lines: list[int] = []
    rows: list[Floats] = []
    for number, cells in _body(table, layout):
        label = "".join(cells[margin : margin + 1]).strip()
        del cells[: margin + 1]
        own = own_columns.get(label, own_columns.get(loosely(label)))
        if own is None and not any(map(str.strip, cells)) and (not label or len(cells) < width):
            continue
        if not label:
            raise InputError(f"row {number} has values but no label")
        if len(rows) == Limit.MATRIX_SITES.most and not own_columns.keys() & set(labels):
            # The table is of another kind, and should be refused as that and not for its size.
            break
        Limit.MATRIX_SITES.check(len(rows) + 1, f"rows up to row {number}")
        if slope or len(cells) < width:
            filled = _fill_out(cells, width, None if own is None else positions[own], slope)
            if filled is None:
                wanted = "that does not fit the triangle" if slope else f"there are {len(columns):,} columns"
                raise _wrong_length(number, len(cells), wanted, table)
            cells = filled
        if stray := next((cells[at] for at in (*gaps, *range(width, len(cells))) if cells[at].strip()), None):
            raise InputError(
                f"row {number} has more cells than the header has labels: {quoted(stray)} is under none"
            )
        cells = _picked(cells, positions)
        if own is not None:
            cells[own] = "nan"
        rows.append(numbers.read(cells, _labelled_place(number, label, columns)))
        labels.append(label)
        lines.append(number)
    require_distinct(labels, "row label", lines)
    spelt = respelled(columns, labels)
    reading = labelled_matrix(labels, spelt, _stacked(rows, len(columns)), symmetrize)
    if remarks:
        reading.notes.append(f"left out the text under {some([header[at] for at in sorted(remarks)])}")
    for column, name in [pair for pair in zip(columns, spelt, strict=True) if pair[0] != pair[1]][:1]:
        reading.notes.append(
            f"columns are matched to rows in any case, as {quoted(column)} to {quoted(name)}"
        )
    return reading


def _has_corner(table: Table, layout: Layout, header: list[str], margin: int) -> bool:
    """Whether the header has a cell above the row labels. R writes none, and spaces cannot show a blank."""
    rows = [row.cells for row in table.head if row.number >= layout.start and len(row.cells) > margin]
    if margin >= len(header) or not header[margin] or not rows:
        return True
    if _slope(table, layout) == 1 and table.spaced and rows[0][0] in header[1:2] and len(rows[0]) == 2:
        # A lower triangle without its diagonal starts at the second site.
        return is_nothing(rows[0][1])
    if not table.spaced and max(map(len, rows)) == len(header):
        return True
    if max(map(len, rows)) <= len(header) and not _slope(table, layout):
        return True
    labels = ("".join(cells[margin : margin + 1]) for _, cells in _body(table, layout))
    return loosely(header[margin]) not in map(loosely, labels)


def _remark_columns(table: Table, layout: Layout, header: list[str], margin: int) -> set[int]:
    """The columns of a whole table that hold only text near the top, such as a site's country."""
    rows = [row.cells for row in table.head if row.number >= layout.start]
    labels = {loosely(cells[margin]) for cells in rows if len(cells) > margin}
    found = set()
    for at in (at for at, name in enumerate(header) if name and loosely(name) not in labels):
        cells = [row[margin + 1 + at] for row in rows if len(row) > margin + 1 + at and row[margin + 1 + at]]
        if cells and not any(map(is_number, cells)) and any(map(is_text, cells)):
            found.add(at)
    return found


def _fill_out(cells: list[str], width: int, own: int | None, slope: int) -> list[str] | None:
    """A short row at its full width. None unless it is plain which cells were left off."""
    blanks = [""] * (width - len(cells))
    if own is None:
        return None if blanks else cells
    if slope < 0:
        fits = len(blanks) == own + 1 or (len(blanks) == own and is_nothing(cells[0]))
        return blanks + cells if fits else None
    if slope > 0:
        fits = len(cells) >= own and not any(map(str.strip, cells[own + 1 :]))
    else:
        fits = len(cells) == own == width - 1 and not (cells and is_nothing(cells[-1]))
    return cells + blanks if fits else None


def _picked(cells: list[str], positions: list[int]) -> list[str]:
    """The cells at `positions`, which are in order. Most rows hold just those, and are not copied."""
    if positions and len(cells) == len(positions) == positions[-1] + 1:
        return cells
    return [cells[at] if at < len(cells) else "" for at in positions]


def _labelled_place(number: int, label: str, columns: list[str]) -> Place:
    return lambda at: f"row {number} ({quoted(label)}), column {quoted(columns[at])}"


def _bare_place(number: int, positions: list[int], shift: int = 0) -> Place:
    return lambda at: f"row {number}, column {positions[at] - shift + 1}"


def _stacked(rows: list[Floats], width: int) -> Floats:
    """The rows as one table. Each is let go once it is copied."""
    values = np.empty((len(rows), width))
    for at in reversed(range(len(rows))):
        values[at] = rows.pop()
    return values


def _used_columns(table: Table, layout: Layout) -> list[int]:
    start = 0 if layout.labels is None else layout.labels + 1
    head = [row for row in table.head if row.number >= layout.start]
    Limit.MATRIX_SITES.check(max(len(row.filled) for row in head) - (start > 0), "columns")
    used: set[int] = set()
    for rows in (((row.number, row.cells) for row in head), _body(table, layout)):
        widest = 0
        for _, cells in rows:
            if not _is_remark(cells):
                used.update(at for at in range(start, len(cells)) if at not in used and cells[at].strip())
                widest = max(widest, len(cells) - (not cells[-1].strip()))
            if len(used) > Limit.MATRIX_SITES.most:
                Limit.MATRIX_SITES.check(len(used), "columns")
        # Only a column that is blank near the top needs a look at all the rows.
        if len(used) == widest - start and _slope(table, layout) < 1 and any(row.cells[-1] for row in head):
            break
    return sorted(used)


def _is_remark(cells: list[str]) -> bool:
    filled = filter(str.strip, cells)
    return is_text(next(filled)) and next(filled, None) is None


def _read_by_position(table: Table, layout: Layout, numbers: Numbers, symmetrize: str) -> Reading:
    """A matrix with labels on one side or neither, so that row k belongs with column k."""
    used, slope = _used_columns(table, layout), _slope(table, layout)
    if not used:
        raise NotSquareError("no row holds numbers")
    names = layout.header.filled if layout.header else []
    rows: list[Floats] = []
    diagonal: list[tuple[str, Place]] = []
    for number, cells in _body(table, layout):
        if layout.labels is not None:
            names.append("".join(cells[layout.labels : layout.labels + 1]).strip())
        if _is_remark(cells):
            continue
        at = len(rows)
        if at == len(used):
            total = sum(1 for _ in _body(table, layout))
            raise NotSquareError(
                f"a matrix must be square, but there are {total:,} rows of {len(used):,} values"
            )
        # A row of an upper triangle that is not padded starts at the diagonal.
        shift = at if slope < 0 else 0
        if shift:
            cells[used[0] : used[0]] = [""] * shift
        end = used[at if slope > 0 else -1] + 1
        lacks_diagonal = (
            not slope and at == len(used) - 1 == len(cells) - used[0] and not is_nothing(cells[-1])
        )
        if (len(cells) < end and not lacks_diagonal) or any(map(str.strip, cells[end:])):
            wanted = "that does not fit the triangle" if slope else f"the first rows have {len(used):,}"
            raise _wrong_length(number, len(cells) - shift - used[0], wanted, table)
        cells = _picked(cells, used)
        diagonal.append((cells[at], _bare_place(number, [used[at]], shift)))
        cells[at] = "nan"
        rows.append(numbers.read(cells, _bare_place(number, used, shift)))
    if len(rows) < len(used):
        raise NotSquareError(
            f"a matrix must be square, but there are {len(rows):,} rows of {len(used):,} values"
        )
    values = _stacked(rows, len(used))
    if not names and np.isnan(values).sum() > len(values) and len({cell for cell, _ in diagonal}) > 1:
        refuse_numbered_edge(table, layout)
    return _name_by_position(values, diagonal, names, numbers, symmetrize)


def _name_by_position(
    values: Floats, diagonal: list[tuple[str, Place]], names: list[str], numbers: Numbers, symmetrize: str
) -> Reading:
    notes = []
    if len(names) != len(values) and (larger := _without_diagonal(values, diagonal, numbers)) is not None:
        values, notes = larger, ["read as one triangle without its diagonal"]
    if names and (len(names) != len(values) or "" in names):
        raise NotSquareError(
            f"there are {sum(map(bool, names)):,} labels for {len(values):,} rows and columns"
        )
    # Any table of numbers has names on one side. Only the diagonal shows that this one is a matrix.
    if names and not notes and not all(is_nothing(cell) for cell, _ in diagonal):
        raise NotSquareError(
            "only one side has labels and the diagonal is not zero; label both rows and columns"
        )
    require_distinct(names, "label")
    reading = bare_matrix(values, symmetrize, names)
    if names:
        notes.append("only one side has labels, so rows and columns are taken to be in the same order")
    reading.notes[:0] = notes
    return reading


def _without_diagonal(values: Floats, diagonal: list[tuple[str, Place]], numbers: Numbers) -> Floats | None:
    """A triangle whose edge is not zero holds pairs there too, and so has one more site than it has rows."""
    if len(values) < 2:
        return None
    side = next((side for side in (values, values.T) if _is_blank_above(side)), None)
    if side is None or 2 * sum(is_nothing(cell) or is_text(cell) for cell, _ in diagonal) >= len(diagonal):
        return None
    Limit.MATRIX_SITES.check(len(side) + 1, "sites")
    np.fill_diagonal(side, [numbers.read([cell], place)[0] for cell, place in diagonal])
    return np.pad(np.ascontiguousarray(side), ((1, 0), (0, 1)), constant_values=np.nan)


def _is_blank_above(values: Floats) -> bool:
    return all(np.isnan(row[at:]).all() for at, row in enumerate(values))
