"""A short cut for a large matrix of nothing but plain numbers, which NumPy reads without making cells.

It gives up at anything unusual, so it never words an error. The full reader then starts again.
"""

from collections.abc import Iterator

import numpy as np

from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.delimiters import SPACE
from compactloc.inputs.tables.layout import Layout
from compactloc.inputs.tables.square import bare_matrix, labelled_matrix
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import lines_of
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.problem import LARGEST_VALUE

_LEAST_SITES = 100


def read_plain(table: Table, layout: Layout, symmetrize: str) -> Reading | None:
    labelled = layout.header is not None
    if (
        table.text is None
        or table.delimiter not in (",", "\t", SPACE)
        or layout.labels != (0 if labelled else None)
    ):
        return None
    size = len(table.head[-1].cells) - labelled
    if not _LEAST_SITES <= size <= Limit.MATRIX_SITES.most or table.head[-1].number < layout.start:
        return None
    gap = None if table.spaced else table.delimiter
    labels: list[str] = []
    try:
        rows = _rows(table.text, layout.start, gap, labels if labelled else None, size)
        values: Floats = np.loadtxt(rows, delimiter=gap, comments=None, ndmin=2)
    except ValueError:
        return None
    # NaN fails these comparisons too.
    if values.shape != (size, size) or not 0 <= values.min() <= values.max() <= LARGEST_VALUE:
        return None
    values += 0.0
    if layout.header is None:
        return bare_matrix(values, symmetrize)
    columns = layout.header.cells[1:]
    if len(set(labels) - {""}) != size or sorted(columns) != sorted(labels):
        return None
    return labelled_matrix(labels, columns, values, symmetrize)


def _rows(text: str, start: int, gap: str | None, labels: list[str] | None, most: int) -> Iterator[str]:
    """The values of each row. Its label goes into `labels`."""
    lines = (line for number, line in enumerate(lines_of(text), 1) if number >= start and line.strip())
    for count, line in enumerate(lines):
        if labels is not None:
            label, line = line.split(gap, 1)
            labels.append(label.strip())
        if count == most or not line.strip():
            raise ValueError("not a square of plain numbers")
        yield line
