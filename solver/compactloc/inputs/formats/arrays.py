"""Arrays and lists of lists: a square matrix, SciPy's condensed form of one, or a point in each row."""

import math
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.formats.strings import bits_reading, pack_rows
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.coordinates import points_reading
from compactloc.inputs.tables.numbers import is_text
from compactloc.inputs.tables.records import is_list
from compactloc.inputs.tables.square import bare_matrix, is_like_distances
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.typed_table import cell_texts
from compactloc.inputs.tables.values import Numbers, Place, check_range, stay_single, widened
from compactloc.kernels.arrays import Floats
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, counted


def holds_labels(rows: Any, kind: str | None, options: Options) -> bool:
    """Whether rows are a table and no plain array: they open with names, or are a triangle or triples."""
    top = [row for row in rows[:4] if is_list(row)] if is_list(rows) else []
    if len(top) < 2 or getattr(rows, "dtype", np.dtype(object)).kind in "fiub":
        return False
    opening = [cell for at, row in enumerate(top[:2]) for cell in (*row[:at], *row[at + 1 : 3])]
    sizes = list(map(len, top))
    triples, triangle = sizes == [3] * 4 and not (kind or options.metric), set(np.diff(sizes)) in ({1}, {-1})
    named = any(isinstance(cell, str) and is_text(cell) for cell in opening)
    return named or triples or (len(top) > 2 and triangle)


def rows_table(rows: Any) -> Table:
    _require_rows(rows)
    return Table([(at, cell_texts(row)) for at, row in enumerate(rows, 1)])


def read_array(array: Any, kind: str | None, options: Options) -> Reading:
    """The caller's data is left as it is."""
    kind = _kind_of_shape(array.shape if isinstance(array, np.ndarray) else _shape(array), kind, options)
    typed = isinstance(array, np.ndarray) and array.dtype.kind in "fiub"
    if (
        typed
        and kind == "points"
        and (stay_single(array) or (options.by_places and not np.ma.isMaskedArray(array)))
    ):
        return _as_points(np.ascontiguousarray(array), options)
    if typed:
        values, notes = widened(array), list[str]()
    else:
        values, notes = _parsed(array, kind)
    values[values == np.inf] = np.nan
    values += 0.0
    if values.ndim == 1:
        check_range(values, lambda at: f"value {at + 1}", options.signed)
        values, kind = _square_of(values), "matrix"
    points = kind == "points" or (kind is None and not is_like_distances(values))
    edge = values.diagonal().copy()
    if not points:
        np.fill_diagonal(values, np.nan)
    check_range(
        values, lambda at: _place(at // values.shape[1])(at % values.shape[1]), points or options.signed
    )
    values[np.diag_indices(len(edge))] = edge
    reading = _as_points(values, options) if points else bare_matrix(values, options)
    if points and kind is None:
        notes.append(f"{WARNING}this square is read as points; if it holds distances, set its diagonal to 0")
    reading.notes[:0], reading.array = notes, True
    return reading


def _as_points(rows: Any, options: Options) -> Reading:
    if options.by_places:
        reading = bits_reading(*pack_rows(rows, lambda at: f"row {at + 1}", options), None, options)
    else:
        reading = points_reading(rows, None, options)
    reading.array = True
    return reading


def _kind_of_shape(shape: tuple[int, ...], kind: str | None, options: Options) -> str | None:
    """`matrix` or `points`, or None where the values must tell. It refuses before any is read."""
    if kind not in (None, "matrix", "points"):
        raise InputError(f"this is an array, which cannot be read as {kind}; leave out the kind")
    square = len(shape) == 2 and shape[0] == shape[1]
    if len(shape) == 2 and min(shape) > 0 and (kind == "points" or (options.metric and not kind)):
        Limit.SITES.check(shape[0], "rows")
        return kind or (None if square and shape[0] <= Limit.MATRIX_SITES.most else "points")
    if kind == "points":
        raise InputError(f"points are rows of coordinates, but this array has the shape {shape}")
    condensed = len(shape) == 1 and math.comb(_condensed_size(shape[0]), 2) == shape[0] > 0
    if not (square or condensed):
        way = "if each row is a point write points:FILE" + ", or if a pair pairs:FILE" * (shape[1:] == (3,))
        way = way if len(shape) == 2 else "a condensed one has n(n - 1)/2 values"
        raise InputError(f"a matrix must be square, but this one has the shape {shape}; {way}")
    Limit.MATRIX_SITES.check(shape[0] if square else _condensed_size(shape[0]), "sites")
    return "matrix"


def _require_rows(rows: Any) -> None:
    for at, row in enumerate(rows if is_list(rows) else [rows], 1):
        if not is_list(row):
            raise InputError(f"row {at} is not a list of values")


def _shape(rows: Any) -> tuple[int, ...]:
    if not any(map(is_list, rows)):
        return (len(rows),) if rows else (0, 0)
    _require_rows(rows)
    for at, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"row {at} has {counted(len(row), 'value')}, but row 1 has {len(rows[0]):,}")
    return len(rows), len(rows[0])


def _parsed(rows: Any, kind: str | None) -> tuple[Floats, list[str]]:
    flat = len(rows) > 0 and not is_list(rows[0])
    rows = [rows] if flat else rows
    values, numbers = np.empty((len(rows), len(rows[0]) if len(rows) else 0)), Numbers(signed=True)
    for at, row in enumerate(rows):
        own = at if kind == "matrix" and not flat else None
        plain = set(map(type, row)) <= {float, int, np.float64, type(None)}
        try:
            values[at] = row if plain else numbers.read(list(map(cell_text, row)), _place(at), own)
        except OverflowError:
            raise InputError(f"row {at + 1}: a value is too large") from None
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
