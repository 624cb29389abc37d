"""Slurm's `topology.conf`: hosts under switches, at a distance of so many hops."""

import re
from collections.abc import Iterator

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.limits import Limit
from compactloc.readers.hostlist import HostList
from compactloc.readers.network import read_network
from compactloc.readers.reading import Reading
from compactloc.readers.symmetry import Edges
from compactloc.readers.text import lines_of
from compactloc.readers.wording import counted, errors_in, quoted, some

_KEYS = {key.lower(): key for key in ("SwitchName", "Nodes", "Switches", "LinkSpeed")}
_SETTING = re.compile(
    r'(\w++)\s*+=\s*+(?:"([^"]*+)"|(?!\w+\s*=)((?:\[[^\[\]=]*+\]|,\s++(?!\w+\s*=)|\S)++)|)\s*+'
)
_SIGNS = re.compile(r"^[^#\n]*?\b(?:SwitchName|BlockName)[ \t]*=", re.MULTILINE | re.IGNORECASE)
# A host may be listed under a few switches, and each listing costs memory.
_LISTINGS_A_HOST = 4


def is_slurm(start: str) -> bool:
    return _SIGNS.search(start) is not None


def read_slurm(text: str) -> Reading:
    switches = _read_switches(text)
    hosts: dict[str, int] = {}
    index = {name: at for at, name in enumerate(switches)}
    on_switch, under_switch = [], []
    for at, (number, nodes, children) in enumerate(switches.values()):
        on_switch += [(hosts.setdefault(name, len(hosts)), at) for name in dict.fromkeys(nodes.names())]
        Limit.SITES.check(len(hosts), f"hosts up to line {number}")
        for name in children.names():
            if name not in index:
                raise InputError(f"line {number}: no switch is named {quoted(name)}{suggestion(name, index)}")
            under_switch.append((index[name], at))
    if not hosts:
        raise InputError("no switch has Nodes, so there are no hosts to choose")
    below = np.array(on_switch, np.int64) + np.array([0, len(hosts)])
    ends = np.concatenate([below, np.array(under_switch, np.int64).reshape(-1, 2) + len(hosts)])
    edges = Edges(ends[:, 0], ends[:, 1], np.ones(len(ends)))
    reading = read_network("slurm", [*hosts, *switches], edges, len(hosts))
    reading.notes.append("distances are hops, 2 on one switch")
    if shared := [reading.sites[at] for at in np.flatnonzero(np.bincount(below[:, 0]) > 1)]:
        several = f"{counted(len(shared), 'host')} on several switches"
        reading.notes.append(f"{several}, through which a path may run: {some(shared)}")
    return reading


def _read_switches(text: str) -> dict[str, tuple[int, HostList, HostList]]:
    """For each switch: its line, its hosts and the switches below it. No list is expanded yet."""
    switches: dict[str, tuple[int, HostList, HostList]] = {}
    listings = 0
    for number, line in _joined_lines(text):
        with errors_in(f"line {number}"):
            settings = _settings(line)
            name = settings.get("SwitchName")
            if not name:
                raise InputError("SwitchName is missing")
            if name in switches:
                raise InputError(f"the switch {quoted(name)} is defined on line {switches[name][0]} too")
            nodes, children = HostList(settings.get("Nodes", "")), HostList(settings.get("Switches", ""))
            Limit.SITES.check(nodes.size, "Nodes")
            Limit.SITES.check(children.size, "Switches")
            listings += nodes.size + children.size
            if listings > _LISTINGS_A_HOST * Limit.SITES.most:
                Limit.SITES.check(listings, "the hosts and switches listed so far")
            switches[name] = (number, nodes, children)
    return switches


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines without their comments. A backslash at the end joins a line to the next."""
    pieces: list[str] = []
    for number, line in enumerate([*lines_of(text), ""], 1):
        line = line.partition("#")[0].rstrip()
        pieces.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            if whole := "".join(pieces).strip():
                yield number - len(pieces) + 1, whole
            pieces = []


def _settings(line: str) -> dict[str, str]:
    if re.match(r"(?i)include\s", line):
        raise InputError("Include is not followed; put the lines of that file here")
    if re.match(r"(?i)block\w*\s*=", line):
        raise InputError("this is a block topology, which states no hops; use one with SwitchName")
    settings, at = {}, 0
    while at < len(line):
        if not (match := _SETTING.match(line, at)):
            raise InputError(f"expected Key=value, not {quoted(line[at:])}")
        key = _KEYS.get(match[1].lower())
        if key is None:
            raise InputError(f"unknown key {quoted(match[1])}{suggestion(match[1], _KEYS.values())}")
        if key in settings:
            raise InputError(f"{key} is given twice")
        settings[key], at = match[2] or match[3] or "", match.end()
    return settings
