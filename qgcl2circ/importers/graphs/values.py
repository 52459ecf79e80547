"""networkx graphs and scipy sparse matrices."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

from qgcl2circ.errors import QGCLError, QGCLWarning, listing
from qgcl2circ.importers.graphs.graph import Graph, from_edges, from_matrix


def as_graph(value: Any) -> Graph | None:
    """The graph that a value stands for, or None if it is of another kind."""
    if isinstance(value, Graph):
        return value
    # No value comes from a package that has not been imported.
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(value):
        return from_matrix(value)
    if (networkx := sys.modules.get("networkx")) and isinstance(value, networkx.Graph):
        weight_names([data for *_, data in value.edges(data=True)], ())
        edges = [(u, v, as_weight(u, v, w)) for u, v, w in value.edges(data="weight", default=1)]
        return from_edges(value, edges, value.is_directed())
    return None


def weight_names(edges: Sequence[Mapping[Any, Any]], words: Sequence[str]) -> list[str]:
    """The attributes that spell the first of these words to occur. If some edges then have no
    weight but do have other numbers, a warning names them."""
    names = dict.fromkeys(name for edge in edges for name in edge)
    spellings = (sorted(n for n in names if str(n).lower() == word)[::-1] for word in words)
    found = next(filter(None, spellings), [])
    bare = [edge for edge in edges if edge.keys().isdisjoint([*found, "weight"])]
    others = [
        f"`{name}`"
        for name in names
        if str(name).lower() not in ("id", "key", "label")
        and any(isinstance(edge.get(name), Real) for edge in bare)
    ]
    if others:
        message = f"edges with no weight weigh 1, although they have numbers in {listing(others)}"
        warnings.warn(QGCLWarning(f"{message}; to use one, name it `weight`"), stacklevel=2)
    return found


def as_weight(u: Hashable, v: Hashable, weight: Any) -> complex:
    if not isinstance(weight, str) and not getattr(weight, "ndim", 0):
        with suppress(TypeError, ValueError, OverflowError):
            return complex(weight)
    raise QGCLError(f"the weight of the edge from {u!r} to {v!r} is not a finite number")
