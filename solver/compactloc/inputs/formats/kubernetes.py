"""What `kubectl get nodes -o json` prints: nodes, whose labels say where they are."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.hierarchy import Hierarchy
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.cells import record_columns
from compactloc.inputs.tables.documents import is_true, member, part
from compactloc.inputs.tables.text import cell_text
from compactloc.model.attributes import Attribute
from compactloc.model.wording import WARNING, counted, quoted, some

_DEFAULT_LEVELS = ("region", "zone")
# Kubernetes before 1.17 has only the second.
_STANDARD_PREFIXES = ("topology.kubernetes.io/", "failure-domain.beta.kubernetes.io/")
_CONTROL_PLANE = {"node-role.kubernetes.io/control-plane", "node-role.kubernetes.io/master"}
_DOWN = {
    "node.kubernetes.io/unreachable",
    "node.kubernetes.io/not-ready",
    "node.kubernetes.io/out-of-service",
}
# A quantity has a binary suffix, a decimal one or an exponent. `1E` is 10^18, and `1E3` is 1,000.
_FACTORS = {f"{letter}i": Decimal(1024) ** power for power, letter in enumerate("KMGTPE", 1)}
_FACTORS |= {letter.strip(): Decimal(1000) ** power for power, letter in enumerate("num kMGTPE", -3)}
_QUANTITY = re.compile(r"([-+]?(?:\d{1,30}\.?\d*|\.\d+))(?:([eE][-+]?\d\d?)|([KMGTPE]i|[numkMGTPE]?))")
_NOT_FREE = f"{WARNING}allocatable is what a node offers to pods, and not what is free"


def nodes_in(value: Any) -> dict[str, Any] | None:
    """The value as a list object, if it is one, a bare list of objects, or one object."""
    listed = isinstance(member(value, "items"), list)
    found = value if listed else {"items": value if isinstance(value, list) else [value]}
    first, kind = found["items"][0] if found["items"] else None, cell_text(found.get("kind"))
    labelled = member(first, "metadata", "labels") and (listed or member(first, "metadata", "name"))
    typed = (member(first, "kind") or kind.endswith("List")) and member(first, "metadata", "name")
    return found if labelled or typed or (kind.endswith("List") and first is None) else None


def read_kubernetes(value: dict[str, Any], column: str | None) -> Reading:
    """`column` lists the labels that are the levels, widest first."""
    nodes = value["items"]
    for at, node in enumerate(nodes, 1):
        kind = node.get("kind") or cell_text(value.get("kind")).removesuffix("List") if part(node) else "?"
        if kind not in ("Node", ""):
            raise InputError(f"item {at} is of kind {quoted(cell_text(kind))}; use kubectl get nodes -o json")
    if not nodes:
        raise InputError("the list has no nodes")
    labels = [part(node, "metadata", "labels") for node in nodes]
    levels = _levels(column, list(dict.fromkeys(key for own in labels for key in own)))
    hierarchy, unfit, reserved = Hierarchy(list(levels)), [], {}
    # Whoever lists only the control plane means to choose from it.
    barring = (
        _DOWN if all(_barring_taints(node) & _CONTROL_PLANE for node in nodes) else _DOWN | _CONTROL_PLANE
    )
    for at, (node, own) in enumerate(zip(nodes, labels, strict=True), 1):
        name, taints = cell_text(member(node, "metadata", "name")), _barring_taints(node)
        place = (next((cell_text(own[key]) for key in keys if own.get(key)), "") for keys in levels.values())
        if taints & barring or not _is_ready(node):
            unfit.append(name)
            continue
        with errors_in(f"item {at}"):
            hierarchy.add(name, tuple(place))
        cordoned = is_true(member(node, "spec", "unschedulable"))
        reserved[name] = cordoned or taints or own.keys() & _CONTROL_PLANE
    if not reserved:
        raise InputError("no node is ready, outside the control plane")
    reading = hierarchy.reading("levels", f"label for {' or '.join(levels)}")
    reading.column = ",".join(levels)
    reading.leave_out(unfit, "not ready or kept for the control plane")
    by_name = {cell_text(member(node, "metadata", "name")): node for node in nodes}
    reading.attributes = node_columns([by_name[name] for name in reading.named])[1]
    if barred := [name for name in reading.sites if reserved[name]]:
        found = counted(len(barred), "cordoned or reserved node")
        reading.notes.append(f"{WARNING}{found} can be chosen unless you exclude them: {some(barred)}")
    if member(value, "metadata", "continue") or member(value, "metadata", "_continue"):
        reading.notes.append(f"{WARNING}the list has a continue token, so it holds only some of the nodes")
    return reading


def node_columns(nodes: list[Any]) -> tuple[list[str], dict[str, Attribute]]:
    """The nodes' names, and their labels and allocatable resources. Memory is in bytes, and cpu in cores."""
    names = [cell_text(member(node, "metadata", "name")) for node in nodes]
    found = record_columns([part(node, "metadata", "labels") for node in nodes], names)
    found |= {level: found[keys[0]] for level in _DEFAULT_LEVELS if (keys := _standard(level, [*found]))}
    offered = (part(node, "status", "allocatable").items() for node in nodes)
    resources = record_columns([{key: _quantity(text) for key, text in own} for own in offered], names)
    return names, found | {key: replace(column, notes=(_NOT_FREE,)) for key, column in resources.items()}


def _quantity(text: object) -> float | None:
    match = _QUANTITY.fullmatch(cell_text(text))
    return match and float(Decimal(match[1] + (match[2] or "")) * _FACTORS[match[3] or ""])


def _barring_taints(node: Any) -> set[str]:
    taints = _entries(node, "spec", "taints")
    return {cell_text(member(one, "key")) for one in taints if member(one, "effect") != "PreferNoSchedule"}


def _is_ready(node: Any) -> bool:
    conditions = _entries(node, "status", "conditions")
    return all(is_true(member(one, "status")) for one in conditions if member(one, "type") == "Ready")


def _levels(column: str | None, present: list[str]) -> dict[str, list[str]]:
    """For each level, the labels that may give it."""
    if column is not None:
        return {name: _labels_for(name, present) for name in map(str.strip, column.split(","))}
    levels = {name: keys for name in _DEFAULT_LEVELS if (keys := _standard(name, present))}
    if not levels:
        raise InputError(
            "no node has a label for its region or zone; name the labels, widest first, as in "
            f"FILE#block,rack. There are {some(present, 20)}"
        )
    return levels


def _standard(name: str, present: list[str]) -> list[str]:
    return [prefix + name for prefix in _STANDARD_PREFIXES if prefix + name in present]


def _labels_for(name: str, present: list[str]) -> list[str]:
    """A label may be given whole, or by what follows its slash."""
    if name in present:
        return [name]
    if standard := _standard(name, present):
        return standard
    found = [key for key in present if key.rpartition("/")[2] == name]
    if len(found) > 1:
        raise InputError(f"{quoted(name)} could be any of the labels {some(found, 12)}; give it whole")
    if not found:
        hint = suggestion(name, present) or f"; there are {some(present, 20)}"
        raise InputError(f"no node has the label {quoted(name)}{hint}")
    return found


def _entries(value: object, *keys: str) -> list[Any]:
    return found if isinstance(found := member(value, *keys), list) else []
