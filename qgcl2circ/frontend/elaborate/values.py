"""The values of expressions, beyond Python's numbers, lists, labels (str) and numpy arrays."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import IMAGINARY, ROUNDED_UP_TO, SILENT
from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.frontend.elaborate.varying import Varying, needs_value
from qgcl2circ.ir.instruments import Instrument
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.operators import Operator
from qgcl2circ.ir.reals import Precise, Worked, exact
from qgcl2circ.ir.types import Array, Variable, Wire, Wires, dimension, wires_of

# The variables that a value is used on, which give kets and any-size gates their type.
Space = tuple[Variable, ...]
NUMBERS = (int, float, complex, Worked)


class NeedsTypeError(QGCLError):
    """A ket or any-size gate met nothing that gives it a type."""


@dataclass(eq=False)
class Deferred:
    """A value that depends on the variables it is used on. `parts` is how many a ket names."""

    compute: Callable[[Space | None], Any]
    parts: int | None = None
    _known: dict[object, Any] = field(default_factory=dict)

    @recursive
    def on(self, space: Space | None) -> Any:
        key = None if space is None else type_of(space)
        if key not in self._known:
            self._known[key] = self.compute(space)
        return self._known[key]


@dataclass(frozen=True, eq=False)
class SparseVector:
    dim: int
    entries: dict[int, complex]


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """`identity` times the identity, plus the entries."""

    dim: int
    entries: dict[tuple[int, int], complex]
    identity: complex = 0

    @cached_property
    def _rows(self) -> dict[int, dict[int, complex]]:
        rows: dict[int, dict[int, complex]] = {}
        for (row, column), entry in self.entries.items():
            rows.setdefault(row, {})[column] = entry
        return rows

    def row(self, index: int) -> SparseVector:
        entries = dict(self._rows.get(index, {}))
        if self.identity:
            entries[index] = entries.get(index, 0) + self.identity
        return SparseVector(self.dim, entries)


@dataclass(frozen=True, eq=False)
class Product:
    """Operators in the order they act: too wide to multiply out, or with a free angle."""

    dim: int
    factors: tuple[Operator, ...]

    @cached_property
    def free_angle(self) -> Linear | None:
        return next(filter(None, (factor.free_angle for factor in self.factors)), None)


@dataclass(frozen=True, eq=False)
class Subspace:
    vectors: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    arity: int | None
    call: Callable[..., Any]
    is_declared: bool = False


@dataclass(frozen=True, eq=False)
class Measurement:
    on: Callable[[Space], Instrument]


@dataclass(frozen=True, eq=False)
class Subprogram:
    """A procedure or an embedded circuit: `expand` gives its body on some operands."""

    name: str
    expand: Callable[[Sequence[Any]], Node]
    arguments: tuple[Any, ...] = ()
    # The same for every call of one procedure.
    definition: object = None


@dataclass(frozen=True, eq=False)
class EmbeddedCircuit:
    """An SDK's circuit. `build` takes its qubits, in the SDK's order, and a namer of records."""

    width: int
    little_endian: bool
    build: Callable[[Wires, Callable[[str], str]], Node]
    # The same on only the qubits that it names, if their numbers leave gaps.
    compact: EmbeddedCircuit | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Readers give closures, which plain pickle cannot carry."""
        with importing:
            import cloudpickle

        return _circuit_from, (cloudpickle.dumps(vars(self)),)


def _circuit_from(fields: bytes) -> EmbeddedCircuit:
    return EmbeddedCircuit(**pickle.loads(fields))


@dataclass(frozen=True, eq=False)
class VariableArray:
    name: str
    elements: tuple[Variable, ...]


@dataclass(frozen=True)
class RecordFamily:
    """The `m` of the records `m[0]`, `m[1]` and so on."""

    name: str


class Eraser:
    """The value of `Reset`, which is no gate."""


def type_of(space: Space) -> object:
    """Equal for spaces on which every expression has the same value."""
    return tuple((variable.values, variable.binary) for variable in space)


def space_dim(space: Space) -> int:
    return dimension(wires_of(space))


