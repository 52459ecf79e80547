"""The one form that every graph takes, and the order of its vertices."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from qgcl2circ.base.limits import VERTICES
from qgcl2circ.base.threads import importing
from qgcl2circ.errors import QGCLError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_INTEGER = re.compile(r"-?[0-9]{1,18}").fullmatch
Edge = tuple[Hashable, Hashable, complex]


@dataclass(frozen=True, eq=False)
class Graph:
    """`matrix[u, v]` weighs the edge from u to v, and `vertices[u]` is u's name."""

    matrix: csr_array
    vertices: tuple[Hashable, ...]


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise QGCLError(f"an adjacency matrix must be square, and this one has shape {shape}")
    if shape[0] < 1:
        raise QGCLError("the graph has no vertices")
    VERTICES.check(shape[0])


def from_matrix(given: Any, names: Sequence[Hashable] | None = None) -> Graph:
    """A canonical copy of a sparse matrix."""
    with importing:
        from scipy.sparse import csr_array

    check_shape(given.shape)
    if given.dtype.kind not in "biufc":
        raise QGCLError(f"a graph's weights must be numbers, and these are {given.dtype}")
    vertices = tuple(names or range(given.shape[0]))
    entries = given.tocoo()
    with np.errstate(over="ignore"):
        # Widened first, since duplicates could overflow a small type.
        weights = entries.data.astype(complex if given.dtype.kind == "c" else float)
    matrix = csr_array((weights, (entries.row, entries.col)), shape=given.shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not (finite := np.isfinite(matrix.data)).all():
        u, v = (vertices[axis[finite.argmin()]] for axis in matrix.tocoo().coords)
        raise QGCLError(f"the weight of the edge from {u!r} to {v!r} is not finite")
    return Graph(matrix, vertices)


def from_edges(names: Iterable[Hashable], edges: Sequence[Edge], directed: bool) -> Graph:
    """Number the vertices and add up the edges. An undirected loop counts once."""
    with importing:
        from scipy.sparse import coo_array

    vertices = list(names)
    shape = len(vertices), len(vertices)
    check_shape(shape)
    if set(vertices) == set(range(len(vertices))):
        vertices = list(range(len(vertices)))
    else:
        vertices.sort(key=_rank)
    number = {name: index for index, name in enumerate(vertices)}
    u = np.array([number[edge[0]] for edge in edges], np.int32)
    v = np.array([number[edge[1]] for edge in edges], np.int32)
    weights = np.array([edge[2] for edge in edges], complex)
    if not directed:
        back = u != v
        u, v, weights = np.r_[u, v[back]], np.r_[v, u[back]], np.r_[weights, weights[back]]
    entries = weights if weights.imag.any() else weights.real
    return from_matrix(coo_array((entries, (u, v)), shape=shape), vertices)


def _rank(name: object) -> tuple[Any, ...]:
    """A sort key under which names of any two kinds compare."""
    if isinstance(name, str):
        # networkx's own readers leave the numbers in a file as text.
        return (0, int(name), name) if _INTEGER(name) else (1, name)
    if isinstance(name, int | Real):
        return 0, name.item() if isinstance(name, np.generic) else name
    if isinstance(name, tuple):
        return 2, [_rank(part) for part in name]
    if isinstance(name, frozenset):
        return 3, sorted(map(_rank, name))
    # An address differs from run to run, so such objects keep the graph's own order.
    text = str(name)
    return 4, type(name).__name__, "" if " at 0x" in text else text
