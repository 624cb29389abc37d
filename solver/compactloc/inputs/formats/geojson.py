"""GeoJSON points (RFC 7946), as a table of their properties with latitude and longitude."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.tables.coordinates import axis_of
from compactloc.inputs.tables.documents import member, part
from compactloc.inputs.tables.headings import MOST_NAMES
from compactloc.inputs.tables.records import is_list
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.typed_table import TypedTable
from compactloc.model.wording import quoted

# Older files may state a system. These are in degrees, and agree with WGS 84 to a few metres.
_DEGREES = re.compile(r"(?:CRS84|\b(?:4326|4269|4258|4283))$")
_TYPES = re.compile(r"Feature(Collection)?|GeometryCollection|(Multi)?(Point|LineString|Polygon)")
_NAMES = ("name", "title", "label")


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    shaped = any(is_list(member(first, key)) for key in ("features", "geometries", "coordinates"))
    shaped = shaped or member(first, "type") == "Feature"
    return shaped and bool(_TYPES.fullmatch(str(member(first, "type"))))


def geojson_table(value: Any, every_key: bool = False) -> Table:
    """Row k is feature k. A key that the first lacks cannot name them all, so it is kept only on request."""
    system = member(value, "crs", "properties", "name")
    if system and not _DEGREES.search(str(system)):
        raise InputError(f"the coordinates are in {quoted(str(system))}; convert them to WGS 84")
    features = _features(value)
    places = [_place(feature, number) for number, feature in enumerate(features, 1)]
    found = properties_of(value)
    given = (key for own in found[: None if every_key else 1] for key in own if own[key] is not None)
    keys = [key for key in islice(dict.fromkeys(given), MOST_NAMES) if not axis_of(str(key))]
    keys.sort(key=lambda key: str(key).casefold() not in _NAMES)
    columns = [[properties.get(key) for properties in found] for key in keys]
    degrees = [[place[at] for place in places] for at in (0, 1)]
    return TypedTable(["longitude", "latitude", *keys], degrees + columns)


def properties_of(value: Any) -> list[dict[Any, Any]]:
    return [{"id": feature.get("id"), **part(feature, "properties")} for feature in _features(value)]


def _features(value: Any) -> list[Any]:
    """Those of a collection or a list. A bare geometry stands for one, and a MultiPoint for several."""
    shape = member(value, "geometry") or value
    if member(shape, "type") == "MultiPoint" and is_list(places := shape.get("coordinates")):
        return [{"type": "Point", "coordinates": place} for place in places]
    found = member(value, "features") or member(value, "geometries") or value
    return list(found) if is_list(found) else [found]


def _place(feature: object, number: int) -> Any:
    """Longitude and latitude. Any height is ignored, as distances run along the ground."""
    if not isinstance(feature, Mapping):
        raise InputError(f"feature {number} is not a JSON object")
    geometry = feature if "coordinates" in feature else feature.get("geometry")
    shape, place = member(geometry, "type"), member(geometry, "coordinates")
    if geometry is None or (is_list(place) and not len(place)):
        return "-", "-"
    if shape == "MultiPoint" and is_list(place) and len(place) == 1:
        shape, place = "Point", place[0]
    if shape != "Point" or not is_list(place) or len(place) < 2:
        raise InputError(f"feature {number} is a {quoted(str(shape))}; keep only points of two coordinates")
    return place
