"""Slurm's host lists, such as `gpu[01-04,07],rack[1-2]n[1-8]-ib`: reading them, and writing them.

The usual library for these is under the GPL, and a list has to be counted before it is expanded.
"""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import product

from compactloc.errors import InputError

_HOST = re.compile(r"(?>(?:[^\s,\[\]]++|\[[^\[\]]*+\])+)")
_PLAIN_NAME = re.compile(r"[^\s,\[\]]+")
_MOST_DIGITS = 18  # Slurm holds a host's number in 64 bits
_RANGE = re.compile(rf"\s*([0-9]{{1,{_MOST_DIGITS}}})(?:\s*-\s*([0-9]{{1,{_MOST_DIGITS}}}))?\s*")
_LONGEST_NAME = 255
_LONGEST_RANGE = 2**16  # Slurm refuses a longer one

# A run of numbers, and how many digits each is padded to.
_Run = tuple[range, int]


class HostList:
    """A list that knows its `size` before it is expanded."""

    def __init__(self, text: str) -> None:
        if _HOST.sub("", text).replace(",", "").strip():
            raise InputError(f"the brackets do not match in {_shown(text)}")
        self._hosts = [_parse(host) for host in _HOST.findall(text)]
        self.size = sum(
            math.prod(sum(len(run) for run, _ in runs) for runs in sets) for _, sets in self._hosts
        )

    def names(self) -> list[str]:
        names: list[str] = []
        for template, sets in self._hosts:
            choices = [[str(number).zfill(width) for run, width in runs for number in run] for runs in sets]
            names += [template % numbers for numbers in product(*choices)]
        return names


def _parse(host: str) -> tuple[str, list[list[_Run]]]:
    """The name with `%s` for each bracket, and what each bracket holds."""
    pieces = re.split(r"[\[\]]", host)
    template = "%s".join(piece.replace("%", "%%") for piece in pieces[::2])
    sets = [[_run(text, host) for text in inside.split(",")] for inside in pieces[1::2]]
    if len(template) + sum(max(width for _, width in runs) for runs in sets) > _LONGEST_NAME:
        raise InputError(f"{_shown(host)} is past the limit of {_LONGEST_NAME} characters for a host's name")
    return template, sets


def _run(text: str, host: str) -> _Run:
    match = _RANGE.fullmatch(text)
    if not match:
        raise InputError(f"{_shown(text)} in {_shown(host)} is not a number or a range such as 01-16")
    low, high = int(match[1]), int(match[2] or match[1])
    if low > high:
        raise InputError(f"the range {_shown(text)} in {_shown(host)} runs backwards")
    return range(low, high + 1), len(match[1])


def _shown(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def to_hostlist(names: Iterable[str]) -> str:
    """The names as `srun -w` takes them. A name that Slurm would read as something else is refused."""
    names = list(names)
    for name in names:
        # To `srun`, a list with a slash in it is the name of a file.
        if not _PLAIN_NAME.fullmatch(name) or "/" in name:
            raise InputError(f"the site {_shown(name)} cannot stand in a host list")
    return ",".join(in_ranges(names))


def in_ranges(names: Iterable[str]) -> list[str]:
    """The names, with those that differ only in a closing number gathered: `n[01-04,07]`, `login`.

    A number elsewhere in a name is left alone, as Slurm 22.05 refuses text after the last bracket.
    """
    families: dict[tuple[str, bool], list[str]] = {}
    for name in dict.fromkeys(names):
        stem = name.rstrip("0123456789")
        numbered = bool(_PLAIN_NAME.fullmatch(stem)) and 0 < len(name) - len(stem) <= _MOST_DIGITS
        families.setdefault((stem if numbered else name, numbered), []).append(name[len(stem) :])
    return [
        f"{stem}[{','.join(_ranges(numbers))}]" if len(numbers) > 1 else stem + numbers[0] * numbered
        for (stem, numbered), numbers in families.items()
    ]


def _ranges(numbers: list[str]) -> Iterator[str]:
    """A range pads each number to the width of its first: 10 may follow 9 or 09, but 010 may not."""
    first, *rest = sorted(numbers, key=lambda number: (len(number), number))
    last = first
    for number in [*rest, ""]:
        if number == str(int(last) + 1).zfill(len(first)) and int(number) - int(first) < _LONGEST_RANGE:
            last = number
        else:
            yield first if first == last else f"{first}-{last}"
            first = last = number
