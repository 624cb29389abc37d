"""JSON, or the like in Python, as a table: in each shape that pandas and its kin write one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.inputs.tables.coordinates import named_axes
from compactloc.inputs.tables.headings import end_columns
from compactloc.inputs.tables.numbers import is_text
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.typed_table import TypedTable

# Objects that share few keys would make a table of blanks far larger than they are.
_MOST_BLANKS_A_CELL = 100


def is_list(value: object) -> bool:
    """A series of Polars or Arrow is one too."""
    listed = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    return listed or (hasattr(value, "to_numpy") and hasattr(value, "__len__"))


def are_records(items: Any) -> bool:
    return len(items) > 0 and all(isinstance(item, Mapping) for item in items)


def holds_rows(value: Any) -> bool:
    """Whether a value is a whole table, and not one row of a nested one or a remark."""
    if isinstance(value, Mapping):
        return are_records(value.values())
    return (
        is_list(value) and len(value) > 0 and all(is_list(row) or isinstance(row, Mapping) for row in value)
    )


def is_split(value: Mapping[Any, Any]) -> bool:
    return isinstance(value.get("columns"), list) and isinstance(value.get("data", value.get("values")), list)


def as_table(value: Any) -> Table | None:
    """None if the value is no table."""
    if isinstance(value, Table):
        return value
    if isinstance(value, list | tuple) and are_records(value):
        return of_records(value)
    if not isinstance(value, Mapping) or not value:
        return None
    if is_split(value):
        return _of_split(value, value.get("data", value.get("values")))
    if are_records(inner := list(value.values())):
        return _of_nested(value)
    flat = all(is_list(cells) and not holds_rows(cells[:1]) for cells in inner)
    return _of_lists(list(value), inner) if flat else None


def _is_known(keys: Sequence[object]) -> bool:
    names = list(map(str, keys))
    return bool(end_columns(names, lettered=True) or named_axes(names))


def _of_nested(value: Mapping[Any, Mapping[Any, Any]]) -> Table | None:
    """Rows or columns by their labels. It is also the shape of a matrix, whose inner keys are outer ones."""
    names = list(dict.fromkeys(key for cells in value.values() for key in cells))
    if any(name in value for name in names):
        # networkx has the attributes of an edge where a matrix has a value.
        edges = ((a, b, own) for a, cells in value.items() for b, own in cells.items())
        linked = all(not cells or holds_rows(cells) for cells in value.values())
        return of_records([{**own, "from": a, "to": b} for a, b, own in edges]) if linked else None
    if _is_known(names):
        return of_records(list(value.values()), list(value))
    columns = ([cells.get(name) for name in names] for cells in value.values())
    return TypedTable(list(value), list(columns), names) if _is_known(list(value)) else None


def _of_lists(keys: list[Any], lists: list[Any]) -> Table:
    """Each list is a column, unless all are numbers under no known headings: then each is a site's row."""
    if len(set(map(len, lists))) > 1:
        raise (InputError if _is_known(keys) else UnknownKindError)(
            "the lists under its keys differ in length"
        )
    if _is_known(keys) or any(is_text(cell_text(cell)) for cells in lists for cell in cells[:3]):
        return TypedTable(keys, list(map(list, lists)))
    columns = np.stack(lists).T if all(hasattr(row, "dtype") for row in lists) else zip(*lists, strict=True)
    return TypedTable(range(len(lists[0])), list(columns), keys)


def of_records(records: Any, index: list[Any] | None = None, title: str | None = None) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > _MOST_BLANKS_A_CELL * sum(map(len, records)):
        raise InputError("the JSON objects have too few keys in common to form a table")
    columns = [[record.get(key) for record in records] for key in keys]
    return TypedTable(keys, columns, index, title, rows=getattr(records, "lines", None))


def _of_split(value: Mapping[str, Any], rows: list[Any]) -> Table:
    """pandas' `split` and `tight`."""
    names, index, titles = value["columns"], value.get("index", value.get("rows")), value.get("index_names")
    for at, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(names):
            raise InputError(f"row {at + 1} of data lacks a value for each of the {len(names):,} columns")
    if index is not None and (not isinstance(index, list) or len(index) != len(rows)):
        raise InputError(f"index does not have a label for each of the {len(rows):,} rows of data")
    columns = [[row[at] for row in rows] for at in range(len(names))]
    return TypedTable(names, columns, index, titles[0] if isinstance(titles, list) and titles else None)
