"""NumPy's `.npy` file. Its header is checked before any value is read, and a pickle is never opened."""

import io
import math
import warnings

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.formats.arrays import kind_of_shape, read_array
from compactloc.inputs.readings.reading import Options, Reading


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read_npy(data: bytes, kind: str | None, options: Options) -> Reading:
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
    kind_of_shape(shape, kind, options)
    if len(data) - stream.tell() < math.prod(shape) * dtype.itemsize:
        raise InputError("the .npy file is cut short")
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return read_array(values.reshape(shape, order="F" if by_columns else "C"), kind, options)
