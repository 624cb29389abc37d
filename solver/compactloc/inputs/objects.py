"""What a caller in Python passes in place of a file."""

from typing import Any

from compactloc.inputs.sources import KINDS
from compactloc.inputs.tables.frames import is_frame


def unpacked(given: Any) -> tuple[Any, str | None, str | None]:
    """The data, its kind and its column. A graph or a frame may be paired with `COLUMN` or `KIND:[#COLUMN]`.

    They are known by what they offer, so that their libraries need not be imported.
    """
    value, kind, column = given, None, None
    if (
        isinstance(given, tuple | list)
        and len(given) == 2
        and (hasattr(given[0], "is_multigraph") or is_frame(given[0]))
    ):
        value, column = given[0], str(given[1])
        prefix, colon, rest = column.partition(":")
        if colon and prefix in KINDS:
            kind, column = prefix, rest.removeprefix("#") or None
    return value.__geo_interface__ if hasattr(type(value), "__geo_interface__") else value, kind, column
