"""A long list of sites, made short enough for a table or a page."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from compactloc.model.hostlist import in_ranges

# So few names read better as they are: us-east-1 and us-east-2 are no range of hosts.
_ALWAYS_NAMED = 8


class Shortened(NamedTuple):
    """Names and ranges such as `n[01-64]`, and how many sites they leave out."""

    pieces: list[str]
    left_out: int


def shortened(names: Sequence[str], room: int) -> Shortened:
    """As many of `names` as about `room` characters hold, and never fewer than a few."""
    if len(names) <= _ALWAYS_NAMED:
        return Shortened(list(names), 0)
    if _length(pieces := _pieces(names)) <= room:
        return Shortened(pieces, 0)
    counts = range(_ALWAYS_NAMED + 1, len(names))
    kept = _ALWAYS_NAMED + bisect_right(counts, room, key=lambda count: _length(_pieces(names[:count])))
    return Shortened(_pieces(names[:kept]), len(names) - kept)


def _pieces(names: Sequence[str]) -> list[str]:
    """Ranges are worth their brackets where they halve the text."""
    ranges = in_ranges(names)
    return ranges if 2 * _length(ranges) <= _length(names) else list(names)


def _length(pieces: Sequence[str]) -> int:
    return sum(map(len, pieces)) + 2 * len(pieces)
