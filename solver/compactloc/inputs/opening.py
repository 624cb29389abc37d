"""What a file holds, whatever it is for: an array, a table, the values of JSON or YAML, or text."""

from collections.abc import Callable
from typing import Any, NamedTuple

from compactloc.inputs.formats.npy import is_npy, parse_npy
from compactloc.inputs.packing import unpacked
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.documents import is_json, is_yaml, parse_json, parse_yaml, weight_of
from compactloc.inputs.tables.frames import is_parquet, parquet_table
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import decode
from compactloc.inputs.tables.workbook import is_workbook, read_workbook
from compactloc.model.limits import Limit, require_proportion

GLANCE = 50_000
# What a row of a table and a value of YAML take to hold, beside their text.
_ROW_BYTES, _NODE_BYTES = 32, 500


class Opened(NamedTuple):
    """The data with the kind and the column that are still to be applied to it, and notes on it."""

    value: Any
    kind: str | None = None
    column: str | None = None
    notes: tuple[str, ...] = ()


def open_source(source: Source, fits: Callable[[Table], bool] | None = None, typed: bool = False) -> Opened:
    """`fits` picks a workbook's sheet. The numbers of JSON stay text, as in a table, unless `typed`."""
    stored, kind, column = len(raw := source.read()), source.kind, source.column
    data = unpacked(raw)
    del raw
    if isinstance(data, dict):
        return Opened({name: parse_npy(part) for name, part in data.items()}, kind, column)
    if is_npy(data) or is_parquet(data):
        return Opened(parse_npy(data) if is_npy(data) else parquet_table(data), kind, column)
    if is_workbook(data):
        table, column = read_workbook(data, column, fits)
        return Opened(table, kind, column)
    text, notes = decode(data)
    del data
    start = text[:GLANCE].lstrip()
    if is_json(start, source.extension) and kind != "newick":
        # A packed file is held to a few times the limit, however little it was shrunk.
        weight, packed = weight_of(text), len(text) > stored
        vast = packed and weight > 4 * Limit.UPLOAD_BYTES.most
        require_proportion(weight, 0 if vast else stored, "the JSON")
        return Opened(parse_json(text, typed), kind, column, notes)
    if is_yaml(start):
        require_proportion(_NODE_BYTES * sum(map(text.count, "\n,:[")), stored, "the YAML")
        return Opened(parse_yaml(text), kind, column, notes)
    require_proportion(_ROW_BYTES * text.count("\n"), stored, "the rows")
    return Opened(text, kind, column, notes)
