"""Limits on the size of a graph."""

from qgcl2circ.limits import Limit

GRAPH_FILE = Limit("graph file size", 2**25, "bytes", "pass a scipy sparse matrix from Python")
GRAPH_ARCHIVE = Limit("unpacked graph size", 2**28, "bytes")
VERTICES = Limit("graph size", 2**20, "vertices")
