"""Slurm's `topology.yaml`, and what `scontrol show topoconf` prints: a list of named topologies."""

from collections.abc import Iterator
from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.blocks import Block, read_blocks
from compactloc.inputs.readings.fabric import Switch, read_fabric
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Reading, require_distinct
from compactloc.inputs.tables.documents import is_true
from compactloc.model.hostlist import HostList
from compactloc.model.wording import quoted, some

_TYPES = ("tree", "block", "flat", "ring", "torus3d")


def is_topologies(value: object) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and "topology" in first and any(kind in first for kind in _TYPES)


def read_topologies(value: object, name: str | None) -> Reading:
    """The topology that is named, or else the cluster's default, or else the only one."""
    topologies = dict(_entries(value, "topology"))
    defaults = [known for known, topology in topologies.items() if is_true(topology.get("cluster_default"))]
    choices = f"the topologies are {some(list(topologies), 12)}"
    if name is None or (name == "hops" and name not in topologies):
        if not defaults and len(topologies) > 1:
            raise InputError(f"none is the cluster_default, and {choices}; name one, as in FILE#NAME")
        name = (defaults or list(topologies))[0]
    elif name not in topologies:
        raise InputError(f"no topology is named {quoted(name)}; {choices}")
    # `scontrol` also writes out the types that a topology does not use, as empty or false.
    parts = {kind: topologies[name].get(kind) for kind in _TYPES}
    types = [kind for kind, part in parts.items() if is_true(part) or (part and not isinstance(part, str))]
    if types not in (["tree"], ["block"]):
        way = f"; {choices}; name another, as in FILE#NAME" if len(topologies) > 1 else ""
        found = " and ".join(types) or "empty"
        raise InputError(f"the topology {quoted(name)} is {found}, where a tree or blocks are needed{way}")
    with errors_in(f"topology {quoted(name)}"):
        reading = (_read_tree if types == ["tree"] else _read_block)(topologies[name][types[0]])
    reading.column = name
    return reading


def _read_tree(tree: object) -> Reading:
    switches = {}
    for name, entry in _entries(_fields(tree, "switches").get("switches"), "switch"):
        with errors_in(place := f"switch {quoted(name)}"):
            _fields(entry, "switch", "nodes", "children")
            switches[name] = Switch(place, _host_list(entry, "nodes"), _host_list(entry, "children"))
    return read_fabric(switches)


def _read_block(block: object) -> Reading:
    fields, blocks = _fields(block, "blocks", "block_sizes"), {}
    for at, (name, entry) in enumerate(_entries(fields.get("blocks"), "block")):
        with errors_in(place := f"block {quoted(name)}"):
            blocks[name] = Block(place, _host_list(_fields(entry, "block", "nodes"), "nodes"), at)
    sizes = _text(fields, "block_sizes")
    return read_blocks(blocks, sizes.split(",") if sizes else [])


def _entries(value: object, key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """The entries of a list, each with the name that it has under `key`."""
    if not isinstance(value, list) or not value:
        raise InputError(f"expected a list whose entries start with '- {key}: NAME'")
    for at, entry in enumerate(value, 1):
        if not isinstance(entry, dict) or not isinstance(entry.get(key), str) or not entry[key]:
            raise InputError(f"entry {at} of the list lacks its '{key}: NAME'")
    require_distinct([entry[key] for entry in value], key)
    return ((entry[key], entry) for entry in value)


def _fields(value: object, *known: str) -> dict[str, Any]:
    """A mistyped key would silently drop hosts or links, so it is refused."""
    if not isinstance(value, dict):
        raise InputError(f"expected '{known[0]}:'")
    for key in value:
        if key not in known:
            hint = suggestion(key, known) or f"; the keys here are {', '.join(known)}"
            raise InputError(f"unknown key {quoted(key)}{hint}")
    return value


def _host_list(entry: dict[str, Any], key: str) -> HostList:
    return HostList(_text(entry, key))


def _text(entry: dict[str, Any], key: str) -> str:
    """A value as text, and a list with commas."""
    value = entry.get(key)
    parts: list[Any] = (
        [] if not value or value in ("null", "false") else value if isinstance(value, list) else [value]
    )
    if not all(isinstance(part, str) for part in parts):
        raise InputError(f"{key} must be text, or a list of it")
    return ",".join(parts)
