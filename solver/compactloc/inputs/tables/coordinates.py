"""Coordinates as they are named and written, in a table or on the nodes of a graph."""

import re
from collections.abc import Sequence
from typing import cast

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.headings import MOST_NAMES, folded, words
from compactloc.inputs.tables.numbers import is_missing, mostly
from compactloc.inputs.tables.square import is_like_distances
from compactloc.inputs.tables.values import Place
from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Points
from compactloc.model.distances.points import METRIC_RULES, Formula
from compactloc.model.wording import WARNING, quoted

_AXIS_NAMES = {
    "latitude": "lat latitude latitud latitudine breitengrad intptlat",
    "longitude": "lon lng long longitude longitud longitudine längengrad intptlon intptlong",
    "x": "x east easting",
    "y": "y north northing",
    "z": "z",
}
_AXES = {word: axis for axis, names in _AXIS_NAMES.items() for word in names.split()}
_AXIS_WORDS = {"coord", "coordinate", "pos", "position", "m", "km", "cm", "mm", "ft"}
_SERIES = re.compile(r"(x|y|dim|pc|pcoa|mds|nmds|umap|tsne|coord|axis|emb|embedding)\d+")
_RULE_WORDS = {
    "great_circle": "great-circle km",
    "cosine": "1 less the cosine",
    "correlation": "1 less Pearson's correlation",
}
HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_DEGREES = r"""(-?)(\d[\d.,]*)\s*°?\s*(?:(\d\d?(?:\.\d+)?)'\s*(?:(\d\d?(?:\.\d+)?)(?:"|''))?)?\s*"""
# As Python, NumPy, PostgreSQL and well-known text write a point. `[...]` is how a typed list shows in a cell.
_VECTOR = re.compile(
    r"(?i)(?:SRID=4326;)?(?:POINT ?Z? ?)?[\[({]\s*+([-+.]*+\d[-+\d.e,\s]*+)[\])}]|\[\.\.\.\]"
)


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


def are_vectors(cells: Sequence[str]) -> bool:
    """Whether each cell is a whole point."""
    return mostly(_VECTOR.fullmatch, cells)


def spread(cells: list[str], model: str, place: Place) -> list[list[str]]:
    """A column of whole points like `model` as a column for each coordinate."""
    found = ((_VECTOR.fullmatch(cell.strip()), cell) for cell in [model, *cells])
    first, *points = (
        match[1].replace(",", " ").split() if match and match[1] else [cell] for match, cell in found
    )
    for at, point in enumerate(points):
        point *= len(first) if is_missing(point[0]) else 1
        if len(point) != len(first) or point == ["[...]"]:
            raise InputError(f"{place(at)}: this is no point with as many coordinates as the others")
    return list(map(list, zip(*points, strict=True)))


def points_reading(
    coordinates: Floats, sites: list[str] | None, options: Options, globe: bool = False
) -> Reading:
    """A site that lacks a coordinate is left out. `coordinates` may be the caller's own."""
    metric = "great_circle" if globe else options.metric or "euclidean"
    names, rule = sites or options.numbers(len(coordinates)), "cosine" if metric == "correlation" else metric
    notes = [f"distances are {_RULE_WORDS.get(metric, metric.title())}"]
    if len(names) > 2 and is_like_distances(coordinates) and np.mean(coordinates[:3] > 0) > 0.4:
        notes.append(f"{WARNING}the rows are read as points, but look like distances already")
    if metric == "correlation":
        # Pearson's is the cosine of centred rows. The first step makes a constant row exactly zero.
        coordinates = np.subtract(coordinates, coordinates[:, :1], dtype=np.float64)
        coordinates -= coordinates.mean(axis=1, keepdims=True)
    # One quick pass finds the few rows that need a closer look.
    squares = np.einsum("ij,ij->i", coordinates, coordinates)
    odd = np.flatnonzero(~np.isfinite(squares) | (squares == 0))
    squares = np.square(coordinates[odd], dtype=np.float64).sum(axis=1)
    for at in odd[squares == 0][:1] if rule == "cosine" else ():
        flat = "all zeros" if metric == "cosine" else "constant"
        raise InputError(f"the point {quoted(names[at])} is {flat}, so it has no {metric}; remove it")
    points = Points(coordinates, cast(Formula, rule), rule in METRIC_RULES)
    reading = Reading("points", names, points, metric=metric, notes=notes, numbered=not sites)
    if len(lost := odd[~np.isfinite(squares)]):
        reading.keep(np.delete(np.arange(len(names)), lost), "with no coordinates")
    return reading


def signed_degrees(cells: list[str], axis: str) -> list[str]:
    """`33.9° S` or `33°54' S` as `-33.9`."""
    positive, negative = HEMISPHERES[axis]
    joined = "".join(cells)
    if not any(mark in joined for mark in ("°", positive, negative)):
        return cells

    def signed(cell: str) -> str:
        if not (match := re.fullmatch(rf"{_DEGREES}([{positive}{negative}]?)", cell.strip())):
            return cell
        sign, degrees, minutes, seconds, side = match.groups()
        if minutes and degrees.isdecimal():
            degrees = str(float(degrees) + float(minutes) / 60 + float(seconds or 0) / 3600)
        return "-" * bool(sign or side == negative) + degrees

    return list(map(signed, cells))


def could_be_degrees(coordinates: Floats) -> bool:
    """In either order."""
    return coordinates.shape[1] == 2 and not (np.sort(np.fmax.reduce(np.abs(coordinates))) > (90, 180)).any()


def check_degrees(coordinates: Floats, place: Place) -> None:
    """Refuse a latitude and longitude that are not on the globe."""
    for at, axis in np.argwhere(np.abs(coordinates) > (90, 360))[:1]:
        cause = ("a latitude (-90 to 90); are the columns swapped?", "a longitude (-180 to 180)")[axis]
        raise InputError(f"{place(at)}: {coordinates[at, axis]:g} is not {cause}")
