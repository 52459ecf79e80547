"""Kets, which take their type from the variables they are used on, and what is built of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import prod, sqrt
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import SILENT
from qgcl2circ.errors import QGCLError, did_you_mean, listing
from qgcl2circ.frontend.elaborate.large_arrays import unrounded
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Deferred,
    NeedsTypeError,
    Space,
    SparseMatrix,
    SparseVector,
    Subspace,
    anonymous,
    dense,
    describe,
    integer,
    intrinsic_size,
    is_deferred,
    resolve,
    space_dim,
)
from qgcl2circ.ir.types import ALL_INTEGERS, Array, Value, Values, Variable, undigits
from qgcl2circ.source import Span


@dataclass(frozen=True)
class Part:
    """One position of a ket: its spelling if it is a single token, and its value or fault."""

    spelling: str | None
    value: Any
    fault: QGCLError | None = None


def ket(parts: Sequence[Part], span: Span | None) -> Deferred:
    def compute(space: Space | None) -> SparseVector:
        if space is None:
            raise NeedsTypeError("nothing here gives this ket a type", span, "use it on a variable")
        try:
            return _ket_on(parts, space)
        except QGCLError as error:
            raise error.at(span) from None

    return Deferred(compute, len(parts))


def _ket_on(parts: Sequence[Part], space: Space) -> SparseVector:
    dim = space_dim(space)
    if len(parts) == 1 and len(space) > 1:
        if any(variable.is_integer for variable in space):
            raise QGCLError(f"this ket needs a value for each of {listing(v.name for v in space)}")
        wires = tuple(wire for variable in space for wire in variable.wires)
        name = ", ".join(variable.name for variable in space)
        space = (Variable(name, wires, range(dim), all(v.binary for v in space)),)
    if len(parts) != len(space) and all(variable.binary for variable in space):
        qubits = tuple(v.qubit(k) for v in space for k in reversed(range(len(v.wires))))
        space = qubits if len(qubits) == len(parts) else space
    if len(parts) != len(space):
        raise QGCLError(f"this ket has {len(parts)} values, for {len(space)} variables")
    factors = [_part_on(part, variable) for part, variable in zip(parts, space, strict=True)]
    limits.LIST.check(prod(map(len, factors)))
    dims = [variable.dim for variable in space]
    entries = {
        undigits((index for index, _ in terms), dims): complex(prod(a for _, a in terms))
        for terms in product(*factors)
    }
    return SparseVector(dim, entries)


def _part_on(part: Part, variable: Variable) -> list[tuple[int, float]]:
    spelling = part.spelling or ""
    if spelling in ("+", "-"):
        if variable.dim != 2:
            raise QGCLError(f"|{spelling}> needs a two-level type, and {_levels(variable)}")
        return [(0, sqrt(0.5)), (1, sqrt(0.5) if spelling == "+" else -sqrt(0.5))]
    if isinstance(variable.values, tuple) and spelling in variable.values:
        return [(variable.values.index(spelling), 1)]
    if len(spelling) > 1 and set(spelling) <= {"0", "1"}:
        if variable.binary and len(spelling) == len(variable.wires):
            return [(int(spelling, 2), 1)]
        if spelling[0] == "0":
            raise QGCLError(
                f"|{spelling}> is a string of {len(spelling)} bits, but {_levels(variable)}",
                hint="a bit string needs qubits, and exactly one digit for each",
            )
    if part.fault and not (spelling and isinstance(variable.values, tuple)):
        raise QGCLError(part.fault.message, part.fault.span, part.fault.hint)
    value = spelling if part.fault else part.value
    return [(index_of(value, variable.values, f"a value of `{variable.name}`"), 1)]


def _levels(variable: Variable) -> str:
    if variable.is_integer:
        return f"`{variable.name}` is an int"
    return (f"`{variable.name}`" if variable.name else "the space") + f" has {variable.dim} values"


def index_of(value: Any, values: Values, role: str) -> int:
    """The position of a label or integer among a type's values or a measurement's outcomes."""
    label: Value = value if isinstance(value, str) else integer(value)
    if isinstance(values, tuple):
        if label in values:
            return values.index(label)
        hint = did_you_mean(str(label), map(str, values)) or f"there are {listing(values, 12)}"
    elif values == ALL_INTEGERS and isinstance(label, int):
        limits.INTEGER.check(abs(label))
        return label - values.start
    elif isinstance(label, int) and label in values:
        return label - values.start
    else:
        bounds = f"run from {values[0]} to {values[-1]}"
        hint = "they are integers" if values == ALL_INTEGERS else f"they {bounds}"
    raise QGCLError(f"{label} is not {role}".replace("of ``", "of this space"), hint=hint)


def vector(value: Any) -> SparseVector:
    if isinstance(value, SparseVector):
        return value
    array = dense(value)
    if array.ndim != 1:
        raise QGCLError(f"expected a ket or a vector, found {describe(array)}")
    return SparseVector(len(array), {int(k): complex(array[k]) for k in np.flatnonzero(array)})


def listed_vectors(arguments: Sequence[Any]) -> list[Any]:
    """The arguments of `span` and `proj`: vectors, lists of vectors and subspaces."""
    found: list[Any] = []
    for argument in arguments:
        if isinstance(argument, Subspace):
            found += argument.vectors
        elif isinstance(argument, list) and not (argument and isinstance(argument[0], NUMBERS)):
            found += listed_vectors(argument)
        else:
            found.append(argument)
        limits.LIST.check(len(found))
    return found


def on_support(vectors: Sequence[SparseVector]) -> tuple[list[int], Array]:
    """The basis states that some vector touches, and the vectors as columns over just those."""
    support = sorted({index for item in vectors for index in item.entries})
    if len(support) * len(vectors) > limits.MATRIX.most**2:
        raise limits.MATRIX.exceeded()
    row_of = {index: row for row, index in enumerate(support)}
    columns = np.zeros((len(support), len(vectors)), complex)
    for column, item in enumerate(vectors):
        for index, amplitude in item.entries.items():
            columns[row_of[index], column] = amplitude
    return support, columns


def orthonormal_basis(columns: Array) -> Array:
    if not columns.size:
        return columns[:, :0]
    left, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, singular > SILENT * singular[0]]


def projector(*values: Any) -> SparseMatrix | Array:
    vectors = [vector(value) for value in values]
    dim = vectors[0].dim
    if any(item.dim != dim for item in vectors):
        raise QGCLError("the vectors of `proj` differ in length")
    if not all(any(item.entries.values()) for item in vectors):
        raise QGCLError("`proj` was given the zero vector")
    if all(len(item.entries) == 1 for item in vectors):
        return SparseMatrix(dim, {(k, k): 1 for item in vectors for k in item.entries})
    support, columns = on_support(vectors)
    limits.MATRIX.check(len(support))
    basis = orthonormal_basis(columns)
    return _scattered(dim, support, basis @ basis.conj().T)


def outer(left: Any, right: Any) -> SparseMatrix | Array:
    first, second = vector(left), vector(right)
    if first.dim != second.dim:
        raise QGCLError("the vectors of `outer` differ in length")
    support, columns = on_support([first, second])
    limits.MATRIX.check(len(support))
    if len(support) == first.dim and not columns.imag.any():
        return unrounded(np.outer, left, right)
    return _scattered(first.dim, support, np.outer(columns[:, 0], columns[:, 1].conj()))


def _scattered(dim: int, support: list[int], block: Array) -> SparseMatrix | Array:
    if len(support) == dim:
        return block
    limits.LIST.check(block.size)
    places = zip(*np.nonzero(block), strict=True)
    return SparseMatrix(dim, {(support[i], support[j]): complex(block[i, j]) for i, j in places})


def kron(pair: Callable[[Any, Any], Any], *values: Any) -> Any:
    """The tensor product, given that of a pair."""
    if not any(map(is_deferred, values)):
        return reduce(pair, values)

    def compute(space: Space | None) -> Any:
        return reduce(pair, map(resolve, values, _share_out(values, space)))

    return Deferred(compute)


def kron_pair(left: Any, right: Any) -> Any:
    if isinstance(left, SparseVector) and isinstance(right, SparseVector):
        limits.LIST.check(len(left.entries) * len(right.entries))
        pairs = product(left.entries.items(), right.entries.items())
        entries = {i * right.dim + j: a * b for (i, a), (j, b) in pairs}
        return SparseVector(left.dim * right.dim, entries)
    first, second = dense(left), dense(right)
    if first.ndim != second.ndim:
        raise QGCLError(f"`kron` cannot join {describe(first)} and {describe(second)}")
    (limits.LIST if first.ndim == 1 else limits.MATRIX).check(max(first.shape) * max(second.shape))
    return unrounded(np.kron, left, right)


def _share_out(values: Sequence[Any], space: Space | None) -> list[Space | None]:
    """Give each factor of a tensor product its part of the variables."""
    if space is None:
        return [None] * len(values)
    sizes = [intrinsic_size(value) for value in values]
    qubits = tuple(
        piece
        for v in space
        for piece in ([v.qubit(k) for k in reversed(range(len(v.wires)))] if v.binary else [v])
    )
    for pieces in (space, qubits):
        if shares := _share_pieces(values, sizes, pieces):
            return shares
    unknown, left = sizes.count(None), space_dim(space) // prod(size or 1 for size in sizes)
    each = left if unknown <= 1 else 2 if left == 2**unknown else None
    if not each:
        raise QGCLError(
            "the sizes of the factors of `kron` are not clear", hint="write eye(d) for I"
        )
    return [anonymous(size or each) for size in sizes]


def _share_pieces(
    values: Sequence[Any], sizes: list[int | None], pieces: Space
) -> list[Space | None] | None:
    shares: list[Space | None] = []
    for position, (value, size) in enumerate(zip(values, sizes, strict=True)):
        if size is not None:
            fitting = (n for n in range(1, len(pieces) + 1) if space_dim(pieces[:n]) == size)
            taken = next(fitting, 0)
        elif position == len(values) - 1 and sizes.count(None) == 1:
            taken = len(pieces)
        else:
            taken = getattr(value, "parts", None) or 1
        if not 0 < taken <= len(pieces):
            return None
        shares.append(pieces[:taken])
        pieces = pieces[taken:]
    return None if pieces else shares
