"""Coordinates as they are named and written, in a table or on the nodes of a graph."""

import re

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.tables.columns import (
    words,
)
from compactloc.inputs.tables.numbers import Place
from compactloc.kernels.arrays import Floats

_AXES = {
    **dict.fromkeys(("lat", "latitude"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "longitude"),
    **dict.fromkeys(("x", "east", "easting"), "x"),
    **dict.fromkeys(("y", "north", "northing"), "y"),
    "z": "z",
}
_AXIS_WORDS = {"coord", "coordinate", "pos", "position", "m", "km", "cm", "mm", "ft"}
HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}


def axis_of(name: str) -> str | None:
    """`latitude`, `longitude`, `x`, `y` or `z`, if a column or an attribute is named so."""
    found = words(name)
    axes = [_AXES[word] for word in found if word in _AXES]
    if geographic := [axis for axis in axes if axis in HEMISPHERES]:
        # `lat_ms` is a latency.
        return geographic[0] if len(geographic) == 1 and not {"ms", "name"} & set(found) else None
    return axes[0] if len(axes) == 1 and set(found) <= _AXES.keys() | _AXIS_WORDS else None


def signed_degrees(cells: list[str], axis: str) -> list[str]:
    """`33.9° S` as `-33.9`."""
    positive, negative = HEMISPHERES[axis]
    joined = "".join(cells)
    if not any(mark in joined for mark in ("°", positive, negative)):
        return cells
    pattern = re.compile(rf"(\d[\d.,]*)\s*°?\s*([{positive}{negative}]?)|(-[\d.,]+)\s*°")
    matches = (pattern.fullmatch(cell.strip()) for cell in cells)
    return [
        cell if not match else match[3] or f"{'-' if match[2] == negative else ''}{match[1]}"
        for cell, match in zip(cells, matches, strict=True)
    ]


def check_degrees(coordinates: Floats, place: Place) -> None:
    """Refuse a latitude and longitude that are not on the globe."""
    for at, axis in np.argwhere(np.abs(coordinates) > (90, 360))[:1]:
        cause = ("a latitude (-90 to 90); are the columns swapped?", "a longitude (-180 to 180)")[axis]
        raise InputError(f"{place(at)}: {coordinates[at, axis]:g} is not {cause}")
