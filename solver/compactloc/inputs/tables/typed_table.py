"""A table that is held by its columns, which have names: a data frame, Parquet, or objects in JSON."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from compactloc.inputs.tables.headings import is_summary
from compactloc.inputs.tables.table import Plain, Rows, Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.values import stay_single, widened

_CELLS_AT_ONCE, _ROWS_AT_ONCE = 2**16, 2**10


class TypedTable(Table):
    """A column is an array of numbers or a list of anything. The header is row 0; `rows` number the rest.

    An `index` labels the rows. It becomes the first column, under `title`.
    """

    headed = True

    def __init__(
        self,
        names: Sequence[object],
        columns: Sequence[Any],
        index: Any = None,
        title: object = None,
        rows: Sequence[int] | None = None,
    ) -> None:
        super().__init__()
        self.indexed = index is not None
        if self.indexed:
            names, columns = [title, *names], [_labels(index), *columns]
        self.names, self.columns = [cell_text(name) for name in names], columns
        self.length = len(columns[0]) if columns else 0
        self.numbers = rows or range(1, self.length + 1)

    @cached_property
    def is_unlabelled(self) -> bool:
        """Whether there is no index, or only the range that pandas gives to a frame with none."""
        return not self.indexed or (
            not self.names[0] and cell_texts(self.columns[0]) == cell_texts(range(self.length))
        )

    def rows(self) -> Rows:
        if not any(map(str.strip, self.names)):
            return
        yield 0, list(self.names)
        step = min(max(16, _CELLS_AT_ONCE // len(self.columns)), _ROWS_AT_ONCE)
        for start in range(0, self.length, step):
            texts = [cell_texts(column[start : start + step]) for column in self.columns]
            for number, *cells in zip(self.numbers[start : start + step], *texts, strict=True):
                if any(map(str.strip, cells)):
                    yield number, cells

    def plain(self, start: int, labels: Sequence[int], columns: Sequence[int], most: int) -> Plain | None:
        """A column of lists, such as embeddings, gives a value for each place in them."""
        blocks = [_numbers(self.columns[at]) for at in columns] if 0 < self.length <= most else []
        if not blocks or any(block is None for block in blocks):
            return None
        values = np.column_stack(blocks if stay_single(*blocks) else list(map(widened, blocks)))
        values[values == np.inf] = np.nan
        names = [[text.strip() for text in cell_texts(self.columns[at])] for at in labels]
        return (
            None
            if any(is_summary(cells[-1]) for cells in names)
            else Plain(list(self.numbers), names, values)
        )

    def as_split(self) -> dict[str, Any]:
        """The table in the shape that `records.as_table` reads back as the same."""
        columns = [
            cells if len(cells) and np.ndim(cells[0]) == 1 else cell_texts(cells) for cells in self.columns
        ]
        index = {"index": columns.pop(0), "index_names": self.names[:1]} if self.indexed else {}
        return {"columns": self.names[self.indexed :], "data": list(zip(*columns, strict=True)), **index}


def _labels(index: Any) -> Any:
    """A label that is a float stays as it prints. Whole numbers, as of a range, need no text yet."""
    whole = isinstance(index, np.ndarray) and index.dtype.kind in "iu"
    return index if whole else [cell_text(label) for label in index]


def cell_texts(values: Any) -> list[str]:
    if isinstance(values, np.ndarray) and values.ndim == 1:
        values = (widened(values) if values.dtype.kind == "f" else values).tolist()
    # One blank makes a frame's whole numbers floats, and the site 7 must not become 7.0 by it.
    return [
        cell_text(value).removesuffix(".0") if type(value) is float else cell_text(value) for value in values
    ]


def _numbers(column: Any) -> Any:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiu":
        return column
    first = next((row for row in column if row is not None), None)
    try:
        # A row with no list has no value in any place.
        lists = (np.full_like(first, np.nan, np.float32) if row is None else row for row in column)
        found = np.array(list(lists)) if isinstance(first, list | np.ndarray) else None
        if found is None or found.ndim != 2:
            return None
        return found if found.dtype.kind in "fiu" else widened(found)
    except (ValueError, TypeError, OverflowError):
        return None
