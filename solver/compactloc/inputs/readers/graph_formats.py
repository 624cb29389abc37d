"""GML, GraphML and node-link JSON as a `Graph`.

networkx refuses much of what real files hold: repeated labels, undeclared parallel edges, accents in GML.
"""

import html
import io
import re
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.readers.graph import Graph
from compactloc.inputs.readers.messages import quoted
from compactloc.inputs.readers.text import cell_text, line_at
from compactloc.model.limits import Limit

_GML_TOKEN = re.compile(r'#.*|"[^"]*+"|[\[\]"]|[^\s\[\]"]++')
_GML_KEY = re.compile(r"[^\W\d][\w.\-]*")
_GML_START = re.compile(r"^[ \t]*+graph\s*+\[", re.MULTILINE | re.IGNORECASE)
# `html.unescape` alone would also turn the `&reg` of `R&region` into a sign.
_ENTITY = re.compile(r"&#?\w{1,10};")


def is_gml(start: str) -> bool:
    return _GML_START.search(start) is not None


def parse_gml(text: str) -> Graph:
    graph, graphs = Graph(), 0
    path: list[str] = []
    item: dict[str, str] = {}
    key = None
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and path:
            if len(path) == 2 and path[0] == "graph" and (fault := _add_item(graph, path[1], item)):
                raise InputError(f"{line_at(text, match.start())}: {fault}")
            path.pop()
        elif key is None and _GML_KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            wanted = "a key" if key is None else f"a value for {quoted(key)}"
            raise InputError(f"{line_at(text, match.start())}: expected {wanted}, not {quoted(token)}")
        else:
            if token == "[":
                path.append(key.lower())
                graphs += path == ["graph"]
                item = {} if len(path) == 2 else item
            elif len(path) == 2:
                value = _ENTITY.sub(lambda found: html.unescape(found[0]), token.strip('"'))
                item[
                    key.lower()
                    if key.lower() in ("id", "source", "target") and key.lower() not in item
                    else key
                ] = value
            elif path == ["graph"] and key.lower() == "directed":
                graph.directed = token.strip('"') == "1"
            key = None
    if path or key:
        raise InputError("the GML is cut short: a [ is never closed, or a key has no value")
    _require_one(graphs)
    return graph


def _add_item(graph: Graph, kind: str, item: dict[str, Any]) -> str | None:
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


def _require_one(graphs: int) -> None:
    if graphs != 1:
        raise InputError(f"the file holds {graphs} graphs; keep one" if graphs else "the file holds no graph")


def parse_graphml(data: bytes | str) -> Graph:
    """Bytes keep the encoding that the file declares."""
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException

    try:
        return _parse_graphml(io.BytesIO(data) if isinstance(data, bytes) else io.StringIO(data))
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are refused; remove its DOCTYPE") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"not well-formed XML: {error}") from None


def _parse_graphml(stream: io.BytesIO | io.StringIO) -> Graph:
    from defusedxml.ElementTree import iterparse

    graph, graphs, depth = Graph(), 0, 0
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for event, element in iterparse(stream, events=("start", "end")):
        tag = element.tag.rpartition("}")[2]
        depth += 1 if event == "start" else -1
        if event == "start":
            if depth == 1 and tag != "graphml":
                raise InputError(f"the XML is not GraphML: it starts with {quoted(tag)}")
            if depth == 2 and tag == "graph":
                graphs += 1
                graph.directed = element.get("edgedefault") == "directed"
        elif tag == "key":
            name = names[element.get("id", "")] = element.get("attr.name") or element.get("id", "")
            for kind, values in defaults.items():
                if (default := element.find("{*}default")) is not None and element.get("for", "all") in (
                    kind,
                    "all",
                ):
                    values[name] = default.text or ""
        elif tag in defaults:
            item = dict(defaults[tag])
            for datum in element.iterfind("{*}data"):
                # yEd keeps a node's label among its graphics.
                if len(datum) and (label := datum.find(".//{*}NodeLabel")) is not None:
                    item.setdefault("label", label.text or "")
                elif not len(datum):
                    item[names.get(datum.get("key", ""), datum.get("key", ""))] = datum.text or ""
            item |= {
                key: element.get(key, "") for key in (("id",) if tag == "node" else ("source", "target"))
            }
            if fault := _add_item(graph, tag, item):
                raise InputError(f"after {len(graph.nodes):,} nodes and {len(graph.edges):,} edges: {fault}")
            element.clear()
        elif tag == "hyperedge":
            raise InputError("a hyperedge has no length between two nodes; use plain edges")
    _require_one(graphs)
    return graph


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
            if kind == "node":
                # Where nodes have no ids, edges give their positions in the list, or their names.
                item.setdefault("id", item.get("name") if _by_name(edges) else str(at))
            for key, other in (("source", "from"), ("target", "to")) if kind == "edge" else ():
                item.setdefault(key, item.pop(other, None))
            # networkx writes a node that is a tuple, as in a grid, as a list.
            for key in item.keys() & {"id", "source", "target"}:
                if isinstance(item[key], list):
                    item[key] = f"({', '.join(map(cell_text, item[key]))})"
            if fault := _add_item(graph, kind, item):
                raise InputError(f"{kind} {at + 1}: {fault}")
    return graph


def _by_name(edges: Any) -> bool:
    first = edges[0] if isinstance(edges, list) and edges and isinstance(edges[0], dict) else {}
    return not cell_text(first.get("source", first.get("from", "0"))).isdecimal()
