"""The built-in names of the derived forms. A label of the same name hides each of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from qgcl2circ import limits
from qgcl2circ.elaborate import algebra, builtins, kets, symbolic, varying
from qgcl2circ.elaborate.values import (
    Eraser,
    Function,
    Space,
    SparseMatrix,
    integer,
    lift,
    real,
    sequence_of,
    space_dim,
)
from qgcl2circ.elaborate.varying import Powers, Varying
from qgcl2circ.errors import QGCLError
from qgcl2circ.program import formulas, matrices
from qgcl2circ.program.derived_operators import (
    Evolution,
    Flips,
    Hermitian,
    LowRank,
    Multiplication,
)
from qgcl2circ.program.linear import Angle, Linear
from qgcl2circ.program.operators import Operator, Phase
from qgcl2circ.program.types import Array
from qgcl2circ.tolerances import SILENT

# Each rotation by a is exp(-i a G), for this G.
_GENERATORS = {
    name: Hermitian.of(matrix)
    for name, matrix in {
        "Rx": matrices.X / 2,
        "Ry": matrices.Y / 2,
        "Rz": matrices.Z / 2,
        "P": np.diag([0j, -1]),
        "CP": np.diag([0j, 0, 0, -1]),
        "Rxx": np.kron(matrices.X, matrices.X) / 2,
        "Ryy": np.kron(matrices.Y, matrices.Y) / 2,
        "Rzz": np.kron(matrices.Z, matrices.Z) / 2,
    }.items()
}
_generators: WeakKeyDictionary[SparseMatrix, Hermitian] = WeakKeyDictionary()


def _rotation(name: str, angle: Any) -> Evolution:
    return Evolution(_GENERATORS[name].dim, _GENERATORS[name], float(real(angle)))


def _pauli_pair(pauli: Array) -> Callable[[Any], Any]:
    both = np.kron(pauli, pauli)
    return lambda a: math.cos(real(a) / 2) * np.eye(4) - 1j * math.sin(real(a) / 2) * both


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
        return Multiplication(dim, value % dim).power(1)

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
    duration = float(real(time))

    def build(value: Any) -> Operator:
        generator = _of_graph(value) if isinstance(value, SparseMatrix) else _hermitian(value)
        return Evolution(generator.dim, generator, duration)

    return lift(build, matrix)


def _log2(value: Any) -> Any:
    return math.log2(real(value))


def _sum(items: Any) -> Any:
    terms = sequence_of(items)
    return lift(symbolic.total, *terms) if terms else 0


def _pow(base: Any, exponent: Any, modulus: Any) -> int:
    a, b, m = map(integer, (base, exponent, modulus))
    if m == 0 or (b < 0 and math.gcd(a, m) != 1):
        raise QGCLError(f"{a} has no inverse modulo {m}" if m else "the modulus cannot be 0")
    return pow(a, b, m)


_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "Xor": (1, _xor),
    "Mul": (1, _mul),
    "Reflect": (1, lambda value: lift(_reflect, value)),
    "Prepare": (1, lambda value: lift(_prepare, value)),
    "Evolve": (2, _evolve),
    "Rxx": (1, _pauli_pair(matrices.X)),
    "Ryy": (1, _pauli_pair(matrices.Y)),
    "Rzz": (1, _pauli_pair(matrices.Z)),
    "CP": (1, lambda angle: np.diag([1, 1, 1, np.exp(1j * real(angle))])),
    "sum": (1, _sum),
    "log2": (1, _log2),
    "gcd": (None, lambda *numbers: math.gcd(*map(integer, numbers))),
    "round": (1, lambda value: round(real(value))),
    "popcount": (1, lambda value: integer(value).bit_count()),
    "pow": (3, _pow),
}
DERIVED: dict[str, Any] = {
    **{name: getattr(matrices, name) for name in ("CY", "CH", "CSWAP")},
    "Reset": Eraser(),
    **{
        name: Function(name, arity, symbolic.with_free_angles(name, call))
        for name, (arity, call) in _FUNCTIONS.items()
    },
}


def on_varying(function: Function, arguments: Sequence[Any]) -> Varying:
    """A built-in function of arguments that vary, as a formula or as powers if it has such."""
    name, last = function.name, arguments[-1]
    value = varying.by_rule(name, arguments)
    value.recipe = function, arguments
    if name == "pow" and len(varying.found_in(list(arguments))) == 1:
        base, exponent, modulus = arguments[0], varying.formula_of(arguments[1]), last
        if isinstance(base, int) and isinstance(modulus, int) and exponent and modulus:
            value.exponential = (base, exponent, modulus) if exponent.is_integral else None
    if not isinstance(last, Varying) or varying.found_in(list(arguments[:-1])):
        return value
    if name == "adj" and (powers := last.powers):
        value.powers = lambda space: (
            (found := powers(space))
            and [(count, lift(symbolic.adjoint, gate)) for count, gate in found]
        )
    elif name == "Mul" and (exponential := last.exponential):
        value.powers = lambda space: _multiplications(*exponential, space_dim(space))
    elif name == "Xor" and (mask := last.formula):
        value.powers = lambda space: _flips(mask, space_dim(space))
    elif name in (*_GENERATORS, "Phase") and (shares := last.shares):
        value.powers = lambda space: [(term, _turned(function, a)) for term, a in shares]
    elif name in _GENERATORS and (angle := last.formula):
        value.powers = lambda space: _terms(angle, lambda factor: _rotation(name, factor))
    elif name in ("Add", "Phase", "Evolve") and (amount := last.formula):

        def terms(space: Space) -> Powers:
            return _terms(amount, lambda factor: function.call(*arguments[:-1], factor))

        value.powers = terms if name != "Add" or amount.is_integral else None
    return value


def _turned(function: Function, angle: Angle) -> Any:
    is_plain = isinstance(angle, Linear) or function.name == "Phase"
    return function.call(angle) if is_plain else _rotation(function.name, angle)


def _terms(argument: formulas.Formula, gate: Callable[[Any], Any]) -> Powers:
    """G(c + a x + b y) is G(c) G(a)^x G(b)^y."""
    whole = formulas.as_sum(argument)
    return [(formulas.Sum(1), gate(whole.constant)), *((t, gate(f)) for f, t in whole.terms)]


def _flips(mask: formulas.Formula, dim: int) -> Powers | None:
    if not mask.is_integral or mask.bounds[0] < 0 or mask.bounds[1] >= dim:
        return None
    places = range(max(1, int(mask.bounds[1]).bit_length()))
    return [(formulas.bit(mask, place), _xor(2**place)) for place in places]


def _multiplications(base: int, count: formulas.Formula, modulus: int, dim: int) -> Powers | None:
    if modulus % dim or math.gcd(base, modulus) != 1:
        return None
    return _terms(count, lambda factor: _mul(pow(base, int(factor), dim)))
