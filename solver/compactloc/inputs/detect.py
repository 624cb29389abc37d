"""Tell what some data is, by its content first and its extension second, and hand it to that reader."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.formats.arrays import holds_labels, read_array, rows_table
from compactloc.inputs.formats.clusters import read_cluster
from compactloc.inputs.formats.geojson import geojson_table, is_geojson, properties_of
from compactloc.inputs.formats.gml import is_gml, parse_gml
from compactloc.inputs.formats.graphml import parse_graphml
from compactloc.inputs.formats.matrix import unwrapped
from compactloc.inputs.formats.nested import read_nested
from compactloc.inputs.formats.newick import is_newick, read_newick
from compactloc.inputs.formats.node_link import is_node_link, parse_node_link
from compactloc.inputs.formats.strings import read_strings
from compactloc.inputs.formats.tsplib import is_tsplib, read_tsplib
from compactloc.inputs.graphs import Graph, read_graph
from compactloc.inputs.opening import GLANCE, Opened
from compactloc.inputs.readings.messages import UnknownKindError, as_typed
from compactloc.inputs.readings.reading import Options, Reading, name_sites
from compactloc.inputs.sources import KINDS, require_choice
from compactloc.inputs.table_kinds import read_any_table
from compactloc.inputs.tables.cells import record_columns
from compactloc.inputs.tables.headings import find_name, folded
from compactloc.inputs.tables.records import as_table, holds_rows, is_list
from compactloc.inputs.tables.text_table import TextTable
from compactloc.model.wording import WARNING, quoted, some

_EXTENSIONS = {
    **dict.fromkeys((".tsp", ".atsp"), "tsplib"),
    **dict.fromkeys((".gml", ".graphml"), "graph"),
    **dict.fromkeys((".newick", ".nwk", ".nw", ".tre", ".tree", ".treefile", ".nhx"), "newick"),
}
# The lines of Pajek, LEMON, UCINET, DIMACS and Graphviz, parts of which would pass for a table.
_FOREIGN = re.compile(
    r"^(?:\*vertices\b|@nodes\b|dl +n *=|p +(?:edges?|col|sp|min|max|tw) +\d+ +\d+ *$"
    r"|(?:strict )?(?:di)?graph(?: \S+)? *\{ *$)",
    re.IGNORECASE | re.MULTILINE,
)
# The keys under which JSON lists the names of an array's rows.
_LABEL_KEYS = ("sites", "names", "labels", "ids", "index", "nodes")


@contextmanager
def listing_kinds(kind: str | None) -> Iterator[None]:
    """Around the opening and the reading of a source for which the user gave this kind."""
    try:
        yield
    except UnknownKindError as error:
        listed = f"unknown format: {error}. The kinds are {', '.join(KINDS)}"
        raise InputError(str(error) if kind else listed) from None


def read_opened(opened: Opened, options: Options, extension: str = "") -> Reading:
    value, kind, column, notes = opened
    kind = kind or (_kind_of_text(value) if isinstance(value, str) else None)
    reading = read_cluster(value, kind, column)
    if reading is None and isinstance(value, str):
        reading = _read_text(value, kind or _EXTENSIONS.get(extension), column, options)
    reading = reading or _read_value(value, kind, column, options)
    reading.notes[:0] = notes
    return reading


def _kind_of_text(text: str) -> str | None:
    start = text[:GLANCE].lstrip()
    if start[:15].lower().startswith(("<!doctype html", "<html")):
        raise InputError("this is a web page; download the data itself")
    if start.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer; fetch the data with git lfs pull")
    if foreign := _FOREIGN.search(start):
        raise UnknownKindError(f"a line starts with {quoted(foreign[0])}")
    if re.match(r"<[?!]|<graphml|<\w+(?: [^<>]*)?>\s*<", start) or is_gml(start):
        return "graph"
    if is_newick(start, text[-500:]) or start[:6].upper() == "#NEXUS":
        return "newick"
    return "tsplib" if is_tsplib(start) else None


def _read_text(text: str, kind: str | None, column: str | None, options: Options) -> Reading:
    if kind == "tsplib":
        require_choice(kind, column, kind, "a TSPLIB file")
        return read_tsplib(text, options)
    if kind == "newick":
        return read_newick(text, column)
    if kind == "graph":
        if not (xml := re.match(r"\s*<", text)) and "[" not in text:
            raise InputError("this is not GraphML, GML or node-link JSON; for rows of links write links:FILE")
        return read_graph(parse_graphml(text.lstrip()) if xml else parse_gml(text), column, options)
    text = unwrapped(text) if kind in (None, "matrix") else text
    return read_any_table(TextTable(text), kind, column, options)


def _read_value(value: Any, kind: str | None, column: str | None, options: Options) -> Reading:
    if isinstance(value, Graph):
        return read_graph(value, column, options)
    if is_node_link(value):
        require_choice(kind, None, "graph", "node-link JSON")
        return read_graph(parse_node_link(value), column, options)
    if is_geojson(value):
        require_choice(kind, column, "points", "GeoJSON")
        reading = read_any_table(geojson_table(value), "points", None, options)
        reading.attributes = record_columns(
            properties_of(value)[: len(reading.named)], reading.named, [reading.name_column]
        )
        return reading
    if kind in (None, "points") and not column and (strings := read_strings(value, options)):
        return strings
    if table := as_table(value):
        return read_any_table(table, kind, column, options)
    if isinstance(value, Mapping):
        if keys := [key for key, inner in value.items() if holds_rows(inner)]:
            return _read_under_key(value, keys, kind, column, options)
        require_choice(kind, column, "matrix", "a JSON matrix")
        return read_nested(value, options)
    if kind in ("pairs", "links") or column or holds_labels(value, kind, options):
        return read_any_table(rows_table(value), kind, column, options)
    return read_array(value, kind, options)


def _read_under_key(
    outer: Mapping[Any, Any], keys: list[Any], kind: str | None, column: str | None, options: Options
) -> Reading:
    """The data under one of `keys`, with the names that stand beside it."""
    names, key = [str(key) for key in keys], keys[0]
    if column is not None and (len(keys) > 1 or column in names or not as_table(outer[key])):
        key, column = keys[find_name(column, names, "key")], None
    elif len(keys) > 1:
        cause = f"several keys could hold the values: {some(names, 12)}; name one, as in FILE#"
        for key in keys:
            with suppress(InputError):
                _read_value(outer[key], kind, None, options)
                break
        else:
            raise UnknownKindError(f"none of the keys {some(names, 12)} holds distances")
        raise InputError(cause + as_typed([str(key)]))
    reading, used = _read_value(outer[key], kind, column, options), [key]
    for labels in (other for other in outer if folded(str(other)) in _LABEL_KEYS and other not in keys):
        if reading.numbered and is_list(outer[labels]):
            name_sites(reading, outer[labels])
            used.append(labels)
    reading.captions.append(str(key))
    reading.column = reading.column or str(key)
    rest = {str(other): inner for other, inner in outer.items() if other not in used}
    if others := [name for name, inner in rest.items() if is_list(inner) or isinstance(inner, Mapping)]:
        # These may well be the names that the rows lack.
        reading.notes.append(f"{WARNING * reading.numbered}left out what stands under {some(others)}")
    return reading
