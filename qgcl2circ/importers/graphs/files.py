"""The choice of a reader by a file's suffix."""

from __future__ import annotations

from pathlib import Path

from qgcl2circ.base.decoding import read_bytes
from qgcl2circ.base.limits import GRAPH_FILE
from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs.edge_list import read_edge_list
from qgcl2circ.importers.graphs.graph import Graph
from qgcl2circ.importers.graphs.markup import read_gml, read_graphml
from qgcl2circ.importers.graphs.matrices import read_matrix_market, read_npz
from qgcl2circ.source import Source, Span

_READERS = {
    ".edges": read_edge_list,
    ".csv": read_edge_list,
    ".txt": read_edge_list,
    ".graphml": read_graphml,
    ".gml": read_gml,
    ".mtx": read_matrix_market,
    ".npz": read_npz,
}
SUFFIXES = tuple(_READERS)


def read_graph(path: str | Path) -> Graph:
    """The graph in a file whose suffix, in either case, is one of `SUFFIXES`."""
    reader = _READERS.get(Path(path).suffix.lower())
    if reader is None:
        hint = f"a graph file ends in one of {', '.join(SUFFIXES)}"
        raise QGCLError(f"cannot tell the format of {path}", hint=hint)
    content = read_bytes(path, GRAPH_FILE.most + 1)
    try:
        GRAPH_FILE.check(len(content))
        return reader(content, str(path))
    except QGCLError as error:
        raise error.at(Span(Source(str(path), ""), 0, 0)) from None
