"""GraphML as a `Graph`."""

import io

from compactloc.errors import InputError
from compactloc.inputs.graphs import Graph, add_item, require_one
from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.model.wording import quoted


def parse_graphml(text: str) -> Graph:
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException

    try:
        return _parse_graphml(io.StringIO(text))
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are refused; remove its DOCTYPE") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"not well-formed XML: {error}") from None


def _parse_graphml(stream: io.StringIO) -> Graph:
    from defusedxml.ElementTree import iterparse

    graph, graphs, depth = Graph(), 0, 0
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for event, element in iterparse(stream, events=("start", "end")):
        tag = element.tag.rpartition("}")[2]
        depth += 1 if event == "start" else -1
        if event == "start":
            if depth == 1 and tag != "graphml":
                raise UnknownKindError(f"the XML is not GraphML: it starts with {quoted(tag)}")
            if depth == 2 and tag == "graph":
                graphs += 1
                graph.directed = element.get("edgedefault") == "directed"
        elif tag == "key":
            name = names[element.get("id", "")] = element.get("attr.name") or element.get("id", "")
            default = element.find("{*}default")
            for kind, values in defaults.items():
                if default is not None and element.get("for", "all") in (kind, "all"):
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
            if fault := add_item(graph, tag, item):
                raise InputError(f"after {len(graph.nodes):,} nodes and {len(graph.edges):,} edges: {fault}")
            if tag == "edge" and (directed := element.get("directed")):
                graph.directions[len(graph.edges) - 1] = directed.lower() in ("true", "1")
            element.clear()
        elif tag == "hyperedge":
            raise InputError("a hyperedge has no length between two nodes; use plain edges")
    require_one(graphs)
    return graph
