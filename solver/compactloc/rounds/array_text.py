"""Arrays as text, for the JSON of rounds and outcomes. Stored rounds hold these bytes."""

import base64
import zlib
from typing import Any

import numpy as np

SITES = "<i4"


def to_text(values: np.ndarray[Any, Any], kind: str = SITES, *, squeezed: bool = False) -> str:
    data = values.astype(kind, copy=False).tobytes()
    return base64.b64encode(zlib.compress(data, 1) if squeezed else data).decode()


def from_text(text: str, kind: str = SITES, *, squeezed: bool = False) -> np.ndarray[Any, Any]:
    """A flat array that cannot be changed."""
    data = base64.b64decode(text)
    return np.frombuffer(zlib.decompress(data) if squeezed else data, kind)
