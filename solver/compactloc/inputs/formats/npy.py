"""NumPy's `.npy` file. The array is a view of its bytes, and a pickle is never opened."""

import io
import math
import warnings
from typing import Any

import numpy as np

from compactloc.errors import InputError


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def parse_npy(data: bytes) -> Any:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = np.lib.format.read_magic(stream) == (1, 0)
            read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
    except Exception:
        # The header is a Python literal, and NumPy passes on whatever its parser raises.
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "fiubUS" or not dtype.itemsize:
        raise InputError(f"the array holds {dtype.name} values, not numbers; a pickle is never opened")
    if min(shape, default=1) < 1 or len(data) - stream.tell() < math.prod(shape) * dtype.itemsize:
        raise InputError(f"the .npy file is empty or cut short: its shape is {shape}")
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if by_columns else "C")
