"""What a JSON value holds, or a dictionary or list in Python."""

from collections.abc import Mapping
from typing import Any

from compactloc.inputs.formats import clusters
from compactloc.inputs.formats.arrays import read_array
from compactloc.inputs.formats.geojson import geojson_table, is_geojson
from compactloc.inputs.formats.nested import read_nested
from compactloc.inputs.formats.node_link import is_node_link, parse_node_link
from compactloc.inputs.graphs import read_graph
from compactloc.inputs.readings.messages import UnknownKindError, some
from compactloc.inputs.readings.reading import Options, Reading, name_sites
from compactloc.inputs.sources import require_choice
from compactloc.inputs.table_kinds import read_any_table
from compactloc.inputs.tables.headings import find_name, folded
from compactloc.inputs.tables.records import as_table, is_records
from compactloc.inputs.tables.table import Table
from compactloc.model.wording import WARNING

# The keys under which JSON lists the names of an array's rows.
_LABEL_KEYS = ("sites", "names", "labels", "ids", "index", "nodes")


def read_json(
    value: Any, lines: list[int] | None, kind: str | None, column: str | None, options: Options
) -> Reading:
    if reading := clusters.from_json(value, kind, column):
        return reading
    if is_node_link(value):
        require_choice(kind, None, "graph", "node-link JSON")
        return read_graph(parse_node_link(value), column, options)
    if is_geojson(value):
        require_choice(kind, column, "points", "GeoJSON")
        return read_any_table(geojson_table(value), "points", None, options)
    table = as_table(value, lines)
    keys = [key for key, inner in value.items() if _holds_data(inner)] if isinstance(value, Mapping) else []
    if keys and not table:
        return _read_under_key(value, keys, kind, column, options)
    return _read_values(table or value, kind, column, options)


def _read_values(value: Any, kind: str | None, column: str | None, options: Options) -> Reading:
    if isinstance(value, Table):
        return read_any_table(value, kind, column, options)
    if isinstance(value, list):
        require_choice(None, column, "matrix", "a JSON array")
        return read_array(value, kind, options)
    if not isinstance(value, Mapping):
        raise UnknownKindError("the JSON holds no {from: {to: value}}, list of rows, or nodes and links")
    require_choice(kind, column, "matrix", "a JSON matrix")
    return read_nested(value, options)


def _read_under_key(
    outer: Mapping[Any, Any], keys: list[Any], kind: str | None, column: str | None, options: Options
) -> Reading:
    """The data under one of `keys`, with the names that stand beside it."""
    names, key = [str(key) for key in keys], keys[0]
    if column is not None and (len(keys) > 1 or column in names or not is_records(outer[key])):
        key, column = keys[find_name(column, names, "key")], None
    elif len(keys) > 1:
        raise UnknownKindError(
            f"several keys could hold the values: {some(names, 12)}; name one, as in FILE#KEY"
        )
    reading = _read_values(as_table(outer[key]) or outer[key], kind, column, options)
    used = [key]
    for labels in (other for other in outer if folded(str(other)) in _LABEL_KEYS and other not in keys):
        if reading.numbered and isinstance(outer[labels], list):
            name_sites(reading, outer[labels])
            used.append(labels)
    reading.captions.append(str(key))
    reading.column = reading.column or str(key)
    others = [str(other) for other in outer if other not in used and isinstance(outer[other], list | Mapping)]
    if others:
        # These may well be the names that the rows lack.
        reading.notes.append(f"{WARNING * reading.numbered}left out what stands under {some(others)}")
    return reading


def _holds_data(value: object) -> bool:
    """Whether what stands under a key is a whole table, and not one row of a nested one or a remark."""
    inner = list(value.values()) if isinstance(value, Mapping) else value if isinstance(value, list) else []
    return len(inner) > 0 and all(
        isinstance(row, Mapping if isinstance(value, Mapping) else Mapping | list) for row in inner
    )
