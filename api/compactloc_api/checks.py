"""Checks that requests of several kinds share. Each refusal names its field."""

from collections.abc import Collection, Iterable

from compactloc.errors import InputError, suggestion
from compactloc.model.limits import Limit


def check_limit(limit: Limit, count: int, field: str) -> None:
    try:
        limit.check(count, field)
    except InputError as error:
        raise InputError(str(error), field) from None


def check_fields(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            # Cut short, since finding the nearest name takes time in proportion.
            shown = name[:100]
            raise InputError(f"unknown field {shown!r}{suggestion(shown, known)}", shown)
