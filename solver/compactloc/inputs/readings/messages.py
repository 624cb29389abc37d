"""The phrases that errors and notes are made of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from compactloc.errors import InputError
from compactloc.model.wording import quoted


class UnknownKindError(InputError):
    """The data is not of the kind that was tried. If the user named none, it is of no known kind."""


class NotAMatrixError(InputError):
    """The table is no matrix, though it may be of another kind."""


def as_typed(names: Sequence[str]) -> str:
    """Columns as they are written after `#`. A long list has its middle left out."""
    shown = names if len(names) < 5 else [*names[:2], "...", names[-1]]
    return ",".join(name if name.isprintable() and len(name) < 200 else quoted(name) for name in shown)


@contextmanager
def errors_in(place: str | None, field: str | None = None) -> Iterator[None]:
    """Put `place` in front of an `InputError` that lacks it, and blame `field` unless it blames one."""
    try:
        yield
    except InputError as error:
        told = not place or str(error).startswith(f"{place}: ")
        raise InputError(str(error) if told else f"{place}: {error}", error.field or field) from None
