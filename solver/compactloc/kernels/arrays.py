"""Names for the array types that the package passes around, and for the largest value in them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Singles = NDArray[np.float32]

# A limit that every value meets, but no missing one.
FINITE_MAX = 1e200
