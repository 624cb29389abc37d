"""JSON, or the like in Python, as a table: in each shape that pandas and its kin write one."""

import re
from collections.abc import Mapping
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.tables.coordinates import named_axes
from compactloc.inputs.tables.headings import end_columns
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.typed_table import TypedTable

# Objects that share few keys would make a table of blanks far larger than they are.
_MOST_BLANKS_A_CELL = 100


def is_json(start: str, extension: str) -> bool:
    """A `[` also opens a Newick comment or a title, so what follows it counts."""
    if re.match(r'\{\s*["}]|\[\s*[\[{\]]|\[\s*(?:[-\d.eE+]++|null)\s*,', start):
        return True
    return extension in (".json", ".jsonl", ".ndjson") and start.startswith(("{", "[", "/"))


def is_records(value: object) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) > 0
        and all(isinstance(item, Mapping) for item in value)
    )


def as_table(value: Any, lines: list[int] | None = None) -> Table | None:
    """None if the value is no table. With `lines`, a row's number is its line and not its place in a list."""
    if is_records(value):
        return _of_records(value, lines)
    if not isinstance(value, Mapping) or not value:
        return None
    if isinstance(names := value.get("columns"), list) and isinstance(
        rows := value.get("data", value.get("values")), list
    ):
        return _of_split(names, value.get("index", value.get("rows")), rows)
    keys, inner = [str(key) for key in value], list(value.values())
    if all(isinstance(cells, Mapping) for cells in inner):
        # This is also the shape of a matrix, whose inner keys are among its outer ones.
        names = list(dict.fromkeys(key for cells in inner for key in cells))
        if not any(name in value for name in names):
            if _is_known([str(name) for name in names]):
                return _of_records(inner, None, keys)
            if _is_known(keys):
                return TypedTable(
                    ["", *keys], [names, *([cells.get(name) for name in names] for cells in inner)]
                )
    elif _is_known(keys) and all(map(_is_column, inner)):
        if len(set(map(len, inner))) > 1:
            raise InputError("the lists that make the columns differ in length")
        return TypedTable(keys, [list(cells) for cells in inner])
    return None


def _is_column(cells: Any) -> bool:
    listed = isinstance(cells, list | tuple) or getattr(cells, "ndim", 0) == 1
    return listed and not any(isinstance(cell, Mapping | list) for cell in cells)


def _is_known(names: list[str]) -> bool:
    return bool(end_columns(names) or named_axes(names))


def _of_records(records: Any, lines: list[int] | None, index: list[str] | None = None) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > _MOST_BLANKS_A_CELL * sum(map(len, records)):
        raise InputError("the JSON objects have too few keys in common to form a table")
    columns = [[record.get(key) for record in records] for key in keys]
    return TypedTable(keys, columns, lines) if index is None else TypedTable(["", *keys], [index, *columns])


def _of_split(names: list[Any], index: object, rows: list[Any]) -> Table:
    """pandas' `orient="split"`."""
    for at, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(names):
            raise InputError(
                f"row {at + 1} of data does not have a value for each of the {len(names):,} columns"
            )
    columns = [[row[at] for row in rows] for at in range(len(names))]
    if index is None:
        return TypedTable(names, columns)
    if not isinstance(index, list) or len(index) != len(rows):
        raise InputError(f"index does not have a label for each of the {len(rows):,} rows of data")
    return TypedTable(["", *names], [index, *columns])
