"""A matrix as `{from: {to: value}}`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables.square import labelled_matrix
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.values import Numbers, Place
from compactloc.model.limits import Limit
from compactloc.model.wording import quoted


def read_nested(table: Mapping[Any, Any], options: Options) -> Reading:
    rows = [cell_text(name).strip() for name in table]
    Limit.MATRIX_SITES.check(len(rows), "rows")
    require_distinct(rows, "row label")
    index: dict[str, int] = {}
    numbers, parts = Numbers(signed=options.signed), []
    for name, row in zip(rows, table.values(), strict=True):
        if not isinstance(row, Mapping):
            raise UnknownKindError(f"{quoted(name)} must map sites to values, as in {{from: {{to: value}}}}")
        names = [cell_text(other).strip() for other in row]
        require_distinct(names, "column label")
        columns = [index.setdefault(other, len(index)) for other in names]
        Limit.MATRIX_SITES.check(len(index), "columns")
        cells = [cell_text(value) for value in row.values()]
        own = names.index(name) if name in names else None
        parts.append((columns, numbers.read(cells, _keyed_place(name, names), own)))
    values = np.full((len(rows), len(index)), np.nan)
    for at, (columns, found) in enumerate(parts):
        values[at, columns] = found
    reading = labelled_matrix(rows, list(index), values, options, sparse=True)
    reading.notes[:0] = numbers.finish()
    return reading


def _keyed_place(name: str, others: list[str]) -> Place:
    return lambda at: f"from {quoted(name)} to {quoted(others[at])}"
