"""What a table holds: a matrix, points, levels or pairs. Every file's or frame's comes through here."""

from compactloc.errors import InputError
from compactloc.inputs.formats.levels import is_levels, names_hosts, read_levels
from compactloc.inputs.formats.matrix import read_matrix
from compactloc.inputs.formats.pairs import read_pairs
from compactloc.inputs.formats.points import has_vectors, read_points
from compactloc.inputs.formats.strings import has_strings
from compactloc.inputs.readings.messages import NotAMatrixError, UnknownKindError
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.accounts import settle
from compactloc.inputs.tables.columns import find_header, listed
from compactloc.inputs.tables.coordinates import named_axes
from compactloc.inputs.tables.headings import end_columns, has_name
from compactloc.inputs.tables.layout import Layout, find_layout, find_named_layout
from compactloc.inputs.tables.numbers import is_nothing, is_number
from compactloc.inputs.tables.square import only_counts
from compactloc.inputs.tables.table import Table
from compactloc.model.wording import quoted, some


def read_any_table(table: Table, kind: str | None, column: str | None, options: Options) -> Reading:
    if kind not in (None, "matrix", "pairs", "links", "points", "levels"):
        raise InputError(f"this is a table, which cannot be read as {kind}; leave out the kind")
    try:
        reading = settle(table, _read(table, kind, column, options))
        if len(reading.sites) > 1 or _is_tabular(table):
            return reading
    except InputError:
        if kind or column or options.by_places or _is_tabular(table):
            raise
    raise UnknownKindError(f"no table of numbers or known headings starts with {some(table.head[0].filled)}")


def _is_tabular(table: Table) -> bool:
    """Whether many cells are numbers, or even rows have some or have known headings. Settings are not."""
    widths, cells = [len(row.cells) for row in table.head], [c for row in table.head for c in row.filled[:20]]
    even, share = widths.count(widths[-1]) > 0.7 * len(widths), sum(map(is_number, cells)) / len(cells)
    known = any(find_header(table, fits) for fits in (end_columns, named_axes, names_hosts))
    fits = share > 0.4 or (even and widths[-1] > 1 and (known or share > 0.2 * table.spaced))
    settings = 2 * sum(row.filled[0].endswith(":") or "=" in row.cells for row in table.head) > len(widths)
    return bool((fits and max(widths) > 1 and not settings) or has_vectors(table) or find_named_layout(table))


def _read(table: Table, kind: str | None, column: str | None, options: Options) -> Reading:
    """With no kind, the first that fits of: a matrix whose sides name the same sites; pairs, points or levels
    by their headings; pairs by their cells; any other matrix; and points if a metric is given.
    """
    layout = find_named_layout(table) if kind in (None, "matrix") else None
    unheaded = kind is None and not find_header(table, end_columns)
    strings = options.by_places and unheaded and not layout and has_strings(table)
    if kind == "points" or strings or (unheaded and not listed(column)[2:] and _holds_points(table, layout)):
        return read_points(table, column, options, sure=kind is not None)
    if all(len(row.filled) < 2 for row in table.head) and not has_vectors(table):
        raise InputError(f"this is no table with columns: it starts with {some(table.head[0].filled)}")
    plain = unheaded and not layout and (column or not has_vectors(table))
    if kind == "levels" or (plain and is_levels(table, column, options)):
        return read_levels(table, column, options.name_column)
    if kind != "matrix" and not layout and (reading := read_pairs(table, kind, column, options)):
        return reading
    if kind in ("pairs", "links"):
        raise InputError(f"no two columns hold sites; name them, as in {kind}:FILE#FROM,TO,VALUE")
    named = column and not layout and find_header(table, lambda row: has_name(column, row))
    if kind is None and (named or listed(column)[1:]):
        return read_points(table, column, options, sure=False)
    # Columns that only count may hold coordinates, whatever the rows are called.
    sure = bool(kind or (layout and layout.header and not only_counts(layout.header.cells[1:])))
    try:
        reading = read_matrix(table, layout or find_layout(table), options, sure)
    except InputError as error:
        if (options.metric or has_vectors(table)) and not sure:
            return read_points(table, column, options)
        if kind is None and isinstance(error, NotAMatrixError):
            way = "if each row is a point write points:FILE, or if a pair pairs:FILE"
            way += ", or for strings give the metric hamming or jaccard" * has_strings(table)
            raise InputError(f"{error}; {way}") from None
        raise
    if column is not None:
        raise InputError(f"this is a matrix, which has no sheet or value column {quoted(column)}")
    return reading


def _holds_points(table: Table, layout: Layout | None) -> bool:
    """Whether headings say so, and the cells do not say otherwise: sites may be called x and y, or north."""
    if not find_header(table, named_axes):
        return False
    if layout and layout.header:
        places = {name: at for at, name in enumerate(layout.header.cells)}
        own = [(row, places.get(row.cell(layout.labels or 0))) for row in table.head_from(layout.start)]
        diagonal = [row.cell(at) for row, at in own if at is not None]
        return len(diagonal) < len(own) and not all(map(is_nothing, diagonal))
    header, *rows = table.head
    zeros = [
        [at for at, cell in enumerate(row.cells) if is_number(cell) and is_nothing(cell)] for row in rows
    ]
    counts, width = sorted(len(row.filled) for row in rows), len(header.cells)
    square = width > 2 and (zeros == [[at] for at in range(width)] or counts == list(range(1, width)))
    if square and width == 3:
        raise InputError("this could be points or a matrix; write points:FILE or matrix:FILE")
    return not square
