"""GML as a `Graph`. networkx refuses much that real files hold: repeated labels, parallel edges, accents."""

import html
import re

from compactloc.errors import InputError
from compactloc.inputs.graphs import Graph, add_item, require_one
from compactloc.inputs.tables.text import line_at
from compactloc.model.wording import quoted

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
            if len(path) == 2 and path[0] == "graph" and (fault := add_item(graph, path[1], item)):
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
    require_one(graphs)
    return graph
