"""A graph with attributes on its nodes and edges, from any format, as distances."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import as_typed
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Options, Reading, first_repeat, require_distinct
from compactloc.inputs.readings.symmetry import Edges
from compactloc.inputs.tables.cells import record_columns
from compactloc.inputs.tables.coordinates import axis_of, check_degrees, signed_degrees
from compactloc.inputs.tables.headings import find_name, folded, has_name, says_farness, says_label
from compactloc.inputs.tables.numbers import are_numbers, has_fraction
from compactloc.inputs.tables.pair_columns import rank_values
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.values import Numbers
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Points
from compactloc.model.limits import Limit
from compactloc.model.wording import quoted, some

Attributes = Mapping[str, Any]

# So many edges show what an attribute holds.
_SAMPLE_EDGES = 200


@dataclass
class Graph:
    """Nodes as (id, attributes), and edges as (id, id, attributes).

    `directions` overrules `directed` for the edges whose numbers it holds.
    """

    nodes: list[tuple[str, Attributes]] = field(default_factory=list)
    edges: list[tuple[str, str, Attributes]] = field(default_factory=list)
    directed: bool = False
    directions: dict[int, bool] = field(default_factory=dict)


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


def _names(graph: Graph, wanted: str | None) -> tuple[list[str], str, list[str]]:
    """The sites, the attribute that names them, and notes. A label or a name serves only if it is unique."""
    ids, keys = [name for name, _ in graph.nodes], ["id", *(key for key in _node_keys(graph) if key != "id")]
    asked = keys[find_name(wanted, keys, "attribute")] if wanted and has_name(wanted, keys) else None
    if (key := asked or _attribute(graph, "label") or _attribute(graph, "name") or "id") == "id":
        return ids, key, []
    labels = [cell_text(attributes.get(key)).strip() for _, attributes in graph.nodes]
    if "" in labels:
        cause = f"not every node has a {key}"
    elif repeat := first_repeat(labels):
        cause = f"the {key} {quoted(labels[repeat[0]])} is repeated"
    else:
        return labels, key, []
    if asked:
        raise InputError(f"name_column cannot name the sites, because {cause}")
    return ids, "id", [f"sites are named by their ids, because {cause}"]


def _attribute(graph: Graph, wanted: str) -> str | None:
    return next((key for key in _node_keys(graph) if key.casefold() == wanted), None)


def _node_keys(graph: Graph) -> list[str]:
    keys = dict.fromkeys(key for _, attributes in graph.nodes for key in attributes)
    return [key for key in keys if isinstance(key, str)]


def read_graph(graph: Graph, column: str | None, options: Options) -> Reading:
    sites, label, notes = _names(graph, options.name_column)
    first, second = _ends(graph)
    axes, doubtful = _axes(graph, ("latitude", "longitude")), list[str]()
    keys = [key for key in dict.fromkeys(k for *_, own in graph.edges for k in own) if isinstance(key, str)]
    built_in = [name for name in ("hops", "km") if name not in map(folded, keys)]
    if column is None:
        column, doubtful = _default_column(graph, keys, "km" in built_in and bool(axes))
        notes += ["the edges have no lengths, so distances are hops"] if column in built_in else []
    column = [*keys, *built_in][find_name(column, [*keys, *built_in], "edge attribute")]
    if column not in built_in:
        numbers = Numbers(heading=column, links=True)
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
    one_way = np.array([graph.directions.get(at, graph.directed) for at in range(len(first))], bool)
    edges = Edges(first, second, lengths)
    if one_way.any():
        # An edge with no direction is one each way.
        back = edges.where(~one_way)
        edges = Edges(
            np.append(first, back.second), np.append(second, back.first), np.append(lengths, back.values)
        )
    reading = read_network("graph", sites, edges, len(sites), options.symmetrize if one_way.any() else None)
    reading.column, reading.name_column, reading.doubtful = column, label, doubtful
    reading.notes[:0] = notes
    reading.attributes = record_columns([own for _, own in graph.nodes], sites, [label])
    if (places := _places(graph, axes)) is not None:
        reading.positions = None if np.isnan(places).any() else places
        reading.network = reading.network and replace(reading.network, places=places, globe=bool(axes))
    return reading


def _ends(graph: Graph) -> tuple[Ints, Ints]:
    require_distinct([name for name, _ in graph.nodes], "node id")
    index = {name: at for at, (name, _) in enumerate(graph.nodes)}
    try:
        ends = np.array([(index[a], index[b]) for a, b, _ in graph.edges], np.int64).reshape(-1, 2)
    except KeyError as error:
        raise InputError(f"an edge ends at {quoted(error.args[0])}, but no node has that id") from None
    return ends[:, 0], ends[:, 1]


def _default_column(graph: Graph, keys: list[str], has_km: bool) -> tuple[str, list[str]]:
    """The attribute that holds values, as in a table, unless `km` vies with it. And those in doubt."""
    given = ([own[key] for *_, own in graph.edges if key in own] for key in keys)
    cells = [list(map(cell_text, values[:_SAMPLE_EDGES])) for values in given]
    likeliest, doubtful = rank_values(dict(enumerate(zip(keys, cells, strict=True))))
    # Where hops can be counted, a type such as `10G` is no length, and nor is a label or a year.
    plain = [at for at in likeliest if has_fraction(cells[at]) or not says_label(keys[at], counters=False)]
    found = [keys[at] for at in plain if are_numbers(cells[at]) or says_farness(keys[at])]
    if not found and not has_km:
        passed = [key for at, key in enumerate(keys) if at in doubtful or are_numbers(cells[at])]
        return "hops", [key for key in passed if key not in ("id", "key")]
    if len(found) == 1 and (says_farness(found[0]) or not has_km):
        return found[0], [keys[at] for at in doubtful]
    choices = list(dict.fromkeys([*found, "hops", *(["km"] if has_km else [])]))
    way = f"name one, as in FILE#{as_typed(choices[:1])}"
    raise InputError(f"an edge's length could be any of {some(choices, 12)}; {way}")


def _axes(graph: Graph, wanted: tuple[str, str]) -> list[str]:
    """The two node attributes that hold these coordinates, or none."""
    found = {axis_of(key): key for key in sorted(_node_keys(graph), key=len, reverse=True)}
    return [found[axis] for axis in wanted] if found.keys() >= set(wanted) else []


def _coordinates(graph: Graph, keys: list[str]) -> Floats:
    numbers, columns = Numbers(signed=True), []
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


def _places(graph: Graph, axes: list[str]) -> Floats | None:
    keys = axes[::-1] or _axes(graph, ("x", "y"))
    try:
        return _coordinates(graph, keys) if keys else None
    except InputError:
        # These serve only for pictures.
        return None
