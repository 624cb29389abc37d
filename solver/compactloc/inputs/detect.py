"""Tell what a source is, by its content first and its extension second, and hand it to that reader."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from compactloc.errors import InputError
from compactloc.inputs.formats import clusters
from compactloc.inputs.formats.arrays import read_array
from compactloc.inputs.formats.gml import is_gml, parse_gml
from compactloc.inputs.formats.graphml import parse_graphml
from compactloc.inputs.formats.newick import is_newick, read_newick
from compactloc.inputs.formats.npy import is_npy, read_npy
from compactloc.inputs.formats.phylip import unwrapped
from compactloc.inputs.formats.tsplib import is_tsplib, read_tsplib
from compactloc.inputs.graphs import Graph, read_graph, read_networkx
from compactloc.inputs.json_kinds import read_json
from compactloc.inputs.objects import unpacked
from compactloc.inputs.readings.messages import UnknownKindError, errors_in, quoted
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.sources import KINDS, Source, require_choice
from compactloc.inputs.table_kinds import read_any_table
from compactloc.inputs.tables.frames import frame_table, is_frame, is_parquet, parquet_table
from compactloc.inputs.tables.records import is_json, is_records
from compactloc.inputs.tables.text import decode, parse_json_records
from compactloc.inputs.tables.text_table import TextTable
from compactloc.inputs.tables.workbook import is_workbook, read_workbook

_EXTENSIONS = {
    **dict.fromkeys((".tsp", ".atsp"), "tsplib"),
    **dict.fromkeys((".gml", ".graphml"), "graph"),
    **dict.fromkeys((".newick", ".nwk", ".nw", ".tre", ".tree", ".treefile", ".nhx"), "newick"),
}
_GLANCE = 50_000
# The lines of Pajek, LEMON, UCINET and DIMACS, parts of which would pass for a table.
_FOREIGN = re.compile(
    r"^(?:\*vertices\b|@nodes\b|dl +n *=|p +(?:edges?|col|sp|min|max|tw) +\d+ +\d+ *$)",
    re.IGNORECASE | re.MULTILINE,
)


def read_source(source: Source, options: Options) -> Reading:
    data, kind, column = source.content(), source.kind, source.column
    with errors_in(source.name), _listing_kinds(kind):
        if is_npy(data):
            require_choice(None, column, "matrix", "a .npy array")
            return read_npy(data, kind, options)
        if is_parquet(data):
            return read_any_table(parquet_table(data), kind, column, options)
        if is_workbook(data):
            table, column = read_workbook(data, column)
            return read_any_table(table, kind, column, options)
        if data.startswith(b"<?xml") and b"encoding" in data[:60] and b"UTF" not in data[:60].upper():
            require_choice(kind, None, "graph", "XML")
            return read_graph(parse_graphml(data), column, options)
        text, notes = decode(data)
        del data
        reading = _read_text(source, text, options)
        reading.notes[:0] = notes
        return reading


def read_object(given: object, array_kind: str | None, options: Options) -> Reading:
    value, kind, column = unpacked(given)
    if hasattr(value, "is_multigraph"):
        return read_networkx(value, column, options)
    with _listing_kinds(kind):
        if is_frame(value):
            table = frame_table(value)
            # A frame whose columns only count is an array in all but name.
            return read_any_table(
                table, kind or (array_kind if "0" in table.names else None), column, options
            )
        if isinstance(value, Mapping) or is_records(value):
            return read_json(value, None, kind, column, options)
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        return read_array(value, array_kind, options)
    raise InputError(
        f"expected a file's name, an array, a data frame or a networkx graph, not {type(value).__name__}"
    )


@contextmanager
def _listing_kinds(kind: str | None) -> Iterator[None]:
    try:
        yield
    except UnknownKindError as error:
        if kind is not None:
            raise
        raise InputError(
            f"unknown format: {error}. The kinds are {', '.join(KINDS)}. Name a table's columns (from, to; "
            "latitude, longitude; x, y), or put its kind, such as links: or points:, before the file's name"
        ) from None


def _read_text(source: Source, text: str, options: Options) -> Reading:
    start, column = text[:_GLANCE].lstrip(), source.column
    if is_json(start, source.extension) and source.kind != "newick":
        return read_json(*parse_json_records(text, numbers_as_text=True), source.kind, column, options)
    kind = source.kind or _kind_of_text(start, text[-500:])
    if reading := clusters.from_text(text, kind, column, source.extension):
        return reading
    kind = kind or _EXTENSIONS.get(source.extension)
    if kind == "tsplib":
        require_choice(kind, column, kind, "a TSPLIB file")
        return read_tsplib(text, options)
    if kind == "newick":
        if start[:6].upper() == "#NEXUS":
            raise InputError("NEXUS is not read; export the tree as Newick")
        return read_newick(text, column)
    if kind == "graph":
        return read_graph(_parse_graph(text, start), column, options)
    return read_any_table(
        TextTable(unwrapped(text) if kind in (None, "matrix") else text), kind, column, options
    )


def _kind_of_text(start: str, end: str) -> str | None:
    if start[:15].lower().startswith(("<!doctype html", "<html")):
        raise InputError("this is a web page; download the data itself")
    if start.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer; fetch the data with git lfs pull")
    if foreign := _FOREIGN.search(start):
        raise UnknownKindError(f"a line starts with {quoted(foreign[0])}")
    if start.startswith(("<?xml", "<graphml", "<!")) or is_gml(start):
        return "graph"
    if is_newick(start, end) or start[:6].upper() == "#NEXUS":
        return "newick"
    return "tsplib" if is_tsplib(start) else None


def _parse_graph(text: str, start: str) -> Graph:
    if start.startswith("<"):
        return parse_graphml(text.lstrip())
    if "[" not in text:
        raise InputError(
            "this is not GraphML, GML or node-link JSON; for rows of from, to, length write links:"
        )
    return parse_gml(text)
