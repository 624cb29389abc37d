"""Tell what a source is, by its content first and its extension second, and hand it to that reader."""

from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.formats.gml import is_gml, parse_gml
from compactloc.inputs.formats.graphml import parse_graphml
from compactloc.inputs.formats.matrix import read_matrix
from compactloc.inputs.formats.nested import NPY_MARK, read_array, read_nested, read_npy
from compactloc.inputs.formats.newick import is_newick, read_newick
from compactloc.inputs.formats.node_link import is_node_link, parse_node_link
from compactloc.inputs.formats.pairs import find_pairs, has_ends, read_pairs
from compactloc.inputs.formats.points import has_axes, read_points
from compactloc.inputs.formats.slurm import is_slurm, read_slurm
from compactloc.inputs.formats.tsplib import is_tsplib, read_tsplib
from compactloc.inputs.graphs import Graph, read_graph
from compactloc.inputs.readings.messages import errors_in, quoted, some
from compactloc.inputs.readings.reading import Reading, name_sites
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.columns import find_name
from compactloc.inputs.tables.layout import (
    Layout,
    NotSquareError,
    find_layout,
    find_named_layout,
    has_empty_diagonal,
)
from compactloc.inputs.tables.records import is_json, is_records, records_table
from compactloc.inputs.tables.table import Table, read_table
from compactloc.inputs.tables.text import decode, parse_json_records
from compactloc.inputs.tables.workbook import is_workbook, read_workbook

_EXTENSIONS = {
    **dict.fromkeys((".tsp", ".atsp"), "tsplib"),
    **dict.fromkeys((".gml", ".graphml"), "graph"),
    **dict.fromkeys((".newick", ".nwk", ".nw", ".tre", ".tree", ".treefile", ".nhx"), "newick"),
    ".conf": "slurm",
}
_GLANCE = 50_000


def read_source(source: Source, symmetrize: str) -> Reading:
    data = source.read()
    with errors_in(source.name):
        if data.startswith(NPY_MARK):
            _require(source, "matrix", "a .npy array")
            return read_npy(data, symmetrize)
        if is_workbook(data):
            table, column = read_workbook(data, source.column)
            return _read_table(table, source.kind, column, symmetrize)
        if data.startswith(b"<?xml") and b"encoding" in data[:60] and b"UTF" not in data[:60].upper():
            _require(source, "graph", "XML", columns=True)
            return read_graph(parse_graphml(data), source.column, symmetrize)
        text, notes = decode(data)
        del data
        reading = _read_text(source, text, symmetrize)
        reading.notes[:0] = notes
        return reading


def _require(source: Source, kind: str, found: str, columns: bool = False) -> None:
    if source.kind not in (None, kind):
        raise InputError(f"this is {found}, which cannot be read as {source.kind}; leave out the kind")
    if source.column is not None and not columns:
        raise InputError(f"{found} has no columns to choose from; leave out {quoted('#' + source.column)}")


def _read_text(source: Source, text: str, symmetrize: str) -> Reading:
    start = text[:_GLANCE].lstrip()
    if is_json(start, source.extension) and source.kind != "newick":
        return _read_json(source, *parse_json_records(text, numbers_as_text=True), symmetrize)
    kind = source.kind or _kind_of_text(start, text[-500:]) or _EXTENSIONS.get(source.extension)
    if kind == "tsplib":
        _require(source, kind, "a TSPLIB file")
        return read_tsplib(text, symmetrize)
    if kind == "slurm":
        _require(source, kind, "a Slurm topology", columns=source.column == "hops")
        return read_slurm(text)
    if kind == "newick":
        if start[:6].upper() == "#NEXUS":
            raise InputError("NEXUS is not read; export the tree as Newick")
        return read_newick(text, source.column)
    if kind == "graph":
        return read_graph(_parse_graph(text, start), source.column, symmetrize)
    return _read_table(read_table(text), kind, source.column, symmetrize)


