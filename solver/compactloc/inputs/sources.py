"""Where data comes from: a file or its bytes, and optionally its kind and the column to read."""

import os
import re
import sys
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Self, TextIO

from compactloc.errors import InputError, suggestion
from compactloc.model.wording import quoted

KINDS = ("matrix", "pairs", "links", "points", "tsplib", "graph", "slurm", "levels", "gpus", "newick")
STANDARD_INPUT = "standard input"


@dataclass(frozen=True)
class Source:
    """With bytes as `data`, the file system is never touched: `name` serves messages and the extension."""

    name: str
    data: bytes | Path = field(repr=False)
    kind: str | None = None
    column: str | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in KINDS:
            hint = suggestion(self.kind, KINDS) or f"; the kinds are {', '.join(KINDS)}"
            raise InputError(f"{self.name}: unknown kind {self.kind!r}{hint}")

    @classmethod
    def parse(cls, text: str, base: Path | None = None) -> Self:
        """The source written as `[KIND:]FILE[#COLUMN]`. A path starts at `base`; `-` is standard input."""
        prefix, colon, rest = text.strip().partition(":")
        kind = prefix.lower() if colon and prefix.lower() in KINDS else None
        rest = rest.strip() if kind else text.strip()
        if rest.partition("#")[0].strip() == "-":
            return cls(STANDARD_INPUT, _read_once(sys.stdin), kind, rest.partition("#")[2].strip() or None)
        # A folder, a file or a column may have a # in its name, so a file that exists settles where to cut.
        cuts = [len(rest), *(at for at in reversed(range(len(rest))) if rest[at] == "#")]
        cut = next((at for at in cuts if _exists(_locate(rest[:at], base))), cuts[:2][-1])
        name = rest[:cut].strip()
        if not name:
            raise InputError(f"{text!r} names no file; write a source as [KIND:]FILE[#COLUMN]")
        return cls(name, _locate(name, base), kind, rest[cut + 1 :].strip() or None)

    @property
    def extension(self) -> str:
        return Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", self.name.lower())).suffix

    def require(self) -> None:
        """Refuse a file that is not there, with the nearest name that is."""
        if isinstance(self.data, bytes) or _exists(self.data):
            return
        if os.path.isdir(self.data):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            raise InputError(f"{self.name}: this is a folder, not a file")
        prefix, colon, _ = self.name.partition(":")
        if self.name.startswith(("http://", "https://")):
            hint = "; download it first"
        elif colon and prefix.isalpha() and len(prefix) > 1:
            hint = f", and {prefix!r} is not a kind{suggestion(prefix, KINDS)}"
        else:
            hint = suggestion(self.data.name, _files_in(self.data.parent))
        raise InputError(f"{self.name if self.name.isprintable() else repr(self.name)}: no such file{hint}")

    def read(self) -> bytes:
        if isinstance(self.data, bytes):
            return self.data
        self.require()
        try:
            return self.data.read_bytes()
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {error.strerror}") from None


def require_choice(kind: str | None, column: str | None, wanted: str, found: str) -> None:
    """Refuse a kind or a column that does not go with what was `found`."""
    if kind not in (None, wanted):
        raise InputError(f"this is {found}, which cannot be read as {kind}; leave out the kind")
    if column is not None:
        raise InputError(f"{found} has no columns to choose from; leave out {quoted('#' + column)}")


@cache
def _read_once(stream: TextIO | None) -> bytes:
    """A pipe gives its bytes only once, and cost, delay and groups may all name it."""
    if stream is None or stream.isatty():
        raise InputError("- is standard input, but nothing is piped into it")
    try:
        return stream.buffer.read() if hasattr(stream, "buffer") else stream.read().encode()
    except (OSError, ValueError) as error:
        raise InputError(f"{STANDARD_INPUT} cannot be read: {error}") from None


def _locate(name: str, base: Path | None) -> Path:
    name = name.strip()
    path = (base or Path()) / (os.path.expanduser(name) if name.startswith("~/") else name)  # noqa: PTH111
    # A job file that was written on Windows should work anywhere.
    if "\\" in name and not _exists(path) and _exists(other := (base or Path()) / name.replace("\\", "/")):
        return other
    return path


def _exists(path: Path) -> bool:
    """Whether there is something to read. A pipe counts."""
    try:
        return path.exists() and not path.is_dir()
    except (OSError, ValueError):
        return False


def _files_in(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except (OSError, ValueError):
        return []
