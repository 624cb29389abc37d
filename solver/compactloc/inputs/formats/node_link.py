"""Node-link JSON, as networkx and D3 write it, as a `Graph`."""

from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.graphs import Graph, add_item
from compactloc.inputs.tables.text import cell_text


def is_node_link(value: object) -> bool:
    return (
        isinstance(value, dict)
        and isinstance(value.get("nodes"), list)
        and any(isinstance(value.get(key), list) for key in ("links", "edges"))
    )


def parse_node_link(value: dict[str, Any]) -> Graph:
    graph = Graph(directed=value.get("directed") is True)
    if value.get("links") and value.get("edges"):
        raise InputError("the JSON has both links and edges; keep one")
    edges = value.get("links") or value.get("edges") or []
    for kind, items in (("node", value["nodes"]), ("edge", edges if isinstance(edges, list) else [edges])):
        for at, item in enumerate(items):
            if kind == "node" and isinstance(item, str):
                item = {"id": item}
            if not isinstance(item, dict):
                raise InputError(f"{kind} {at + 1} is not a JSON object")
            item = dict(item)
            if kind == "node":
                # Where nodes have no ids, edges give their positions in the list, or their names.
                item.setdefault("id", item.get("name") if _by_name(edges) else str(at))
            for key, other in (("source", "from"), ("target", "to")) if kind == "edge" else ():
                item[key] = item[key] if key in item else item.pop(other, None)
            # networkx writes a node that is a tuple, as in a grid, as a list.
            for key in item.keys() & {"id", "source", "target"}:
                if isinstance(item[key], list):
                    item[key] = f"({', '.join(map(cell_text, item[key]))})"
            if fault := add_item(graph, kind, item):
                raise InputError(f"{kind} {at + 1}: {fault}")
    return graph


def _by_name(edges: Any) -> bool:
    first = edges[0] if isinstance(edges, list) and edges and isinstance(edges[0], dict) else {}
    return not cell_text(first.get("source", first.get("from", "0"))).isdecimal()
