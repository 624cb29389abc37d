"""What `kubectl get nodes -o json` prints: nodes, whose labels say where they are."""

from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.hierarchy import Hierarchy
from compactloc.inputs.readings.messages import errors_in, quoted, some
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.text import cell_text
from compactloc.model.wording import WARNING, counted

_DEFAULT_LEVELS = ("region", "zone")
# Kubernetes before 1.17 has only the second.
_STANDARD_PREFIXES = ("topology.kubernetes.io/", "failure-domain.beta.kubernetes.io/")


def is_kubernetes(value: object) -> bool:
    if not isinstance(value, dict) or not isinstance(items := value.get("items"), list):
        return False
    return value.get("kind") in ("List", "NodeList") or any(
        _part(node, "metadata", "labels") for node in items[:1]
    )


def read_kubernetes(value: dict[str, Any], column: str | None) -> Reading:
    """`column` lists the labels that are the levels, widest first."""
    nodes = value["items"]
    for at, node in enumerate(nodes, 1):
        kind = node.get("kind", cell_text(value.get("kind")).removesuffix("List")) if _part(node) else "?"
        if kind not in ("Node", ""):
            raise InputError(f"item {at} is of kind {quoted(cell_text(kind))}; use kubectl get nodes -o json")
    if not nodes:
        raise InputError("the list has no nodes")
    labels = [_part(node, "metadata", "labels") for node in nodes]
    levels = _levels(column, list(dict.fromkeys(key for own in labels for key in own)))
    hierarchy, cordoned = Hierarchy(list(levels)), []
    for at, (node, own) in enumerate(zip(nodes, labels, strict=True), 1):
        name = cell_text(_part(node, "metadata").get("name"))
        place = (next((cell_text(own[key]) for key in keys if own.get(key)), "") for keys in levels.values())
        with errors_in(f"item {at}"):
            hierarchy.add(name, tuple(place))
        cordoned += [name] if _part(node, "spec").get("unschedulable") is True else []
    reading = hierarchy.reading("levels", f"label for {' or '.join(levels)}")
    reading.column = ",".join(levels)
    if cordoned := [name for name in cordoned if name not in reading.left_out]:
        nodes = counted(len(cordoned), "cordoned node")
        reading.notes.append(f"{WARNING}{nodes} can be chosen unless you exclude them: {some(cordoned)}")
    if _part(value, "metadata").get("continue"):
        reading.notes.append(f"{WARNING}the list has a continue token, so it holds only some of the nodes")
    return reading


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


def _part(value: object, *keys: str) -> dict[str, Any]:
    """The object under these keys, or an empty one."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, dict) else {}
