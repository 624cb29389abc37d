"""An instance as bytes, for the database: an `.npz` archive of plain arrays and one JSON header.

What a release has written, every later release must read. Add a version rather than change this one.
"""

import hashlib
import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from compactloc.errors import LaterRelease
from compactloc.model.attributes import Attribute
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Bits, Distance, Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.network import Network

# Version 2 adds clusters and two rules for points. Version 3 adds attributes, an instance with no cost, bits,
# float32 points and negative values.
# An instance takes the least version that holds it.
FORMAT_VERSION = 3
_RULES_OF_VERSION_2 = ("manhattan", "cosine")


def dump_instance(instance: Instance) -> tuple[str, bytes]:
    """The instance's id, which depends on its content alone, and its bytes."""
    arrays: dict[str, Any] = {}
    header = {
        "version": _least_version(instance),
        "sites": instance.sites,
        "groups": instance.groups,
        "notes": instance.notes,
        "cost": _dump(instance.cost, "cost", arrays),
        "delay": None if instance.delay is instance.cost else _dump(instance.delay, "delay", arrays),
    }
    if instance.positions is not None:
        arrays["positions"] = instance.positions
    if cluster := instance.cluster:
        header["cluster"] = {"switches": cluster.switches, "levels": cluster.levels}
        arrays |= {"cluster_parent": cluster.parent, "cluster_rack": cluster.rack}
    if header["version"] == 3:
        columns = enumerate(instance.attributes.items())
        header["attributes"] = {
            name: _dump_column(one, f"column_{at}", arrays) for at, (name, one) in columns
        }
        header["has_cost"] = instance.has_cost
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    digest = hashlib.sha256()
    for name, array in arrays.items():
        digest.update(f"{name}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).data)
    if network := instance.network:
        # Only pictures use it, so it is no part of the id, and a release that does not know it loses nothing.
        arrays |= {f"network_{name}": part for name, part in vars(network).items() if part is not None}
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    return digest.hexdigest()[:32], archive.getvalue()


def restore_instance(data: bytes) -> Instance:
    """The instance that `dump_instance` wrote."""
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        header = json.loads(arrays["header"].tobytes())
        if header["version"] > FORMAT_VERSION:
            raise LaterRelease("this instance was stored by a later release of compactloc; upgrade")
        size = len(header["sites"])
        cost = _restore(header["cost"], "cost", arrays, size)
        return Instance(
            sites=tuple(header["sites"]),
            cost=cost,
            delay=cost if header["delay"] is None else _restore(header["delay"], "delay", arrays, size),
            groups=None if header["groups"] is None else tuple(header["groups"]),
            positions=arrays.get("positions"),
            notes=tuple(header["notes"]),
            cluster=_restore_cluster(header.get("cluster"), arrays),
            network=_restore_network(arrays),
            attributes={
                name: _restore_column(one, f"column_{at}", arrays, size)
                for at, (name, one) in enumerate(header.get("attributes", {}).items())
            },
            has_cost=header.get("has_cost", True),
        )


def _least_version(instance: Instance) -> int:
    rules = {distance.rule for distance in (instance.cost, instance.delay) if isinstance(distance, Points)}
    if instance.attributes or not instance.has_cost or any(map(_needs_3, {instance.cost, instance.delay})):
        return 3
    return 2 if instance.cluster or rules & set(_RULES_OF_VERSION_2) else 1


def _needs_3(distance: Distance) -> bool:
    if isinstance(distance, Matrix):
        return bool(distance.values.min() < 0)
    return isinstance(distance, Bits) or (isinstance(distance, Points) and distance.coordinates.itemsize < 8)


def _dump_column(column: Attribute, key: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """Each different text is stored once."""
    header: dict[str, Any] = {"notes": column.notes, "fault": column.fault, "texts": None}
    if column.has_numbers:
        arrays[f"{key}_numbers"] = column.numbers
    if column.texts is not None:
        header["texts"], places = column.classes
        arrays[f"{key}_places"] = places.astype(np.int32)
    return header


def _restore_column(header: Mapping[str, Any], key: str, arrays: Mapping[str, Any], size: int) -> Attribute:
    texts = header["texts"]
    if texts is not None:
        texts = np.array([*texts, None], object)[arrays[f"{key}_places"]].tolist()
    numbers = arrays.get(f"{key}_numbers", np.full(size, np.nan))
    return Attribute(numbers, texts, tuple(header["notes"]), header["fault"])


def _restore_cluster(header: Mapping[str, Any] | None, arrays: Mapping[str, Any]) -> Cluster | None:
    if header is None:
        return None
    return Cluster(
        tuple(header["switches"]), tuple(header["levels"]), arrays["cluster_parent"], arrays["cluster_rack"]
    )


def _restore_network(arrays: Mapping[str, Any]) -> Network | None:
    if "network_ends" not in arrays:
        return None
    ends, length, nodes = (arrays[f"network_{name}"] for name in ("ends", "length", "nodes"))
    return Network(ends, length, nodes, arrays.get("network_places"), bool(arrays["network_globe"]))


def _dump(distance: Distance, role: str, arrays: dict[str, Any]) -> dict[str, Any]:
    if isinstance(distance, Matrix):
        arrays[f"{role}_lower"] = distance.values[np.tri(distance.size, k=-1, dtype=bool)]
        return {"kind": "matrix", "metric": bool(distance.metric)}
    if isinstance(distance, Points):
        arrays[f"{role}_coordinates"] = distance.coordinates
        return {"kind": "points", "metric": bool(distance.metric), "rule": distance.rule}
    if isinstance(distance, Bits):
        arrays[f"{role}_words"] = distance.words
        return {"kind": "bits", "rule": distance.rule}
    arrays |= {f"{role}_{name}": getattr(distance, name) for name in ("parent", "length", "nodes")}
    return {"kind": "tree"}


def _restore(header: Mapping[str, Any], role: str, arrays: Mapping[str, Any], size: int) -> Distance:
    if header["kind"] == "matrix":
        values, lower = np.zeros((size, size)), np.tri(size, k=-1, dtype=bool)
        values[lower] = values.T[lower] = arrays[f"{role}_lower"]
        return Matrix(values, header["metric"])
    if header["kind"] == "points":
        return Points(arrays[f"{role}_coordinates"], header["rule"], header["metric"])
    if header["kind"] == "bits":
        return Bits(arrays[f"{role}_words"], header["rule"])
    return Tree(arrays[f"{role}_parent"], arrays[f"{role}_length"], arrays[f"{role}_nodes"])
