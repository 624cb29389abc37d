"""Slurm's `topology.conf`: hosts under switches, at a distance of so many hops."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.messages import errors_in, quoted, some
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.readings.symmetry import Edges
from compactloc.inputs.tables.text import lines_of
from compactloc.model.hostlist import HostList
from compactloc.model.limits import Limit
from compactloc.model.wording import counted

_KEYS = {key.lower(): key for key in ("SwitchName", "Nodes", "Switches", "LinkSpeed")}
_SETTING = re.compile(
    r'(\w++)\s*+=\s*+(?:"([^"]*+)"|(?!\w+\s*=)((?:\[[^\[\]=]*+\]|,\s++(?!\w+\s*=)|\S)++)|)\s*+'
)
_SIGNS = re.compile(r"^[^#\n]*?\b(?:SwitchName|BlockName)[ \t]*=", re.MULTILINE | re.IGNORECASE)


def is_slurm(start: str) -> bool:
    return _SIGNS.search(start) is not None


def read_slurm(text: str) -> Reading:
    switches = _read_switches(text)
    index = {name: at for at, name in enumerate(switches)}
    hosts: dict[str, int] = {}
    # Here the switches come first and the hosts after them, as it is not yet known how many those are.
    near: list[set[int]] = [set() for _ in switches]
    for at, (number, nodes, children) in enumerate(switches.values()):
        near[at].update(hosts.setdefault(name, len(index) + len(hosts)) for name in nodes.names())
        for name in children.names():
            if name not in index:
                raise InputError(f"line {number}: no switch is named {quoted(name)}{suggestion(name, index)}")
            near[at].add(index[name])
            near[index[name]].add(at)
    if not hosts:
        raise InputError("no switch has Nodes, so there are no hosts to choose")
    edges, twins = _without_twins(near, len(hosts))
    reading = read_network("slurm", [*hosts, *switches], edges, len(hosts))
    reading.notes.append("distances are hops, 2 on one switch")
    if twins:
        reading.notes.append(
            f"switches with the same links count as one, which leaves out {twins:,} and changes no distance"
        )
    uplinks = np.bincount(edges.first[edges.first < len(hosts)])
    if shared := [reading.sites[at] for at in np.flatnonzero(uplinks > 1)]:
        several = f"{counted(len(shared), 'host')} on several switches"
        reading.notes.append(f"{several}, through which a path may run: {some(shared)}")
    return reading


def _without_twins(near: list[set[int]], hosts: int) -> tuple[Edges, int]:
    """The links, with the hosts numbered first, and how many switches were dropped.

    A switch with the same neighbours as another shortens no path. Without these, many fat trees are trees.
    """
    firsts = {frozenset(others): at for at, others in reversed(list(enumerate(near)))}
    twins = [at for at, others in enumerate(near) if others and firsts[frozenset(others)] != at]
    switch = np.repeat(np.arange(len(near)), [len(others) for others in near])
    other = np.fromiter(chain.from_iterable(near), np.int64, len(switch))
    kept = ~np.isin(switch, twins) & ~np.isin(other, twins)
    other, switch = ((nodes[kept] + hosts) % (hosts + len(near)) for nodes in (other, switch))
    return Edges(other, switch, np.ones(len(switch))), len(twins)


def _read_switches(text: str) -> dict[str, tuple[int, HostList, HostList]]:
    """For each switch: its line, its hosts and the switches below it. No list is expanded yet."""
    switches: dict[str, tuple[int, HostList, HostList]] = {}
    hosts = links = 0
    for number, line in _joined_lines(text):
        with errors_in(f"line {number}"):
            settings = _settings(line)
            name = settings.get("SwitchName")
            if not name:
                raise InputError("SwitchName is missing")
            if name in switches:
                raise InputError(f"the switch {quoted(name)} is defined on line {switches[name][0]} too")
            nodes, children = HostList(settings.get("Nodes", "")), HostList(settings.get("Switches", ""))
            hosts, links = hosts + nodes.size, links + children.size
            Limit.SITES.check(hosts, "the Nodes so far")
            Limit.SITES.check(links, "the Switches so far")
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
