"""What the library takes in Python, as a file that a server reads in the same way."""

import io
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.graphs import Graph
from compactloc.inputs.objects import open_distances, open_object
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.frames import frame_table, is_frame
from compactloc.inputs.tables.records import is_list
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.typed_table import TypedTable


def as_source(given: Any, role: str, name_column: str | None = None) -> Source:
    """`role` is cost, delay, groups or attributes."""
    if isinstance(given, Source):
        return given
    with errors_in(role, role):
        if isinstance(given, str | os.PathLike):
            return Source.parse(os.fsdecode(given))
        of_pairs = role in ("cost", "delay")
        value, kind, column, _ = open_distances(given, name_column) if of_pairs else open_object(given)
        if isinstance(value, np.ndarray) and of_pairs and value.dtype.kind in "fiub":
            file = io.BytesIO()
            mask = np.ma.getmask(value)
            np.save(file, np.where(mask, np.nan, value) if mask.any() else np.asarray(value))
            return Source(f"{role}.npy", file.getvalue(), kind, column)
        if isinstance(value, Graph):
            nodes = [{**own, "id": name} for name, own in value.nodes]
            links = [{**own, "source": a, "target": b} for a, b, own in value.edges]
            value = {"directed": value.directed, "nodes": nodes, "links": links}
        if not isinstance(value, Mapping | TypedTable) and not is_list(value):
            raise InputError(f"a {type(value).__name__} cannot be sent")
        return Source(f"{role}.json", json.dumps(_plain(value)).encode(), kind, column)


def _plain(value: Any) -> Any:
    """Numbers go as the text that a table would hold, which is how a file's are read in any case."""
    value = frame_table(value) if is_frame(value) else value
    value = value.as_split() if isinstance(value, TypedTable) else value
    if isinstance(value, Mapping):
        found = {cell_text(key): _plain(inner) for key, inner in value.items()}
        if len(found) < len(value):
            raise InputError("two keys are the same as text; rename one")
        return found
    if is_list(value):
        return [_plain(inner) for inner in value]
    return value if isinstance(value, bool | str) else cell_text(value) or None
