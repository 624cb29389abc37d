"""Slurm's host lists, such as `gpu[01-04,07],rack[1-2]n[1-8]-ib`.

The usual library for these is under the GPL, and a list has to be counted before it is expanded.
"""

import math
import re
from itertools import product

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted

_HOST = re.compile(r"(?:[^\s,\[\]]++|\[[^\[\]]*+\])++")
_RANGE = re.compile(r"\s*([0-9]{1,18})(?:\s*-\s*([0-9]{1,18}))?\s*")
_LONGEST_NAME = 255

# A run of numbers, and how many digits each is padded to.
_Run = tuple[range, int]


class HostList:
    """A list that knows its `size` before it is expanded."""

    def __init__(self, text: str) -> None:
        if _HOST.sub("", text).strip(", \t"):
            raise InputError(f"the brackets do not match in {quoted(text)}")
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
        raise InputError(f"{quoted(host)} is past the limit of {_LONGEST_NAME} characters for a host's name")
    return template, sets


def _run(text: str, host: str) -> _Run:
    match = _RANGE.fullmatch(text)
    if not match:
        raise InputError(f"{quoted(text)} in {quoted(host)} is not a number or a range such as 01-16")
    low, high = int(match[1]), int(match[2] or match[1])
    if low > high:
        raise InputError(f"the range {quoted(text)} in {quoted(host)} runs backwards")
    return range(low, high + 1), len(match[1])
