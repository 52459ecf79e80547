"""networkx graphs and scipy sparse matrices."""

from __future__ import annotations

import sys
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from qgcl2circ.errors import QGCLError
from qgcl2circ.graphs.graph import Graph, from_edges, from_matrix


def as_graph(value: Any) -> Graph | None:
    """The graph that a value stands for, or None if it is of another kind."""
    if isinstance(value, Graph):
        return value
    # No value comes from a package that has not been imported.
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(value):
        return from_matrix(value)
    if (networkx := sys.modules.get("networkx")) and isinstance(value, networkx.Graph):
        edges = [(u, v, as_weight(u, v, w)) for u, v, w in value.edges(data="weight", default=1)]
        return from_edges(value, edges, value.is_directed())
    return None


def as_weight(u: Hashable, v: Hashable, weight: Any) -> complex:
    if not isinstance(weight, str) and not getattr(weight, "ndim", 0):
        with suppress(TypeError, ValueError, OverflowError):
            return complex(weight)
    raise QGCLError(f"the weight of the edge from {u!r} to {v!r} is not a finite number")
