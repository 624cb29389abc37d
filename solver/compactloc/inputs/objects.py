"""What a caller in Python passes, as the values that a file would hold.

Each is known by what it offers, so that its library need not be imported.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.graphs import Attributes, Graph
from compactloc.inputs.opening import Opened
from compactloc.inputs.sources import KINDS
from compactloc.inputs.tables.frames import frame_table, is_frame
from compactloc.inputs.tables.records import is_list
from compactloc.inputs.tables.typed_table import TypedTable
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING


def open_object(given: Any) -> Opened:
    """The data may be paired with `COLUMN` or `KIND:[#COLUMN]`."""
    value, kind, column = given, None, None
    first = given[0] if isinstance(given, tuple | list) and len(given) == 2 else ""
    paired = _holds_several(first) and type(first) is not tuple and isinstance(given[1], str)
    if paired or is_frame(first) or hasattr(first, "is_multigraph"):
        value, (prefix, colon, rest) = first, str(given[1]).partition(":")
        kind, column = (prefix, rest) if colon and prefix in KINDS else (None, str(given[1]))
        column = column.removeprefix("#")
    if hasattr(type(value), "__geo_interface__"):
        value = value.__geo_interface__
    elif is_frame(value):
        # A pivot of several values has their names above its sites.
        if hasattr(value, "index") and value.ndim == 2 and value.columns.nlevels > 1 and column in value:
            value, column = value[[column]], None
        value = frame_table(value)
    elif getattr(getattr(value, "dtype", None), "names", None):
        value = TypedTable(value.dtype.names, [value[name] for name in value.dtype.names])
    elif hasattr(value, "__array__"):
        value = _array(value)
    return Opened(value, kind, column or None)


def open_distances(given: Any, name_column: str | None) -> Opened:
    """`open_object`, with the shapes that only a cost or a delay has."""
    value, kind, column, notes = open_object(given)
    if hasattr(value, "is_multigraph"):
        # `weight` is the length in networkx, where the edges have it.
        column = column or next(("weight" for *_, own in value.edges(data=True) if "weight" in own), None)
        value, kind = _graph(value, name_column), None
    elif hasattr(value, "tocoo"):
        value, notes = _dense(value.tocoo()), (f"{WARNING}a pair that is not stored has no value",)
    elif isinstance(value, Mapping):
        # A grid's sites are tuples too, but have a row or a point.
        paired = (type(key) in (tuple, frozenset) and len(key) == 2 for key in value)
        if value and all(paired) and not any(map(_holds_several, value.values())):
            value = [{"from": a, "to": b, "value": own} for (a, b), own in value.items()]
    elif hasattr(value, "to_dict"):
        value = value.to_dict()
    elif not isinstance(value, np.ndarray | TypedTable):
        if not isinstance(value, Collection | Iterator) or isinstance(value, bytes) or hasattr(value, "read"):
            raise InputError(
                f"expected a file's name, an array, a table or a graph, not {type(value).__name__}"
            )
        value = list(map(_row, value))
    return Opened(value, kind, column, notes)


def _row(row: Any) -> Any:
    """A named tuple with a name in it, or an edge of networkx with its attributes, is a record."""
    if hasattr(row, "_asdict") and str in map(type, row):
        return row._asdict()
    if isinstance(row, tuple) and len(row) == 3 and isinstance(row[2], Mapping):
        return {**row[2], "from": row[0], "to": row[1]}
    return _array(row) if is_list(row) and not isinstance(row, list | tuple) else row


def _array(value: Any) -> Any:
    try:
        return np.asanyarray(value)
    except (RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"this {type(value).__name__} gives no array: {error}") from None


def _holds_several(value: object) -> bool:
    return is_list(value) or (isinstance(value, Collection) and not isinstance(value, str | bytes))


def _graph(graph: Any, name_column: str | None) -> Graph:
    """The nodes themselves are the sites. A label would name them, so it stays behind unless asked for."""
    unwanted = {"label", "name"} - {(name_column or "").casefold()}
    nodes: list[tuple[str, Attributes]] = [
        (str(node), {key: value for key, value in own.items() if str(key).casefold() not in unwanted})
        for node, own in graph.nodes(data=True)
    ]
    return Graph(nodes, [(str(a), str(b), own) for a, b, own in graph.edges(data=True)], graph.is_directed())


def _dense(entries: Any) -> Any:
    if entries.shape != entries.shape[:1] * 2:
        raise InputError(f"a sparse array must be square, not {entries.shape}; for points, give toarray()")
    Limit.MATRIX_SITES.check(entries.shape[0], "the sparse array")
    missing = np.ones(entries.shape, bool)
    missing[entries.row, entries.col] = False
    return np.ma.masked_array(entries.toarray(), missing)