def _kind_of_text(start: str, end: str) -> str | None:
    if start[:15].lower().startswith(("<!doctype html", "<html")):
        raise InputError("this is a web page; download the data itself")
    if start.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer; fetch the data with git lfs pull")
    if start.startswith(("<?xml", "<graphml", "<!")) or is_gml(start):
        return "graph"
    if is_newick(start, end) or start[:6].upper() == "#NEXUS":
        return "newick"
    return "tsplib" if is_tsplib(start) else "slurm" if is_slurm(start) else None


def _parse_graph(text: str, start: str) -> Graph:
    if start.startswith("<"):
        return parse_graphml(text.lstrip())
    if "[" not in text:
        raise InputError(
            "this is not GraphML, GML or node-link JSON; for rows of from, to, length write links:"
        )
    return parse_gml(text)


def _read_table(table: Table, kind: str | None, column: str | None, symmetrize: str) -> Reading:
    if kind not in (None, "matrix", "pairs", "links", "points"):
        raise InputError(f"this is a table, which cannot be read as {kind}; leave out the kind")
    if max(len(row.filled) for row in table.head) < 2:
        raise InputError(
            f"this is no table with columns, nor any other known kind: {some(table.head[0].filled)}"
        )
    layout = find_named_layout(table) if kind in (None, "matrix") else None
    if kind is None and layout and has_axes(table) and not _names_its_rows(table, layout):
        layout = None
    if kind is None and not layout and not has_ends(table) and (has_axes(table) or "," in (column or "")):
        if column is None and has_empty_diagonal(table):
            raise InputError(
                "this could be points or a matrix; put points: or matrix: before the file's name"
            )
        kind = "points"
    if kind == "points":
        return read_points(table, column)
    if (
        kind != "matrix"
        and not layout
        and (pairs := find_pairs(table, sure=kind is not None or column == "hops"))
    ):
        return read_pairs(*pairs, kind, column, symmetrize)
    if kind in ("pairs", "links"):
        raise InputError("no two columns hold sites; name them from and to")
    try:
        reading = read_matrix(table, layout or find_layout(table), symmetrize)
    except NotSquareError as error:
        if kind or layout:
            raise
        raise InputError(
            f"{error}; if it is not a matrix, name its columns (from, to; latitude, longitude; x, y) "
            "or put pairs:, links: or points: before the file's name"
        ) from None
    if column is not None:
        raise InputError(f"this is a matrix, which has no sheet or value column {quoted(column)}")
    return reading


def _names_its_rows(table: Table, layout: Layout) -> bool:
    """Sites may be called x and y. A matrix of them has no row that its header lacks."""
    labels = set(layout.header.filled if layout.header else ())
    return all(row.filled[0] in labels for row in table.head if row.number >= layout.start)


def _read_json(source: Source, value: Any, lines: list[int] | None, symmetrize: str) -> Reading:
    if is_node_link(value):
        _require(source, "graph", "node-link JSON", columns=True)
        return read_graph(parse_node_link(value), source.column, symmetrize)
    outer, key, column = value, None, source.column
    if isinstance(value, dict) and (keys := [key for key, inner in value.items() if _holds_data(inner)]):
        if column is not None and (len(keys) > 1 or not is_records(value[keys[0]]) or column in keys):
            key, column = keys[find_name(column, keys, "key")], None
        elif len(keys) > 1:
            raise InputError(
                f"several keys could hold the values: {some(keys, 12)}; name one, as in FILE#KEY"
            )
        value = value[key := key or keys[0]]
    if is_records(value):
        return _read_table(records_table(value, lines), source.kind, column, symmetrize)
    _require(Source(source.name, b"", source.kind, column), "matrix", "a JSON matrix")
    if isinstance(value, dict):
        reading = read_nested(value, symmetrize)
    elif isinstance(value, list):
        reading = read_array(value, symmetrize)
        if key is not None and isinstance(outer.get("sites"), list):
            name_sites(reading, outer["sites"])
    else:
        raise InputError("the JSON holds no {from: {to: value}}, list of rows, or nodes and links")
    reading.column = key
    return reading


def _holds_data(value: object) -> bool:
    """Whether what stands under a key is a whole table, and not one row of a nested one or a remark."""
    inner = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    return len(inner) > 0 and all(
        isinstance(row, dict if isinstance(value, dict) else dict | list) for row in inner
    )
