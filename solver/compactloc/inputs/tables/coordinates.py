"""Coordinates as they are named and written, in a table or on the nodes of a graph."""

import re

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.headings import MOST_NAMES, folded, words
from compactloc.inputs.tables.values import Place
from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Points
from compactloc.model.distances.points import METRIC_RULES

_AXES = {
    **dict.fromkeys(("lat", "latitude"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "longitude"),
    **dict.fromkeys(("x", "east", "easting"), "x"),
    **dict.fromkeys(("y", "north", "northing"), "y"),
    "z": "z",
}
_AXIS_WORDS = {"coord", "coordinate", "pos", "position", "m", "km", "cm", "mm", "ft"}
_SERIES = re.compile(r"(x|y|dim|pc|pcoa|mds|nmds|umap|tsne|coord|axis|emb|embedding)\d+")
_RULE_WORDS = {
    "great_circle": "great-circle km",
    "euclidean": "Euclidean",
    "manhattan": "Manhattan",
    "cosine": "1 less the cosine",
}
HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}


def axis_of(name: str) -> str | None:
    """`latitude`, `longitude`, `x`, `y` or `z`, if a column or an attribute is named so."""
    found = words(name)
    axes = [_AXES[word] for word in found if word in _AXES]
    if geographic := [axis for axis in axes if axis in HEMISPHERES]:
        # `lat_ms` is a latency.
        return geographic[0] if len(geographic) == 1 and not {"ms", "name"} & set(found) else None
    return axes[0] if len(axes) == 1 and set(found) <= _AXES.keys() | _AXIS_WORDS else None


def named_axes(names: list[str]) -> list[list[int]]:
    """Each set of columns whose names make them coordinates."""
    if len(names) > MOST_NAMES:
        return []
    axes = [axis_of(name) for name in names]
    found = [
        [at for at, axis in enumerate(axes) if axis in system]
        for system in (("latitude", "longitude"), ("x", "y", "z"))
        if set(system[:2]) <= set(axes)
    ]
    series: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        if match := _SERIES.fullmatch(folded(name)):
            series.setdefault(match[1], []).append(at)
    return found or [columns for columns in series.values() if len(columns) > 1]


def points_reading(
    coordinates: Floats, sites: list[str] | None, options: Options, globe: bool = False
) -> Reading:
    """A site that lacks a coordinate is left out."""
    rule = "great_circle" if globe else options.metric or "euclidean"
    names = sites or options.numbers(len(coordinates))
    points = Points(coordinates, rule, rule in METRIC_RULES)
    reading = Reading(
        "points", names, points, notes=[f"distances are {_RULE_WORDS[rule]}"], numbered=not sites
    )
    if rule == "cosine":
        for at in np.flatnonzero(np.linalg.norm(coordinates, axis=1) == 0)[:1]:
            raise InputError(f"the point {quoted(names[at])} is all zeros, so it has no cosine; remove it")
    if not (located := ~np.isnan(coordinates).any(axis=1)).all():
        reading.keep(np.flatnonzero(located), "with no coordinates")
    return reading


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