def anonymous(dim: int) -> Space:
    """The type that an array of this size suggests."""
    if dim > 1 and dim & (dim - 1) == 0:
        wires = tuple(Wire("", 2) for _ in range(dim.bit_length() - 1))
        return (Variable("", wires, range(dim), binary=True),)
    return (Variable("", (Wire("", dim),), range(dim)),)


def is_deferred(value: Any) -> bool:
    if isinstance(value, list):
        return not set(map(type, value)).issubset(NUMBERS) and any(map(is_deferred, value))
    return isinstance(value, Deferred)


def resolve(value: Any, space: Space | None) -> Any:
    if isinstance(value, Deferred):
        return value.on(space)
    if is_deferred(value):
        return [resolve(item, space) for item in value]
    return value


def settle(value: Any) -> Any:
    """A value that is wanted now, on no variables. Failing other clues, kets are of a qubit."""
    try:
        return resolve(value, None)
    except NeedsTypeError as untyped:
        try:
            return resolve(value, anonymous(2))
        except QGCLError:
            raise untyped from None


def size_of(value: Any) -> int | None:
    """The dimension of the space that a vector or matrix belongs to."""
    if isinstance(value, SparseVector | SparseMatrix | Product | Operator):
        return value.dim
    if isinstance(value, np.ndarray):
        return max(value.shape)
    if isinstance(value, list) and value:
        return size_of(value[0]) if len(value) == 1 and size_of(value[0]) else len(value)
    return None


def lift(function: Callable[..., Any], *values: Any) -> Any:
    """Apply a function now, or once the type of its arguments is known."""
    if not any(map(is_deferred, values)):
        return function(*values)
    parts = next((value.parts for value in values if isinstance(value, Deferred)), None)
    return Deferred(lambda space: function(*_resolve_together(values, space)), parts)


def _resolve_together(values: Sequence[Any], space: Space | None) -> list[Any]:
    """An argument with a size of its own lends it to the others."""
    size = next((s for value in values if not is_deferred(value) and (s := size_of(value))), None)
    if size is None and space is None:
        size = next((s for value in values if (s := intrinsic_size(value))), None)
    if size is not None and (space is None or (space_dim(space) != size and size > 1)):
        space = anonymous(size)
    return [resolve(value, space) for value in values]


def intrinsic_size(value: Any) -> int | None:
    try:
        return size_of(resolve(value, None))
    except LimitError:
        raise
    except QGCLError:
        return None


def dense(value: Any) -> Array:
    """Any vector or matrix as a numpy array."""
    if isinstance(value, Varying):
        raise needs_value(value)
    if isinstance(value, np.ndarray):
        return value.astype(complex, copy=False)
    if isinstance(value, SparseVector | SparseMatrix | Product | Operator):
        if value.dim >= 2**64 and value.dim % 2**64 == 0:
            raise QGCLError(
                "this needs a matrix, and an `int` or so wide a type has none",
                hint="only shifts, I, Phase and basis projectors fit an `int`; use cycle(N)",
            )
        (limits.LIST if isinstance(value, SparseVector) else limits.MATRIX).check(value.dim)
        return _densify(value)
    if isinstance(value, list) and value:
        if all(isinstance(item, NUMBERS) for item in value):
            return np.array(value, dtype=complex)
        for item in filter(lambda item: isinstance(item, Linear), value):
            raise QGCLError(f"an entry of a vector or a matrix is {describe(item)}")
        if len(value) * (size_of(value[0]) or 1) > limits.MATRIX.most**2:
            raise limits.MATRIX.exceeded()
        rows = [dense(item) for item in value]
        if len({row.shape for row in rows}) > 1:
            raise QGCLError("the rows of this matrix differ in length")
        if rows[0].ndim > 1:
            raise QGCLError("expected a vector or a matrix, found a list of matrices")
        return np.array(rows)
    raise QGCLError(f"expected a vector or a matrix, found {describe(value)}")


def _densify(value: SparseVector | SparseMatrix | Product | Operator) -> Array:
    if isinstance(value, Operator):
        return value.matrix
    if isinstance(value, Product):
        return _multiplied_out(value)
    array = np.zeros(value.dim, complex)
    if isinstance(value, SparseMatrix):
        array = np.diag(array + value.identity)
    for index, entry in value.entries.items():
        array[index] += entry
    return array


