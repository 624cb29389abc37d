"""Slurm's `topology.conf`, and what `scontrol show topology` prints: lines of switches, or of blocks."""

import re
from collections.abc import Iterator

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.blocks import Block, read_blocks
from compactloc.inputs.readings.fabric import Switch, read_fabric
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.text import lines_of
from compactloc.model.hostlist import HostList
from compactloc.model.wording import WARNING, quoted

# The key that says what a line is, and the others that may go with it.
_LINES = {
    "SwitchName": ("Nodes", "Switches", "LinkSpeed", "Level"),
    "BlockName": ("Nodes", "BlockIndex", "BlockSize"),
    "AggregatedBlock": ("Nodes", "BlockIndex", "BlockSize"),
    "BlockSizes": (),
}
_KEYS = {key.lower(): key for first, others in _LINES.items() for key in (first, *others)}
_SETTING = re.compile(
    r'(\w++)\s*+=\s*+(?:"([^"]*+)"|(?!\w+\s*=)((?>(?:\[[^\[\]=]*+\]|,\s++(?!\w+\s*=)|[^\s\[,]++|\S)+))|)\s*+'
)
_SIGNS = re.compile(r"^[^#\n]*?\b(?:Switch|Block|Ring)Name[ \t]*=", re.MULTILINE | re.IGNORECASE)

_Settings = dict[str, str]


def is_slurm(start: str) -> bool:
    return _SIGNS.search(start) is not None


def read_slurm(text: str) -> Reading:
    lines: dict[str, dict[str, tuple[str, _Settings]]] = {kind: {} for kind in _LINES}
    for number, line in _joined_lines(text):
        with errors_in(place := f"line {number}"):
            kind, settings = _parse(line)
            name = settings[kind] if kind.endswith("Name") else place
            if name in lines[kind]:
                raise InputError(f"{quoted(name)} is defined on {lines[kind][name][0]} too")
            lines[kind][name] = (place, settings)
    switches = lines.pop("SwitchName")
    if not any(lines.values()):
        return read_fabric({name: _switch(*line) for name, line in switches.items()})
    if switches:
        raise InputError(f"{next(iter(switches.values()))[0]}: a topology has switches or blocks, not both")
    blocks = {name: _block(*line, at) for at, (name, line) in enumerate(lines["BlockName"].items())}
    return _with_sizes(blocks, [settings for kind in lines.values() for _, settings in kind.values()])


def _switch(place: str, settings: _Settings) -> Switch:
    with errors_in(place):
        hosts, children = HostList(settings.get("Nodes", "")), HostList(settings.get("Switches", ""))
        if hosts.size and not children.size and settings.get("Level", "0") != "0":
            raise InputError("a switch above Level=0 has no Switches; was the line cut short?")
    return Switch(place, hosts, children)


def _block(place: str, settings: _Settings, position: int) -> Block:
    with errors_in(place):
        index = settings.get("BlockIndex", str(position))
        if not index.isdecimal() or len(index) > 9:
            raise InputError(f"BlockIndex must be a whole number, not {quoted(index)}")
        return Block(place, HostList(settings.get("Nodes", "")), int(index))


def _with_sizes(blocks: dict[str, Block], lines: list[_Settings]) -> Reading:
    """A file gives the sizes on one line. `scontrol` gives one with each block, or before 24.11 none."""
    listed = [size for line in lines if "BlockSizes" in line for size in line["BlockSizes"].split(",")]
    printed = {line["BlockSize"] for line in lines if "BlockSize" in line}
    sizes = listed or sorted(printed, key=lambda size: (len(size), size))
    untold = not sizes and any("BlockIndex" in line for line in lines)
    reading = read_blocks(blocks, ["1"] if untold else sizes)
    if untold and len(blocks) > 2:
        reading.notes.append(
            f"{WARNING}this scontrol prints no block sizes, so all blocks count as equally far apart; "
            "topology.conf has the sizes"
        )
    return reading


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


def _parse(line: str) -> tuple[str, _Settings]:
    """What the line defines, and its settings."""
    if re.match(r"(?i)include\s", line):
        raise InputError("Include is not followed; put the lines of that file here")
    if re.match(r"(?i)RingName\s*=", line):
        raise InputError("a ring topology is not read; use one with switches or blocks")
    settings, at = {}, 0
    while at < len(line):
        if not (match := _SETTING.match(line, at)):
            raise InputError(f"expected Key=value, not {quoted(line[at:])}")
        key = _KEYS.get(match[1].lower())
        if key is None:
            raise InputError(f"unknown key {quoted(match[1])}{suggestion(match[1], _KEYS.values())}")
        if key in settings:
            raise InputError(f"{key} is given twice")
        value = match[2] or match[3] or ""
        settings[key], at = "" if value == "(null)" else value, match.end()
    kind = next((key for key in _LINES if settings.get(key)), None)
    if kind is None:
        raise InputError("SwitchName is missing, or for a block BlockName")
    if stray := next((key for key in settings if key not in (kind, *_LINES[kind])), None):
        raise InputError(f"{stray} does not go with {kind}")
    return kind, settings
