"""A table that is held by its columns, which have names: a data frame, Parquet, or objects in JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from compactloc.inputs.tables.headings import is_summary
from compactloc.inputs.tables.table import Plain, Rows, Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.values import widened
from compactloc.kernels.arrays import Floats

_CELLS_AT_ONCE = 2**16


class TypedTable(Table):
    """A column is an array of numbers or a list of anything. The header is row 0; `rows` number the rest."""

    headed = True

    def __init__(
        self, names: Sequence[object], columns: Sequence[Any], rows: Sequence[int] | None = None
    ) -> None:
        super().__init__()
        self.names, self.columns = [cell_text(name) for name in names], columns
        self._numbers = rows or range(1, len(columns[0]) + 1 if columns else 0)

    def rows(self) -> Rows:
        if not any(map(str.strip, self.names)):
            return
        yield 0, list(self.names)
        step = max(16, _CELLS_AT_ONCE // len(self.columns))
        for start in range(0, len(self._numbers), step):
            texts = [_texts(column[start : start + step]) for column in self.columns]
            for number, *cells in zip(self._numbers[start : start + step], *texts, strict=True):
                if any(map(str.strip, cells)):
                    yield number, cells

    def untaken(self) -> Rows:
        return iter(()) if len(self.ledger.rows) == len(self._numbers) else super().untaken()

    def plain(self, start: int, labels: Sequence[int], columns: Sequence[int], most: int) -> Plain | None:
        """A column of lists, such as embeddings, gives a value for each place in them."""
        blocks = [_numbers(self.columns[at]) for at in columns] if 0 < len(self._numbers) <= most else []
        if not blocks or any(block is None for block in blocks):
            return None
        values = np.column_stack([block for block in blocks if block is not None])
        values[values == np.inf] = np.nan
        names = [[text.strip() for text in _texts(self.columns[at])] for at in labels]
        return (
            None
            if any(is_summary(cells[-1]) for cells in names)
            else Plain(list(self._numbers), names, values)
        )

    def as_split(self) -> dict[str, Any]:
        """The table in the shape that `records.as_table` reads back as the same."""
        columns = [
            column if np.ndim(column[0]) == 1 else _texts(column) for column in self.columns if len(column)
        ]
        return {"columns": self.names, "data": list(zip(*columns, strict=True))}


def _texts(values: Any) -> list[str]:
    if isinstance(values, np.ndarray) and values.ndim == 1:
        values = (widened(values) if values.dtype.kind == "f" else values).tolist()
    # One blank makes a frame's whole numbers floats, and the site 7 must not become 7.0 by it.
    return [
        cell_text(value).removesuffix(".0") if type(value) is float else cell_text(value) for value in values
    ]


def _numbers(column: Any) -> Floats | None:
    if isinstance(column, np.ndarray):
        return widened(column)
    try:
        lists = np.array(column) if isinstance(column[0], list | np.ndarray) else None
        return widened(lists) if lists is not None and lists.ndim == 2 else None
    except (ValueError, TypeError, OverflowError):
        return None
