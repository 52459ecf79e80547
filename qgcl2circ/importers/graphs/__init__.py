"""Graphs from Python values and from files, as sparse adjacency matrices."""

from qgcl2circ.importers.graphs.files import SUFFIXES, read_graph
from qgcl2circ.importers.graphs.graph import Graph
from qgcl2circ.importers.graphs.values import as_graph

__all__ = ["SUFFIXES", "Graph", "as_graph", "read_graph"]
