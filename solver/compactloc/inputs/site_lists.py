"""Lists as they are typed: limits or sites with commas between them, or `@FILE` with one site a line."""

import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from compactloc.errors import InputError
from compactloc.model.wording import quoted

if TYPE_CHECKING:
    from compactloc.inputs.sources import Source
    from compactloc.model.instance import Instance

# The brackets of a host list such as n[1,3-5], whose commas part no sites.
_NUMBERS = re.compile(r"\[[0-9,\s-]*\]")
# A name may hold commas and equals signs, so an entry ends with the first value before a comma.
_LIMIT = re.compile(r"(.+?)=([^=,]+(?:,[0-9]+)*)\s*(?:,\s*|$)|(.+)", re.DOTALL)


def split_names(texts: Iterable[str], field: str) -> list[str]:
    """The sites in comma-separated lists. A name that holds a comma goes in double quotes."""
    # No argument can hold a NUL, so one can stand in for a comma.
    text = _NUMBERS.sub(lambda found: found[0].replace(",", "\0"), "\n".join(texts))
    try:
        cells = [
            cell for row in csv.reader(io.StringIO(text, newline=""), skipinitialspace=True) for cell in row
        ]
    except csv.Error as error:
        raise InputError(f"{field}: not a comma-separated list of sites ({error})", field) from None
    return [cell.strip().replace("\0", ",") for cell in cells if cell.strip()]


def split_limits(texts: Iterable[str], field: str) -> dict[str, str]:
    """The value of each name in lists such as `zone=2, zone:east=3`."""
    limits: dict[str, str] = {}
    for name, value, rest in (entry for text in texts for entry in _LIMIT.findall(text.strip() or " ")):
        if rest:
            raise InputError(f"{quoted(rest.strip())} is not NAME=NUMBER, such as zone=2", field)
        if name.strip() in limits:
            raise InputError(f"{quoted(name.strip())} is given twice", field)
        limits[name.strip()] = value.strip()
    return limits


def with_files_read(names: Iterable[str], field: str, base: Path | None = None) -> list[str]:
    """`names`, with each `@FILE` replaced by its lines. Where no such file is, it may be a site's name."""
    return [site for name in names for site in _lines(name, field, base)]


def list_file(name: str, base: Path | None) -> "Source | None":
    """The file that an entry of a list stands for, if it does."""
    if name[:1] == "@":
        from compactloc.inputs.sources import Source

        with suppress(InputError):
            (source := Source.parse(name[1:], base)).require()
            return source
    return None


def placement_names(instance: "Instance", entries: Iterable[str], field: str) -> list[str]:
    """The sites of a placement, with host lists written out. A repeat stays, so that it can be refused."""
    names = [instance.sites[site] for entry in entries for site in instance.find([entry], field)]
    if len(names) < 2:
        raise InputError(f"{field} must name at least 2 sites", field)
    return names


def missing_file_hint(error: InputError) -> str:
    """What to add to the refusal of a name that may have been meant as `@FILE`."""
    found = re.search(r"no site is named '@([^']+)'", str(error))
    return f"\nNor is there a file {found[1]} to read sites from." if found else ""


def _lines(name: str, field: str, base: Path | None) -> list[str]:
    if (source := list_file(name, base)) is None:
        return [name]
    from compactloc.inputs.readings.messages import errors_in
    from compactloc.inputs.tables.text import decode

    with errors_in(f"{field}: {name}", field):
        if source.kind or source.column:
            raise InputError("a file of sites has one a line, and no kind or column")
        data = source.read()
        lines = decode(data)[0].split("\n") if data.strip() else []
    return [line.strip() for line in lines if line.strip()]
