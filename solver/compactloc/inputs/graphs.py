"""A graph with attributes on its nodes and edges, from any format, as distances."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Reading, first_repeat, require_distinct
from compactloc.inputs.readings.symmetry import Edges
from compactloc.inputs.tables.columns import find_name, folded, words
from compactloc.inputs.tables.coordinates import axis_of, check_degrees, signed_degrees
from compactloc.inputs.tables.numbers import Numbers, is_missing, is_number
from compactloc.inputs.tables.text import cell_text
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Points
from compactloc.model.limits import Limit

Attributes = Mapping[str, Any]

_IDENTIFIERS = {"id", "key", "label", "name"}
_LENGTHS = {"weight", "length", "distance", "dist", "cost", "delay", "latency", "rtt", "km"}
# More of these means nearer, so none is taken for a length unless it is asked for.
_NOT_LENGTHS = {"speed", "bandwidth", "capacity", "bw", "gbps", "mbps", "throughput"}


@dataclass
class Graph:
    """Nodes as (id, attributes), and edges as (id, id, attributes)."""

    nodes: list[tuple[str, Attributes]] = field(default_factory=list)
    edges: list[tuple[str, str, Attributes]] = field(default_factory=list)
    directed: bool = False


def add_item(graph: Graph, kind: str, item: dict[str, Any]) -> str | None:
    """Add a node or an edge, or say what it lacks."""
    needed = {"node": ("id",), "edge": ("source", "target")}.get(kind, ())
    ids = [cell_text(item.pop(key, None)) for key in needed]
    if "" in ids:
        return f"the {kind} has no {needed[ids.index('')]}"
    if kind == "node":
        graph.nodes.append((ids[0], item))
        if not len(graph.nodes) % 4096:
            Limit.SITES.check(len(graph.nodes), "nodes")
    elif kind == "edge":
        graph.edges.append((ids[0], ids[1], item))
    return None


def require_one(graphs: int) -> None:
    if graphs != 1:
        raise InputError(f"the file holds {graphs} graphs; keep one" if graphs else "the file holds no graph")


def read_networkx(graph: Any, column: str | None, symmetrize: str) -> Reading:
    """Sites are the nodes themselves, as text. `weight` is the default, as it is in networkx."""
    nodes = [(str(node), attributes) for node, attributes in graph.nodes(data=True)]
    edges = [(str(a), str(b), attributes) for a, b, attributes in graph.edges(data=True)]
    if column is None and any("weight" in attributes for _, _, attributes in edges):
        column = "weight"
    way = 'name one, as in (graph, "hops")'
    return _read(
        Graph(nodes, edges, graph.is_directed()), [name for name, _ in nodes], column, symmetrize, way
    )


def read_graph(graph: Graph, column: str | None, symmetrize: str) -> Reading:
    ids = [name for name, _ in graph.nodes]
    key = _attribute(graph, "label") or _attribute(graph, "name")
    labels = [cell_text(attributes.get(key)).strip() for _, attributes in graph.nodes] if key else ids
    if "" in labels and key:
        cause = "not every node has a label"
    elif key and (repeat := first_repeat(labels)):
        cause = f"the label {quoted(labels[repeat[0]])} is repeated"
    else:
        cause = None
    reading = _read(graph, ids if cause else labels, column, symmetrize, "name one, as in FILE#hops")
    if cause:
        reading.notes.insert(0, f"sites are named by their ids, because {cause}")
    return reading


def _attribute(graph: Graph, wanted: str) -> str | None:
    return next((key for key in _node_keys(graph) if key.casefold() == wanted), None)


def _node_keys(graph: Graph) -> list[str]:
    keys = dict.fromkeys(key for _, attributes in graph.nodes for key in attributes)
    return [key for key in keys if isinstance(key, str)]


def _read(graph: Graph, sites: list[str], column: str | None, symmetrize: str, way: str) -> Reading:
    first, second = _ends(graph)
    axes = _axes(graph, ("latitude", "longitude"))
    keys = [
        k
        for k in dict.fromkeys(k for *_, attributes in graph.edges for k in attributes)
        if isinstance(k, str)
    ]
    built_in = [name for name in ("hops", "km") if name not in map(folded, keys)]
    notes = []
    if column is None:
        column = _default_column(graph, keys, "km" in built_in and bool(axes), way)
        notes += ["the edges have no lengths, so distances are hops"] if column in built_in else []
    column = [*keys, *built_in][find_name(column, [*keys, *built_in], "edge attribute")]
    if column not in built_in:
        numbers = Numbers(heading=column)
        cells = ["nan" if a == b else cell_text(attributes.get(column)) for a, b, attributes in graph.edges]
        lengths = numbers.read(
            cells, lambda at: f"the edge {quoted(sites[first[at]])} to {quoted(sites[second[at]])}"
        )
        notes += numbers.finish()
    elif column == "km":
        lengths = Points(_located(graph, axes), "great_circle").between(first, second)
        notes.append("each edge is as long as the great circle between its ends")
    else:
        lengths = np.ones(len(first))
    edges = Edges(first, second, lengths)
    reading = read_network("graph", sites, edges, len(sites), symmetrize if graph.directed else None)
    reading.column, reading.positions = column, _positions(graph, axes)
    reading.notes[:0] = notes
    return reading


def _ends(graph: Graph) -> tuple[Ints, Ints]:
    require_distinct([name for name, _ in graph.nodes], "node id")
    index = {name: at for at, (name, _) in enumerate(graph.nodes)}
    try:
        ends = np.array([(index[a], index[b]) for a, b, _ in graph.edges], np.int64).reshape(-1, 2)
    except KeyError as error:
        raise InputError(f"an edge ends at {quoted(error.args[0])}, but no node has that id") from None
    return ends[:, 0], ends[:, 1]


def _default_column(graph: Graph, keys: list[str], has_km: bool, way: str) -> str:
    numeric = []
    for key in keys:
        cells = [cell_text(attributes[key]) for *_, attributes in graph.edges if key in attributes][:200]
        cells = [cell for cell in cells if not is_missing(cell)]
        if cells and 2 * sum(map(is_number, cells)) >= len(cells) and key.casefold() not in _IDENTIFIERS:
            numeric.append(key)
    if not numeric and not has_km:
        return "hops"
    if len(numeric) == 1:
        said = set(words(numeric[0]))
        if not said & _NOT_LENGTHS and (said & _LENGTHS or not has_km):
            return numeric[0]
    choices = list(dict.fromkeys([*numeric, "hops", *(["km"] if has_km else [])]))
    raise InputError(f"an edge's length could be any of {some(choices, 12)}; {way}")


def _axes(graph: Graph, wanted: tuple[str, str]) -> list[str]:
    """The two node attributes that hold these coordinates, or none."""
    found = {axis_of(key): key for key in sorted(_node_keys(graph), key=len, reverse=True)}
    return [found[axis] for axis in wanted] if found.keys() >= set(wanted) else []


def _coordinates(graph: Graph, keys: list[str]) -> Floats:
    numbers, columns = Numbers(decimal_comma=True, signed=True), []
    for key in keys:
        cells = [cell_text(attributes.get(key)) for _, attributes in graph.nodes]
        if (axis := axis_of(key)) in ("latitude", "longitude"):
            cells = signed_degrees(cells, str(axis))
        columns.append(numbers.read(cells, lambda at: f"the node {quoted(graph.nodes[at][0])}"))
    return np.column_stack(columns)


def _located(graph: Graph, axes: list[str]) -> Floats:
    way = "give each a Latitude and a Longitude, or use hops or an edge attribute"
    if not axes:
        raise InputError(f"km needs coordinates, but no node has them; {way}")
    coordinates = _coordinates(graph, axes)
    if len(lost := np.flatnonzero(np.isnan(coordinates).any(axis=1))):
        key = _attribute(graph, "label") or ""
        labels = [cell_text(attributes.get(key)) for _, attributes in graph.nodes]
        nodes = [graph.nodes[at][0] + (f" ({labels[at]})" if labels[at] else "") for at in lost]
        raise InputError(
            f"km needs coordinates, and {len(lost):,} of the nodes have none: {some(nodes)}; {way}"
        )
    check_degrees(coordinates, lambda at: f"the node {quoted(graph.nodes[at][0])}")
    return coordinates


def _positions(graph: Graph, axes: list[str]) -> Floats | None:
    keys = axes[::-1] or _axes(graph, ("x", "y"))
    try:
        positions = _coordinates(graph, keys) if keys else None
    except InputError:
        # These serve only for pictures.
        return None
    return None if positions is None or np.isnan(positions).any() else positions
