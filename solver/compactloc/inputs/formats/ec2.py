"""What `aws ec2 describe-instance-topology` prints: instances, each under its network nodes, top first."""

from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.readings.hierarchy import Hierarchy
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.text import cell_text
from compactloc.model.wording import WARNING


def is_ec2(value: object) -> bool:
    """A reply, several pages of one, or the bare list that `--query Instances` leaves."""
    first = value[0] if isinstance(value, list) and value else value
    instances = first.get("Instances", [first]) if isinstance(first, dict) else None
    return isinstance(instances, list) and (
        not instances or any(isinstance(one, dict) and "NetworkNodes" in one for one in instances)
    )


def read_ec2(value: Any) -> Reading:
    pages = value if isinstance(value, list) else [value]
    instances: list[Any] = []
    for page in pages:
        paged = isinstance(page, dict) and isinstance(page.get("Instances"), list)
        instances += page["Instances"] if paged else [page]
    places = [_place(instance, at) for at, instance in enumerate(instances, 1)]
    hierarchy = Hierarchy([f"layer{at + 1}" for at in range(max(map(len, places), default=0))])
    for at, (instance, place) in enumerate(zip(instances, places, strict=True), 1):
        with errors_in(f"instance {at}"):
            hierarchy.add(cell_text(instance["InstanceId"]), place)
    reading = hierarchy.reading("levels", "value in NetworkNodes")
    if pages[-1].get("NextToken"):
        reading.notes.append(
            f"{WARNING}the reply has a NextToken, so it holds only some of the instances; "
            "ask again without --max-items, --max-results or --no-paginate"
        )
    return reading


def _place(instance: object, at: int) -> tuple[str, ...]:
    """An instance that is not running, or of a type with no topology, has no network nodes."""
    if not isinstance(instance, dict) or "InstanceId" not in instance:
        raise InputError(f"instance {at} has no InstanceId")
    nodes = instance.get("NetworkNodes") or []
    if not isinstance(nodes, list) or not all(isinstance(node, str) for node in nodes):
        raise InputError(f"instance {at}: NetworkNodes must be a list of names")
    return tuple(nodes)
