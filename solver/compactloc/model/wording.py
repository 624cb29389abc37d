"""How numbers and statuses are put to people."""

import math
from collections.abc import Iterable, Sequence

from compactloc.model.result import Status

STATUS_WORDS: dict[Status, str] = {
    "optimal": "Proved best",
    "feasible": "Not proved best",
    "over_budget": "Over budget",
    "infeasible": "No placement fits",
    "unknown": "No placement found",
}

# How a note starts if it tells of something that may change the answer. Such notes come first.
WARNING = "Warning: "


def is_warning(note: str) -> bool:
    return note.startswith(WARNING)


def warnings_first(notes: Iterable[str]) -> list[str]:
    return sorted(notes, key=lambda note: not is_warning(note))


def number(value: float, digits: int = 6) -> str:
    """`value` to `digits` significant digits, with all the digits of a whole part that is not huge."""
    if 10**digits <= abs(value) + 0.5 < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def gap_percent(gap: float) -> str:
    """A gap as a percentage. It is rounded up, so that an answer never looks better than is proved."""
    tenths = math.ceil(round(gap * 1000, 9))
    return f"{max(tenths, gap > 0) / 10:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """Users' text, short and with its control characters escaped."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def some(names: Sequence[str], most: int = 3) -> str:
    """`'a', 'b', 'c' and 7 more`."""
    shown = ", ".join(map(quoted, names[:most]))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown or "none"
