"""What the library takes in Python, as a file that a server reads in the same way."""

import io
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.graphs import default_attribute
from compactloc.inputs.objects import unpacked
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.frames import frame_table, is_frame
from compactloc.inputs.tables.text import cell_text


def as_source(given: Any, role: str, name_column: str | None = None) -> Source:
    """`role` is cost, delay or groups."""
    if isinstance(given, Source):
        return given
    with errors_in(role, role):
        if isinstance(given, str | os.PathLike):
            return Source.parse(os.fsdecode(given))
        value, kind, column = unpacked(given)
        if hasattr(value, "is_multigraph"):
            value, column = _node_link(value, name_column), column or default_attribute(value)
        elif is_frame(value):
            value = frame_table(value).as_split()
        elif hasattr(value, "__array__") and role != "groups" and np.asarray(value).dtype.kind in "fiub":
            file = io.BytesIO()
            np.save(file, np.where(value.mask, np.nan, value.data) if np.ma.isMaskedArray(value) else value)
            return Source(f"{role}.npy", file.getvalue())
        elif not isinstance(value, Mapping | list | tuple) and not hasattr(value, "__array__"):
            raise InputError(f"a {type(value).__name__} cannot be sent")
        return Source(f"{role}.json", json.dumps(_plain(value)).encode(), kind, column)


def _node_link(graph: Any, name_column: str | None) -> dict[str, Any]:
    """In a file a label would name the sites, so it stays behind unless it is asked for."""
    unwanted = {"label", "name"} - {(name_column or "").casefold()}
    nodes = [
        {key: value for key, value in own.items() if str(key).casefold() not in unwanted} | {"id": str(node)}
        for node, own in graph.nodes(data=True)
    ]
    links = [{**own, "source": str(a), "target": str(b)} for a, b, own in graph.edges(data=True)]
    return {"directed": graph.is_directed(), "nodes": nodes, "links": links}


def _plain(value: Any) -> Any:
    """Numbers go as the text that a table would hold, which is how a file's are read in any case."""
    if isinstance(value, Mapping):
        found = {cell_text(key): _plain(inner) for key, inner in value.items()}
        if len(found) < len(value):
            raise InputError("two keys are the same as text; rename one")
        return found
    if isinstance(value, list | tuple) or (hasattr(value, "__array__") and np.ndim(value)):
        return [_plain(inner) for inner in value]
    return value if isinstance(value, bool | str) else cell_text(value) or None
