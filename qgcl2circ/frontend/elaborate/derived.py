"""The built-in names of the derived forms. A label of the same name hides each of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import SILENT
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import algebra, builtins, kets, symbolic
from qgcl2circ.frontend.elaborate.values import (
    Eraser,
    Function,
    SparseMatrix,
    angle,
    integer,
    lift,
    real,
    sequence_of,
    sharp,
)
from qgcl2circ.ir.derived_operators import (
    Evolution,
    Flips,
    Hermitian,
    LowRank,
    multiplication,
)
from qgcl2circ.ir.gates import HIDDEN_BY_LABELS
from qgcl2circ.ir.operators import Operator, Phase
from qgcl2circ.ir.reals import Precise, exact
from qgcl2circ.ir.types import Array

_LOG_2 = Fraction(math.log(2))
_generators: WeakKeyDictionary[SparseMatrix, Hermitian] = WeakKeyDictionary()


def _xor(mask: Any) -> Any:
    bits = integer(mask)

    def build(dim: int) -> Operator:
        if dim & (dim - 1):
            raise QGCLError(f"`Xor` needs a size that is a power of 2, not {dim}")
        if not 0 <= bits < dim:
            raise QGCLError(f"`Xor` needs a number from 0 to {dim - 1}, not {bits}")
        return Flips(dim, bits) if bits else Phase(dim, 0.0)

    return builtins.any_size(build)


def _mul(factor: Any) -> Any:
    value = integer(factor)

    def build(dim: int) -> Operator:
        if math.gcd(value, dim) != 1:
            raise QGCLError(f"`Mul` needs a factor coprime to the size {dim}, and {value} is not")
        return multiplication(dim, value)

    return builtins.any_size(build)


def _unit(value: Any) -> tuple[int, list[int], Array]:
    """A vector's size, the places of its entries that are not 0, and those, normalised."""
    vector = kets.vector(value)
    support = sorted(index for index, entry in vector.entries.items() if entry)
    entries = np.array([vector.entries[index] for index in support], complex)
    return vector.dim, support, _normalised(entries)


def _normalised(entries: Array) -> Array:
    # Scaled first, so that squares neither overflow nor vanish.
    scaled = entries / np.abs(entries).max(initial=0)
    return scaled / np.linalg.norm(scaled)


def _reflect(value: Any) -> Operator:
    dim, support, unit = _unit(value)
    if not support:
        return Phase(dim, math.pi)
    return LowRank(dim, tuple(support), unit[:, None], np.array([[-1 + 0j]]), sign=-1)


def _prepare(value: Any) -> Operator:
    dim, support, unit = _unit(value)
    if not support:
        return Phase(dim, 0.0)
    a, rest = (unit[0], unit[1:]) if support[0] == 0 else (0j, unit)
    if not rest.size:
        return LowRank(dim, (0,), np.ones((1, 1), complex), np.array([[a]]))
    b, vectors = np.linalg.norm(rest), np.zeros((len(rest) + 1, 2), complex)
    vectors[0, 0], vectors[1:, 1] = 1, _normalised(rest)
    block = np.array([[a, -b], [b, np.conj(a)]])
    return LowRank(dim, (0, *support[-len(rest) :]), vectors, block)


def _hermitian(value: Any) -> Hermitian:
    with importing:
        from scipy.sparse import coo_array, identity

    if isinstance(value, SparseMatrix):
        limits.LIST.check(value.dim)
        places = np.array(list(value.entries), int).reshape(-1, 2).T
        entries = np.array(list(value.entries.values()), complex)
        matrix = coo_array((entries, tuple(places)), shape=(value.dim,) * 2)
        matrix = matrix + value.identity * identity(value.dim)
    else:
        matrix = coo_array(algebra.square(value))
    if (off := abs(matrix - matrix.conj().T).max()) > SILENT * max(1, abs(matrix).max()):
        raise QGCLError(
            f"`Evolve` needs a Hermitian matrix: this is off by {off:.3g}",
            hint="for a directed graph, use G + adj(G)",
        )
    even = ((matrix + matrix.conj().T) / 2).tocsr()
    even.eliminate_zeros()
    even.sort_indices()
    found = even.tocoo()
    return Hermitian(even.shape[0], found.row.astype(int), found.col.astype(int), found.data + 0j)


def _of_graph(matrix: SparseMatrix) -> Hermitian:
    """Each round of a `for` may evolve under the same graph."""
    if matrix not in _generators:
        _generators[matrix] = _hermitian(matrix)
    return _generators[matrix]


def _evolve(matrix: Any, time: Any) -> Any:
    duration = angle(time)

    def build(value: Any) -> Operator:
        generator = _of_graph(value) if isinstance(value, SparseMatrix) else _hermitian(value)
        return Evolution(generator.dim, generator, duration)

    return lift(build, matrix)


def _log2(value: Any) -> Any:
    """Beside a large power of 2, it is not rounded to a whole number."""
    found = math.log2(real(value))
    if not (found > 32 and found.is_integer()):
        return found
    return Precise(int(found) + (exact(real(value)) / Fraction(2 ** int(found)) - 1) / _LOG_2)


def _sum(items: Any) -> Any:
    terms = sequence_of(items)
    return lift(symbolic.total, *terms) if terms else 0


def _pow(base: Any, exponent: Any, modulus: Any) -> int:
    a, b, m = map(integer, (base, exponent, modulus))
    if m == 0 or (b < 0 and math.gcd(a, m) != 1):
        raise QGCLError(f"{a} has no inverse modulo {m}" if m else "the modulus cannot be 0")
    return pow(a, b, m)


_STRUCTURED = {
    "Xor": _xor,
    "Mul": _mul,
    "Reflect": partial(lift, _reflect),
    "Prepare": partial(lift, _prepare),
    "Evolve": _evolve,
}
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "sum": (1, _sum),
    "log2": (1, _log2),
    "gcd": (None, lambda *numbers: math.gcd(*map(integer, numbers))),
    "round": (1, lambda value: round(sharp(value))),
    "popcount": (1, lambda value: integer(value).bit_count()),
    "pow": (3, _pow),
}
DERIVED: dict[str, Any] = {
    **builtins.gate_values(HIDDEN_BY_LABELS, _STRUCTURED),
    "Reset": Eraser(),
    **{name: Function(name, *entry) for name, entry in _FUNCTIONS.items()},
}
