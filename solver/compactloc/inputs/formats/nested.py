"""Matrices that are not text: arrays, `.npy` files, lists of lists, and `{from: {to: value}}`."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted
from compactloc.inputs.readings.reading import Reading, require_distinct
from compactloc.inputs.tables.numbers import Numbers, Place, check_range
from compactloc.inputs.tables.square import bare_matrix, labelled_matrix
from compactloc.inputs.tables.text import cell_text
from compactloc.model.limits import Limit
from compactloc.model.wording import counted

NPY_MARK = b"\x93NUMPY"


def read_npy(data: bytes, symmetrize: str) -> Reading:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = np.lib.format.read_magic(stream) == (1, 0)
            read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
    except Exception:
        # The header is a Python literal, and NumPy passes on whatever its parser raises.
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "fiub":
        raise InputError(f"the array holds {dtype.name} values, not numbers; a pickle is never opened")
    _require_square(shape)
    if len(data) - stream.tell() < shape[0] ** 2 * dtype.itemsize:
        raise InputError("the .npy file is cut short")
    values = np.frombuffer(data, dtype, shape[0] ** 2, stream.tell())
    return read_array(values.reshape(shape, order="F" if by_columns else "C"), symmetrize)


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 0:
        raise InputError(f"a matrix must be square, but this one has the shape {shape}")
    Limit.MATRIX_SITES.check(shape[0], "rows")


def read_array(array: Any, symmetrize: str) -> Reading:
    """A square array or list of lists. The caller's data is left as it is."""
    if not isinstance(array, list | tuple):
        array = np.asanyarray(array)
        _require_square(array.shape)
        if array.dtype.kind not in "fiub":
            return _read_rows(array.tolist(), symmetrize)
        with np.errstate(all="ignore"):
            values = np.array(array, np.float64, order="C")
        if np.ma.isMaskedArray(array):
            values[np.ma.getmaskarray(array)] = np.nan
        np.fill_diagonal(values, np.nan)
        values[values == np.inf] = np.nan
        check_range(values, lambda at: _place(at // len(values))(at % len(values)))
        values += 0.0
        return bare_matrix(values, symmetrize)
    return _read_rows(array, symmetrize)


def _place(row: int) -> Place:
    return lambda at: f"row {row + 1}, column {at + 1}"


def _read_rows(rows: Sequence[Any], symmetrize: str) -> Reading:
    size = len(rows)
    Limit.MATRIX_SITES.check(size, "rows")
    for at, row in enumerate(rows):
        if not isinstance(row, list | tuple) and np.ndim(row) != 1:
            raise InputError(f"row {at + 1} is not a list of values")
        if len(row) != size:
            found = counted(len(row), "value")
            raise InputError(f"a matrix must be square, but row {at + 1} of {size:,} has {found}")
    values, numbers = np.empty((size, size)), Numbers()
    for at, row in enumerate(rows):
        if set(map(type, row)) <= {float, int, np.float64, type(None)}:
            try:
                values[at] = row
            except OverflowError:
                raise InputError(f"row {at + 1}: a value is too large") from None
        else:
            cells = [cell_text(cell) for cell in row]
            cells[at] = "nan"
            values[at] = numbers.read(cells, _place(at))
    notes = numbers.finish()
    reading = read_array(values, symmetrize)
    reading.notes[:0] = notes
    return reading


def read_frame(frame: Any, symmetrize: str) -> Reading:
    """A data frame, matched by its labels as any labelled matrix is."""
    rows, columns = [str(name) for name in frame.index], [str(name) for name in frame.columns]
    require_distinct(rows, "row label")
    require_distinct(columns, "column label")
    Limit.MATRIX_SITES.check(max(len(rows), len(columns)), "rows and columns")
    cells = (dict(zip(columns, row, strict=True)) for row in np.asarray(frame).tolist())
    return read_nested(dict(zip(rows, cells, strict=True)), symmetrize, sparse=False)


def read_nested(table: Mapping[Any, Any], symmetrize: str, sparse: bool = True) -> Reading:
    """`{from: {to: value}}`."""
    rows = [cell_text(name).strip() for name in table]
    Limit.MATRIX_SITES.check(len(rows), "rows")
    require_distinct(rows, "row label")
    index: dict[str, int] = {}
    numbers, parts = Numbers(), []
    for name, row in zip(rows, table.values(), strict=True):
        if not isinstance(row, Mapping):
            raise InputError(f"{quoted(name)} must map sites to values, as in {{from: {{to: value}}}}")
        names = [cell_text(other).strip() for other in row]
        require_distinct(names, "column label")
        columns = [index.setdefault(other, len(index)) for other in names]
        Limit.MATRIX_SITES.check(len(index), "columns")
        cells = [
            "nan" if other == name else cell_text(v) for other, v in zip(names, row.values(), strict=True)
        ]
        parts.append((columns, numbers.read(cells, _keyed_place(name, names))))
    values = np.full((len(rows), len(index)), np.nan)
    for at, (columns, found) in enumerate(parts):
        values[at, columns] = found
    notes = numbers.finish()
    reading = labelled_matrix(rows, list(index), values, symmetrize, sparse)
    reading.notes[:0] = notes
    return reading


def _keyed_place(name: str, others: list[str]) -> Place:
    return lambda at: f"from {quoted(name)} to {quoted(others[at])}"
