"""The exceptions that compactloc raises on purpose."""

import difflib
from collections.abc import Iterable


class CompactlocError(Exception):
    """The root of every error that compactloc raises on purpose."""


class InputError(CompactlocError, ValueError):
    """A file or a field is wrong. The message names the place and the cause.

    `field` is the field at fault (`cost`, `p`, `max_sum`, ...), where there is one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class LaterRelease(CompactlocError):
    """A later release of compactloc stored something that this one cannot read."""


def suggestion(unknown: str, known: Iterable[str]) -> str:
    """`; did you mean 'x'?` for the known name nearest to `unknown`, or nothing if none is near."""
    folded = {name.casefold(): name for name in known}
    wanted = unknown.casefold()
    # difflib takes about 20 microseconds a name, so among very many only sorted neighbours are compared.
    names = sorted([*folded, wanted])
    at = names.index(wanted)
    del names[at]
    near = difflib.get_close_matches(wanted, names[max(0, at - 5000) : at + 5000], n=1, cutoff=0.5)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""
