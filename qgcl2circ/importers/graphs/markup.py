"""GraphML and GML, read by networkx."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from qgcl2circ.base.threads import caught_warnings, importing
from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs.graph import Graph, from_edges
from qgcl2circ.importers.graphs.text import is_number, line_of, text_of, vertex_name
from qgcl2circ.importers.graphs.values import as_weight, weight_names
from qgcl2circ.source import Source

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_POSITION = re.compile(r"(?:line |at \()(\d+), ")
_GML_GRAPH = re.compile(r'("[^"]*"|#.*)|\bgraph\s*\[')
_GML_EXPONENT = re.compile(r"(?i)(\b(?:weight|value)\s+[+-]?\d+)(?=e[+-]?\d)")


def read_graphml(content: bytes, name: str) -> Graph:
    networkx = _networkx("GraphML")
    if declared := _DECLARED.match(content):
        with suppress(LookupError, UnicodeError):
            if not declared[1].lower().startswith(b"utf"):
                content = content.decode(declared[1].decode()).encode()
    source = text_of(content, name)
    markup = re.sub("<!--.*?(?:-->|$)", "", source.text, flags=re.DOTALL)
    if len(re.findall(r"<graph[\s>]", markup)) > 1:
        raise QGCLError("the file holds several graphs, or nested ones", hint="save one flat graph")

    def parse() -> Any:
        # XML allows nothing before its declaration.
        text = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", source.text)
        # Edges that share an id would replace each other, so each gets a key of its own.
        return networkx.parse_graphml(text, edge_key_type=lambda _: object(), force_multigraph=True)

    graph = _parsed("GraphML", source, parse)
    return _converted(graph, {node: node for node in graph}, graph.graph.get("edge_default", {}))


def read_gml(content: bytes, name: str) -> Graph:
    networkx = _networkx("GML")
    source = text_of(content, name)
    # Unaided, networkx refuses parallel edges, and reads `1e-3` as 1.
    text = _GML_GRAPH.sub(lambda found: found[1] or found[0] + " multigraph 1 ", source.text)
    text = _GML_EXPONENT.sub(r"\1.0", text)
    graph = _parsed("GML", source, lambda: networkx.parse_gml(text, label=None))
    labels = {node: data.get("label", node) for node, data in graph.nodes(data=True)}
    return _converted(graph, labels, {})


def _networkx(kind: str) -> Any:
    try:
        with importing:
            import networkx
    except ImportError:
        hint = "install the extra `graphs`: pip install 'qgcl2circ[graphs]'"
        raise QGCLError(f"reading {kind} needs networkx", hint=hint) from None
    return networkx


def _parsed(kind: str, source: Source, parse: Callable[[], Any]) -> Any:
    try:
        with caught_warnings():
            return parse()
    except Exception as error:  # networkx passes on whatever a malformed file causes.
        line = _POSITION.search(str(error))
        place = line_of(source, max(1, int(line[1]))) if line else None
        raise QGCLError(f"this is not valid {kind}: {error}", place) from None


def _weight_in(attributes: dict[str, Any], names: list[str], default: Any) -> Any:
    weight = next((attributes[name] for name in names if name in attributes), default)
    return float(weight) if isinstance(weight, str) and is_number(weight.strip()) else weight


def _converted(graph: Any, labels: dict[Hashable, Any], defaults: dict[str, Any]) -> Graph:
    nodes: dict[Hashable, Hashable] = {}
    for node, label in labels.items():
        name = vertex_name(str(label))
        if nodes.setdefault(name, node) != node:
            message = f"the vertices `{nodes[name]}` and `{node}` are both named {name!r}"
            raise QGCLError(message, hint="rename one of them")
    names = {node: name for name, node in nodes.items()}
    keys = weight_names(
        [defaults, *(data for *_, data in graph.edges(data=True))], ("weight", "value")
    )
    default = _weight_in(defaults, keys, 1)
    edges = [
        (names[u], names[v], as_weight(names[u], names[v], _weight_in(data, keys, default)))
        for u, v, data in graph.edges(data=True)
    ]
    return from_edges(nodes, edges, graph.is_directed())
