"""The built-in names. A new function is one entry in a table here, and a gate one in `ir.gates`."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import ROUNDED_UP_TO
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import algebra, kets, symbolic
from qgcl2circ.frontend.elaborate.large_arrays import unrounded
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Deferred,
    EmbeddedCircuit,
    Function,
    Measurement,
    NeedsTypeError,
    Space,
    SparseMatrix,
    SparseVector,
    Subprogram,
    Subspace,
    angle,
    dense,
    integer,
    lift,
    number,
    plain,
    real,
    sequence_of,
    sharp,
    space_dim,
)
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import Evolution
from qgcl2circ.ir.gates import BASIC, GATES, BuiltinGate
from qgcl2circ.ir.instruments import General, Instrument, Readout
from qgcl2circ.ir.inverses import inverse, is_invertible
from qgcl2circ.ir.linear import Linear, NoValueError
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.operators import Fourier, Grover, Phase, permutation, shift
from qgcl2circ.ir.reals import Precise, exact, radians
from qgcl2circ.ir.types import Array


def any_size(build: Callable[[int], Any]) -> Deferred:
    """A gate that takes its size from the variables that it is used on."""

    def compute(space: Space | None) -> Any:
        if space is None:
            raise NeedsTypeError("nothing here gives this gate a size", hint="eye(d) has one")
        return build(space_dim(space))

    return Deferred(compute)


def _add(amount: Any) -> Deferred:
    steps = integer(amount)

    def compute(space: Space | None) -> Any:
        if space and any(variable.is_integer for variable in space):
            limits.INTEGER.check(abs(steps))
        return any_size(lambda dim: shift(dim, steps)).on(space)

    return Deferred(compute)


def _phase(value: Any) -> Deferred:
    turn = angle(value)
    return any_size(lambda dim: Phase(dim, radians(turn)))


def _perm(images: Any) -> Any:
    table = tuple(map(integer, sequence_of(images)))
    if not table or sorted(table) != list(range(len(table))):
        raise QGCLError(f"`Perm` needs each of 0 to {len(table) - 1} exactly once")
    return permutation(table)


def _angle(value: float) -> float:
    """A float holds a modest integer exactly, which saves reducing it."""
    return value if abs(value) < ROUNDED_UP_TO and type(value) is int else radians(value)


def _rotated(gate: BuiltinGate, *angles: Any) -> Any:
    """A matrix, or for a free angle, which has no matrix, an evolution."""
    if Linear not in map(type, angles):
        return gate.matrix(*(_angle(real(each)) for each in angles))
    if gate.generator is not None:
        return Evolution(gate.generator.dim, gate.generator, angles[0])
    if not gate.factors:
        raise NoValueError(next(each for each in angles if isinstance(each, Linear)))
    factors = [
        Phase(gate.dim, radians(turn)) if name == "Phase" else _rotated(GATES[name], turn)
        for name, turn in gate.factors(*map(angle, angles))
    ]
    return symbolic.chained(*factors)


def gate_values(names: Iterable[str], structured: Mapping[str, Any]) -> dict[str, Any]:
    """The values of these gates. `structured` has the value or code of those with no matrix."""

    def value(gate: BuiltinGate) -> Any:
        found = partial(_rotated, gate) if callable(gate.matrix) else gate.matrix
        found = structured[gate.name] if found is None else found
        return Function(gate.name, gate.arity, found) if gate.arity else found

    return {name: value(GATES[name]) for name in names}


def _scalar(name: str) -> Callable[[Any], Any]:
    """Real where the result is real, and complex otherwise."""

    def function(argument: Any) -> Any:
        value = number(argument)
        if isinstance(value, complex):
            # A complex number is not held exactly, so a large one has lost its angle.
            turned = {"exp": value.imag, "sin": value.real, "cos": value.real, "tan": value.real}
            limits.POWER.check(abs(turned.get(name, 0)))
        else:
            value = _angle(value) if name in ("sin", "cos", "tan") else value
            try:
                return getattr(math, name)(value)
            except ValueError:
                pass
        return getattr(cmath, name)(value)

    return function


def _entrywise(scalar: Callable[[Any], Any], array: Callable[[Any], Any]) -> Callable[..., Any]:
    def function(value: Any) -> Any:
        if isinstance(value, SparseVector):
            return SparseVector(value.dim, {k: scalar(plain(a)) for k, a in value.entries.items()})
        return scalar(value) if isinstance(value, NUMBERS) else array(value)

    return lambda value: lift(function, value)


def _root(value: Any) -> Any:
    """That of a large number keeps its digits, for `floor` to see."""
    if isinstance(value, complex) or value <= ROUNDED_UP_TO:
        return _scalar("sqrt")(value)
    return Precise(Fraction(math.isqrt(math.floor(exact(value) * 4**128)), 2**128))


def _roots(value: Any) -> Array:
    vector = dense(value)
    if vector.ndim != 1:
        raise QGCLError("`sqrt` takes a number or a vector, not a matrix", hint="take a row: A[k]")
    # Adding 0 turns an imaginary part of -0.0 into 0.0, on which the root's sign depends.
    return np.sqrt(vector + 0)


def _length(value: Any) -> int:
    return value.dim if isinstance(value, SparseVector | SparseMatrix) else len(sequence_of(value))


def _extreme(choose: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *items: choose(
        map(real, sequence_of(items[0]) if len(items) == 1 else items), key=sharp
    )


def _bit(value: Any, position: Any) -> int:
    if integer(position) < 0:
        raise QGCLError("bits are numbered from 0")
    return integer(value) >> min(integer(position), limits.EXACT.most) & 1


def _adjoint(value: Any) -> Any:
    if not isinstance(value, Subprogram | EmbeddedCircuit):
        return lift(symbolic.adjoint, value)
    name = f"`{value.name}`" if isinstance(value, Subprogram) else "this circuit"

    def inverted(body: Node) -> Node:
        if not is_invertible(body):
            raise QGCLError(
                f"{name} has no inverse, because it is not unitary",
                hint="it measures, chooses, aborts or has a local variable",
            )
        return inverse(body)

    if isinstance(value, EmbeddedCircuit):
        return replace(value, build=lambda *arguments: inverted(value.build(*arguments)))
    return replace(
        value,
        expand=lambda operands: inverted(value.expand(operands)),
        definition=value.definition and ("adj", value.definition),
    )


def _expm(value: Any) -> Array:
    with importing:
        from scipy.linalg import expm

    matrix = algebra.square(value)
    limits.ARRAYS.check(len(matrix) ** 3 // 64)
    limits.POWER.check(np.abs(matrix.imag - matrix.real + matrix.real.T).max())
    return expm(matrix)


def _eye(size: Any) -> Array:
    dim = integer(size)
    if dim < 1:
        raise QGCLError("`eye` needs a positive size")
    limits.MATRIX.check(dim)
    return np.eye(dim, dtype=complex)


def _diag(entries: Any) -> SparseMatrix:
    items = list(map(number, sequence_of(entries)))
    if not items:
        raise QGCLError("`diag` needs at least one entry")
    return SparseMatrix(len(items), {(k, k): entry for k, entry in enumerate(items)})


def _proj(*arguments: Any) -> Any:
    vectors = kets.listed_vectors(arguments)
    if not vectors:
        return any_size(lambda dim: SparseMatrix(dim, {}))
    return lift(kets.projector, *vectors)


def _readout(space: Space) -> Instrument:
    if len(space) == 1:
        return Readout(space[0].dim, space[0].values)
    if any(variable.is_integer for variable in space):
        raise QGCLError("`MZ` measures an `int` on its own", hint="use one `measure` for each")
    return Readout(space_dim(space), range(space_dim(space)))


def _pauli_measurement(name: str, pauli: Array) -> Measurement:
    halves = [(matrices.IDENTITY + sign * pauli) / 2 for sign in (1, -1)]
    instrument = General(2, range(2), np.array(halves))

    def on(space: Space) -> Instrument:
        if space_dim(space) != 2:
            raise QGCLError(f"`{name}` measures one two-level variable")
        return instrument

    return Measurement(on)


_STRUCTURED = {
    "I": _phase(0),
    "Grover": any_size(Grover),
    "QFT": any_size(Fourier),
    "TL": _add(-1),
    "TR": _add(1),
    "Phase": _phase,
    "Add": _add,
    "Perm": _perm,
}
MEASUREMENTS = {
    "MZ": Measurement(_readout),
    "MX": _pauli_measurement("MX", matrices.X),
    "MY": _pauli_measurement("MY", matrices.Y),
}
# A name's number of arguments (None for one or more), and its code.
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    **{name: (1, _scalar(name)) for name in "exp log sin cos tan asin acos atan".split()},
    "sqrt": (1, _entrywise(_root, _roots)),
    "abs": (1, _entrywise(abs, partial(unrounded, np.abs))),
    "conj": (1, _entrywise(lambda value: value.conjugate(), partial(unrounded, np.conj))),
    "floor": (1, lambda value: math.floor(sharp(value))),
    "ceil": (1, lambda value: math.ceil(sharp(value))),
    "min": (None, _extreme(min)),
    "max": (None, _extreme(max)),
    "len": (1, _length),
    "xor": (2, lambda first, second: integer(first) ^ integer(second)),
    "bit": (2, _bit),
    "adj": (1, _adjoint),
    "kron": (None, partial(kets.kron, symbolic.kron_pair)),
    "expm": (1, lambda value: lift(_expm, value)),
    "eye": (1, _eye),
    "diag": (1, _diag),
    "outer": (2, lambda left, right: lift(kets.outer, left, right)),
    "proj": (None, _proj),
    "span": (None, lambda *arguments: Subspace(tuple(kets.listed_vectors(arguments)))),
}
BUILTINS: dict[str, Any] = {
    "pi": math.pi,
    **gate_values(BASIC, _STRUCTURED),
    **MEASUREMENTS,
    **{name: Function(name, *entry) for name, entry in FUNCTIONS.items()},
}
