"""What every reader returns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import errors_in, quoted
from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Distance

_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")


@dataclass(frozen=True)
class Asymmetry:
    """How many pairs were given differing values, and the pair whose values differ most."""

    pairs: int
    sites: tuple[str, str]
    low: float
    high: float


@dataclass
class Reading:
    """One source on its own sites. `notes` say what was assumed, and name no file."""

    kind: str
    sites: list[str]
    distance: Distance
    column: str | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    asymmetry: Asymmetry | None = None
    positions: Floats | None = None
    # The sites have no names of their own, so a caller may give them some.
    numbered: bool = False


def numbered_sites(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def first_repeat(names: Sequence[str]) -> tuple[int, int] | None:
    """Where a name is first seen again, after where it was first seen."""
    if len(set(names)) < len(names):
        seen: dict[str, int] = {}
        for at, name in enumerate(names):
            if seen.setdefault(name, at) != at:
                return seen[name], at
    return None


def require_distinct(names: Sequence[str], noun: str, rows: Sequence[int] | None = None) -> None:
    if repeat := first_repeat(names):
        place = f" (rows {rows[repeat[0]]} and {rows[repeat[1]]})" if rows else ""
        raise InputError(f"the {noun} {quoted(names[repeat[0]])} is repeated{place}; rename or remove one")


def require_text(names: Sequence[str]) -> None:
    """JSON and Python can spell a NUL or half a character, which no database, page or picture can hold."""
    joined = "".join(names)
    if "\0" in joined or (not joined.isascii() and _NOT_TEXT.search(joined)):
        raise InputError(f"the name {quoted(next(filter(_NOT_TEXT.search, names)))} is not valid text")


def lookalikes(names: Sequence[str], noun: str) -> list[str]:
    """A note on two names that are probably one, typed in two ways."""
    plain = [name.casefold().replace(" ", "").removesuffix(".0") for name in names[:100_000]]
    if not (repeat := first_repeat(plain)):
        return []
    return [f"{quoted(names[repeat[0]])} and {quoted(names[repeat[1]])} look alike, but count as two {noun}"]


def name_sites(reading: Reading, names: Sequence[object]) -> None:
    """Give names to sites that were only numbered."""
    sites = [str(name) for name in names]
    if len(sites) != len(reading.sites):
        raise InputError(
            f"sites has {len(sites):,} names, but there are {len(reading.sites):,} rows", "sites"
        )
    if not all(name is not None and site.strip() for name, site in zip(names, sites, strict=True)):
        raise InputError("a name in sites is blank", "sites")
    with errors_in(None, "sites"):
        require_distinct(sites, "site")
        require_text(sites)
    if asymmetry := reading.asymmetry:
        a, b = (sites[reading.sites.index(site)] for site in asymmetry.sites)
        reading.asymmetry = replace(asymmetry, sites=(a, b))
    reading.sites, reading.numbered = sites, False
