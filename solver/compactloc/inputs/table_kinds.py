"""What a table holds: levels, a matrix, pairs or points. Every file's or frame's comes through here."""

from compactloc.errors import InputError
from compactloc.inputs.formats import clusters
from compactloc.inputs.formats.matrix import read_matrix
from compactloc.inputs.formats.pairs import find_pairs, read_pairs
from compactloc.inputs.formats.points import has_axes, read_points
from compactloc.inputs.readings.messages import UnknownKindError, quoted, some
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.accounts import settle
from compactloc.inputs.tables.columns import find_header
from compactloc.inputs.tables.headings import end_columns
from compactloc.inputs.tables.layout import Layout, find_layout, find_named_layout
from compactloc.inputs.tables.table import Ledger, Table


def read_any_table(table: Table, kind: str | None, column: str | None, options: Options) -> Reading:
    if reading := clusters.from_table(table, kind, column, options.name_column):
        return settle(table, reading)
    if kind not in (None, "matrix", "pairs", "links", "points"):
        raise InputError(f"this is a table, which cannot be read as {kind}; leave out the kind")
    if kind != "points" and max(len(row.filled) for row in table.head) < 2:
        raise UnknownKindError(f"this is no table with columns: it starts with {some(table.head[0].filled)}")
    return settle(table, _read(table, kind, column, options))


def _read(table: Table, kind: str | None, column: str | None, options: Options) -> Reading:
    """With no kind, the first that fits of: a matrix whose sides name the same sites, pairs or points by
    their headings, pairs by their cells, any other matrix, and points if a metric is given.
    """
    if kind == "points":
        return read_points(table, column, options)
    layout = find_named_layout(table) if kind in (None, "matrix") else None
    axes = kind is None and not find_header(table, end_columns) and (has_axes(table) or "," in (column or ""))
    if axes and not (layout and _names_its_rows(table, layout)):
        return read_points(table, column, options, sure=False)
    if kind != "matrix" and not layout:
        if pairs := find_pairs(table, column, sure=kind is not None or column == "hops"):
            return read_pairs(*pairs, kind, column, options)
        if kind is not None:
            raise InputError("no two columns hold sites; name them from and to")
    try:
        reading = read_matrix(table, layout or find_layout(table), options)
    except UnknownKindError:
        if kind is not None or options.metric is None:
            raise
        table.ledger = Ledger(unsound=table.ledger.unsound)
        return read_points(table, column, options)
    if column is not None:
        raise InputError(f"this is a matrix, which has no sheet or value column {quoted(column)}")
    return reading


def _names_its_rows(table: Table, layout: Layout) -> bool:
    """Sites may be called x and y. A matrix of them has no row that its header lacks."""
    labels = set(layout.header.filled if layout.header else ())
    return all(row.cell(layout.labels or 0) in labels for row in table.head_from(layout.start))