def _multiplied_out(product: Product) -> Array:
    matrix = np.eye(product.dim, dtype=complex)
    for factor in product.factors:
        entries = factor.matrix
        if np.count_nonzero(entries) == product.dim:
            # One entry in each row: a long product of shifts and phases stays quick.
            rows, columns = np.nonzero(entries)
            matrix = entries[rows, columns, None] * matrix[columns]
        else:
            matrix = entries @ matrix
    return matrix


def describe(value: Any) -> str:
    if isinstance(value, NUMBERS):
        return "a large number" if abs(value) > 1e18 else f"the number {value + 0:.12g}"
    if isinstance(value, str):
        return f"the label {value}"
    if isinstance(value, np.ndarray):
        shape = "x".join(map(str, value.shape))
        return f"a vector of length {shape}" if value.ndim == 1 else f"a {shape} matrix"
    if isinstance(value, Linear):
        return f"a value that depends on {value.names}"
    if isinstance(value, Operator | Product) and value.free_angle:
        return f"a gate of {value.free_angle.names}"
    if isinstance(value, list):
        if value and isinstance(value[0], Linear):
            return f"a list that depends on {value[0].names}"
        return "a list" if value else "an empty list"
    if isinstance(value, Function):
        return f"`{value.name}` without its arguments"
    if isinstance(value, Variable | VariableArray):
        return f"the quantum variable `{value.name}`"
    kinds = {
        Deferred: "a ket or gate",
        SparseVector: "a ket",
        Subspace: "a subspace",
        Measurement: "a measurement",
        Subprogram: "a procedure",
        EmbeddedCircuit: "a circuit",
        Eraser: "`Reset`, which measures",
        RecordFamily: "a family of records with no index",
        Varying: "a value that is not known while compiling",
    }
    return kinds.get(type(value), "a matrix")


def branching_hint(value: Any) -> str | None:
    """For a quantum variable whose value is asked for at compile time."""
    if not isinstance(value, Variable | VariableArray):
        return None
    return f"branch on it in superposition with `qif [{value.name}] ... fiq`, or `measure` it"


def number(value: Any) -> int | float | complex:
    value = settle(value)
    if not isinstance(value, NUMBERS):
        raise QGCLError(f"expected a number, found {describe(value)}", hint=branching_hint(value))
    return value


def real(value: Any) -> int | float:
    if type(value) in (int, float, Worked):
        return value
    value = number(value)
    if isinstance(value, complex):
        if abs(value.imag) > IMAGINARY * max(1, abs(value.real)):
            raise QGCLError(f"expected a real number, found {value:.6g}")
        return value.real
    return value


def sharp(value: Any) -> float | Fraction:
    """A real number, with all the digits that are known of it."""
    value = real(value)
    return exact(value) if isinstance(value, Precise) or abs(value) > ROUNDED_UP_TO else value


def as_float(value: Any) -> float:
    """A real number as a float, which keeps the digits of a large integer."""
    value = real(value)
    if isinstance(value, float):
        return value
    return Precise(value) if abs(value) > ROUNDED_UP_TO else float(value)


def angle(value: Any) -> Any:
    """A real number as a float, or a free one as it is."""
    return value if isinstance(value, Linear) else as_float(value)


def integer(value: Any) -> int:
    found = sharp(value)
    if not -SILENT <= found - round(found) <= SILENT:
        raise QGCLError(
            f"expected an integer, found {real(value):.12g}", hint="// divides integers"
        )
    return round(found)


def sequence_of(value: Any) -> list[Any]:
    value = value if isinstance(value, list) else settle(value)
    if isinstance(value, list):
        return value
    array = dense(value)
    return [plain(entry) for entry in array] if array.ndim == 1 else list(array)


def plain(entry: Any) -> Any:
    """An entry of an array as the simplest Python number."""
    if type(entry) in (int, Precise) and abs(entry) > ROUNDED_UP_TO:
        return entry
    value = complex(entry)
    return value if value.imag else value.real
