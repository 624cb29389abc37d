"""What a table holds: levels, a matrix, pairs or points. Every file's or frame's comes through here."""

from compactloc.errors import InputError
from compactloc.inputs.formats import clusters
from compactloc.inputs.formats.matrix import read_matrix
from compactloc.inputs.formats.pairs import Ends, read_pairs
from compactloc.inputs.formats.points import has_axes, read_points
from compactloc.inputs.readings.messages import UnknownKindError, quoted, some
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.accounts import settle
from compactloc.inputs.tables.columns import Columns, find_columns, find_header, first_full_row
from compactloc.inputs.tables.headings import MOST_NAMES, end_columns, find_name, has_name
from compactloc.inputs.tables.layout import Layout, find_layout, find_named_layout
from compactloc.inputs.tables.numbers import is_nothing, is_number, is_text, is_whole, mostly
from compactloc.inputs.tables.pair_columns import end_columns_of, opens_sorted_pairs
from compactloc.inputs.tables.table import HEAD_ROWS, Ledger, Table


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
        if pairs := _find_pairs(table, column, sure=kind is not None or column == "hops"):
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


def _find_pairs(table: Table, column: str | None, sure: bool) -> tuple[Columns, Ends] | None:
    """The columns, and the two that hold sites. Unless `sure` of the kind, None where it seems another."""
    sure = sure or find_header(table, end_columns) is not None
    if not sure and not 2 < len(first_full_row(table).cells) <= MOST_NAMES:
        return None
    columns = find_columns(table, end_columns)
    value = find_name(column, columns.names) if column and has_name(column, columns.names) else None
    if not (sure or (columns.headed and value is not None) or _looks_like_pairs(columns)):
        return None
    ends = end_columns_of(columns, value)
    return ends and (columns, ends)


def _looks_like_pairs(columns: Columns) -> bool:
    """Two columns of names that meet again, or three of numbers that are too long or uneven for a matrix."""
    samples = [columns.sample(at) for at in columns.used if not (columns.headed and columns.is_index(at))]
    even = 3 * sum(len(row.cells) != len(columns.names) for row in columns.top) <= len(columns.top)
    if len(samples) < 3 or not even or not any(mostly(is_number, cells) for cells in samples):
        return False
    # The top of a long list may hold only the pairs of its first site.
    if len(columns.top) > HEAD_ROWS // 2 and len(samples) == 3 and opens_sorted_pairs(*samples[:2]):
        return True
    texts = [set(cells) for cells in samples if mostly(is_text, cells)]
    if len(texts) > 1:
        return len(set().union(*texts)) < sum(map(len, texts))
    whole = [cells for cells in samples if all(map(is_whole, cells))]
    if len(samples) > 3 or len(whole) < 2:
        return False
    one, other = whole[:2]
    if not set(one) & set(other) or len(set(one)) == len(one):
        return False
    # Three columns of numbers may also be a matrix of three sites, with or without a row above it.
    if len(one) > 4:
        return True
    if len(one) < 3 or all(is_nothing(samples[at][at - 3]) for at in range(3)):
        return False
    couples = {frozenset(couple) for couple in zip(one, other, strict=True) if len(set(couple)) == 2}
    if len(one) == len(couples) == len({*one, *other}) == 3 and not columns.headed:
        raise InputError(
            "three rows of three numbers are ambiguous; put matrix: or pairs: before the file's name"
        )
    return columns.headed or len(one) == 4
