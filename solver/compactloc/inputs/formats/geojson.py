"""GeoJSON points (RFC 7946), as a table of their properties with latitude and longitude."""

import re
from collections.abc import Mapping
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted
from compactloc.inputs.tables.coordinates import axis_of
from compactloc.inputs.tables.records import is_records
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.typed_table import TypedTable

# Older files may state a system. These are in degrees, and agree with WGS 84 to a few metres.
_DEGREES = re.compile(r"(?:CRS84|\b(?:4326|4269|4258|4283))$")
_NAMES = ("name", "title", "label")


def is_geojson(value: object) -> bool:
    if isinstance(value, Mapping):
        return value.get("type") == "FeatureCollection" and isinstance(value.get("features"), list | tuple)
    return isinstance(value, list) and is_records(value[:1]) and value[0].get("type") == "Feature"


def geojson_table(value: Any) -> Table:
    """A collection of features, or a list of them as in JSON Lines. Row k is feature k."""
    features = value["features"] if isinstance(value, Mapping) else value
    system = _member(_member(_member(value, "crs"), "properties"), "name")
    if system and not _DEGREES.search(str(system)):
        raise InputError(f"the coordinates are in {quoted(str(system))}; convert them to WGS 84")
    places = [_place(feature, number) for number, feature in enumerate(features, 1)]
    found = [
        {"id": feature.get("id"), **(own if isinstance(own := feature.get("properties"), Mapping) else {})}
        for feature in features
    ]
    # A key that the first feature lacks cannot name them all.
    keys = [
        key
        for key, first in (found[0] if found else {}).items()
        if first is not None and not axis_of(str(key))
    ]
    keys.sort(key=lambda key: str(key).casefold() not in _NAMES)
    columns = [[properties.get(key) for properties in found] for key in keys]
    return TypedTable(
        ["longitude", "latitude", *keys], [*([place[at] for place in places] for at in (0, 1)), *columns]
    )


def _member(value: object, key: str) -> Any:
    return value.get(key) if isinstance(value, Mapping) else None


def _place(feature: object, number: int) -> Any:
    """Longitude and latitude. Any height is ignored, as distances run along the ground."""
    if not isinstance(feature, Mapping):
        raise InputError(f"feature {number} is not a JSON object")
    if (geometry := feature.get("geometry")) is None:
        return "-", "-"
    shape, place = _member(geometry, "type"), _member(geometry, "coordinates")
    if shape != "Point" or not isinstance(place, list | tuple) or len(place) < 2:
        raise InputError(
            f"feature {number} is a {quoted(str(shape))} and no point with two coordinates; keep only points"
        )
    return place
