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
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Distance, Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.network import Network

# Version 2 adds clusters and two rules for points. An instance takes the least version that holds it.
FORMAT_VERSION = 2
_RULES_OF_VERSION_2 = ("manhattan", "cosine")


def dump_instance(instance: Instance) -> tuple[str, bytes]:
    """The instance's id, which depends on its content alone, and its bytes."""
    arrays: dict[str, Any] = {}
    rules = [distance.rule for distance in (instance.cost, instance.delay) if isinstance(distance, Points)]
    header = {
        "version": FORMAT_VERSION if instance.cluster or set(rules) & set(_RULES_OF_VERSION_2) else 1,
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
        )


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
    arrays |= {f"{role}_{name}": getattr(distance, name) for name in ("parent", "length", "nodes")}
    return {"kind": "tree"}


def _restore(header: Mapping[str, Any], role: str, arrays: Mapping[str, Any], size: int) -> Distance:
    if header["kind"] == "matrix":
        values, lower = np.zeros((size, size)), np.tri(size, k=-1, dtype=bool)
        values[lower] = values.T[lower] = arrays[f"{role}_lower"]
        return Matrix(values, header["metric"])
    if header["kind"] == "points":
        return Points(arrays[f"{role}_coordinates"], header["rule"], header["metric"])
    return Tree(arrays[f"{role}_parent"], arrays[f"{role}_length"], arrays[f"{role}_nodes"])
