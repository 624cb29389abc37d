"""Arrays and lists of lists: a square matrix, SciPy's condensed form of one, or a point in each row."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.coordinates import points_reading
from compactloc.inputs.tables.numbers import is_number
from compactloc.inputs.tables.square import bare_matrix
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.values import Numbers, Place, check_range, widened
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.wording import counted


def kind_of_shape(shape: tuple[int, ...], kind: str | None, options: Options) -> str | None:
    """`matrix` or `points`, or None where the diagonal must tell. It refuses before any value is read."""
    if kind not in (None, "matrix", "points"):
        raise InputError(f"this is an array, which cannot be read as {kind}; leave out the kind")
    square = len(shape) == 2 and shape[0] == shape[1] >= 0
    if len(shape) == 2 and min(shape) > 0 and (kind == "points" or (options.metric and not kind)):
        Limit.SITES.check(shape[0], "rows")
        return kind or (None if square and shape[0] <= Limit.MATRIX_SITES.most else "points")
    if kind == "points":
        raise InputError(f"points are rows of coordinates, but this array has the shape {shape}")
    if len(shape) == 1 and shape[0] > 0 and math.comb(size := _condensed_size(shape[0]), 2) == shape[0]:
        Limit.MATRIX_SITES.check(size, "sites")
    elif square:
        Limit.MATRIX_SITES.check(shape[0], "rows")
    else:
        way = (
            "a condensed one has n(n - 1)/2 values"
            if len(shape) == 1
            else "if its rows are points, give a metric"
        )
        raise InputError(f"a matrix must be square, but this one has the shape {shape}; {way}")
    return "matrix"


def read_array(array: Any, kind: str | None, options: Options) -> Reading:
    """The caller's data is left as it is."""
    if not isinstance(array, list | tuple):
        array = np.asanyarray(array)
    kind = kind_of_shape(_shape(array), kind, options)
    if isinstance(array, np.ndarray) and array.dtype.kind in "fiub":
        values, notes = widened(array), list[str]()
        if np.ma.isMaskedArray(array):
            values[np.ma.getmaskarray(array)] = np.nan
    else:
        values, notes = _parsed(array if isinstance(array, list | tuple) else array.tolist(), kind)
    values[values == np.inf] = np.nan
    values += 0.0
    if values.ndim == 1:
        check_range(values, lambda at: f"value {at + 1}")
        values = _square_of(values)
    elif kind == "points" or (kind is None and (np.abs(values.diagonal()) > 0).any()):
        check_range(values, lambda at: _place(at // values.shape[1])(at % values.shape[1]), signed=True)
        kind = "points"
    else:
        edge = values.diagonal().copy()
        np.fill_diagonal(values, np.nan)
        check_range(values, lambda at: _place(at // len(values))(at % len(values)))
        np.fill_diagonal(values, edge)
    reading = points_reading(values, None, options) if kind == "points" else bare_matrix(values, options)
    reading.notes[:0], reading.array = notes, True
    return reading


def _shape(rows: Any) -> tuple[int, ...]:
    if isinstance(rows, np.ndarray):
        return tuple(rows.shape)
    lists = [isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1 for row in rows]
    if not any(lists):
        return (len(rows),) if rows else (0, 0)
    for at, row in enumerate(rows):
        if not lists[at]:
            raise InputError(f"row {at + 1} is not a list of values")
        if len(row) != len(rows[0]):
            found = counted(len(row), "value")
            raise InputError(
                f"a matrix must be square, but row {at + 1} has {found} and row 1 has {len(rows[0]):,}"
            )
    return len(rows), len(rows[0])


def _parsed(rows: Sequence[Any], kind: str | None) -> tuple[Floats, list[str]]:
    flat = len(rows) > 0 and not isinstance(rows[0], list | tuple) and getattr(rows[0], "ndim", 0) != 1
    rows = [rows] if flat else rows
    values, numbers = np.empty((len(rows), len(rows[0]) if rows else 0)), Numbers(signed=True)
    for at, row in enumerate(rows):
        if set(map(type, row)) <= {float, int, np.float64, type(None)}:
            try:
                values[at] = row
            except OverflowError:
                raise InputError(f"row {at + 1}: a value is too large") from None
        else:
            cells = [cell_text(cell) for cell in row]
            if kind == "matrix" and not flat and not is_number(cells[at]):
                cells[at] = "nan"
            values[at] = numbers.read(cells, _place(at))
    return values[0] if flat else values, numbers.finish()


def _place(row: int) -> Place:
    return lambda at: f"row {row + 1}, column {at + 1}"


def _condensed_size(values: int) -> int:
    return (1 + math.isqrt(1 + 8 * values)) // 2


def _square_of(condensed: Floats) -> Floats:
    """The upper triangle row by row, which is also the order of R's `dist`."""
    size = _condensed_size(len(condensed))
    values = np.full((size, size), np.nan)
    values[np.tri(size, k=-1, dtype=bool).T] = condensed
    return values
