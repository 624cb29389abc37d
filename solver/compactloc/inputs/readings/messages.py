"""The phrases that errors and notes are made of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from compactloc.errors import InputError


class UnknownKindError(InputError):
    """The data is not of the kind that was tried. If the user named none, it is of no known kind."""


def quoted(text: str) -> str:
    """Users' text, short and with its control characters escaped."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def some(names: Sequence[str], most: int = 3) -> str:
    """`'a', 'b', 'c' and 7 more`."""
    shown = ", ".join(map(quoted, names[:most]))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown or "none"


@contextmanager
def errors_in(place: str | None, field: str | None = None) -> Iterator[None]:
    """Put `place` in front of an `InputError`, and blame `field` unless it blames one already."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error), error.field or field) from None
