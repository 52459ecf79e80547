"""Arithmetic on numbers, vectors and matrices, keeping structure and sparsity where it can."""

from __future__ import annotations

import cmath
import math
import operator
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import ROUNDED_UP_TO, ROUNDING
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.large_arrays import unrounded
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Product,
    SparseMatrix,
    SparseVector,
    branching_hint,
    dense,
    describe,
    integer,
    plain,
    real,
    size_of,
)
from qgcl2circ.ir.operators import Operator, Phase, Shift, shift
from qgcl2circ.ir.reals import Worked, calculated, multiple
from qgcl2circ.ir.types import Array

# Up to this size, products of structured operators are multiplied out.
_SMALL = 16


def checked(value: Any) -> Any:
    """Refuse huge integers, infinity and NaN."""
    if isinstance(value, int):
        limits.NUMBER.check(value.bit_length())
    elif isinstance(value, float | complex):
        _require_finite(cmath.isfinite(value))
    elif isinstance(value, np.ndarray):
        _require_finite(bool(np.isfinite(value).all()))
    elif isinstance(value, SparseVector | SparseMatrix):
        _require_finite(all(map(cmath.isfinite, value.entries.values())))
    return value


def _require_finite(is_finite: bool) -> None:
    if not is_finite:
        raise QGCLError("the result is infinite or not a number")


def _sparse_matrix(value: Any) -> SparseMatrix | None:
    if isinstance(value, Phase):
        return SparseMatrix(value.dim, {}, cmath.exp(1j * value.angle))
    return value if isinstance(value, SparseMatrix) else None


def _summed(first: dict[Any, complex], second: dict[Any, complex]) -> dict[Any, complex]:
    return {**first, **{key: first.get(key, 0) + entry for key, entry in second.items()}}


def add(left: Any, right: Any) -> Any:
    if isinstance(left, NUMBERS) and isinstance(right, NUMBERS):
        return calculated(operator.add, left, right)
    if isinstance(left, SparseVector) and isinstance(right, SparseVector) and left.dim == right.dim:
        return SparseVector(left.dim, _summed(left.entries, right.entries))
    first, second = _sparse_matrix(left), _sparse_matrix(right)
    if first and second and first.dim == second.dim:
        entries = _summed(first.entries, second.entries)
        return SparseMatrix(first.dim, entries, first.identity + second.identity)
    if not isinstance(left, NUMBERS) and not isinstance(right, NUMBERS):
        arrays = dense(left), dense(right)
        if arrays[0].shape == arrays[1].shape:
            return unrounded(np.add, left, right, arrays=arrays)
        left, right = arrays
    raise QGCLError(f"cannot add or subtract {describe(left)} and {describe(right)}")


def _times(factor: complex, entry: complex) -> Any:
    if abs(factor) <= ROUNDED_UP_TO:
        return factor * entry
    entry = plain(entry)
    return calculated(operator.mul, factor, int(entry.real) if entry in (0, 1, -1) else entry)


def scale(factor: complex, value: Any) -> Any:
    if isinstance(value, NUMBERS):
        return calculated(operator.mul, factor, value)
    if isinstance(value, SparseVector):
        return SparseVector(
            value.dim, {k: _times(factor, entry) for k, entry in value.entries.items()}
        )
    if matrix := _sparse_matrix(value):
        entries = {key: _times(factor, entry) for key, entry in matrix.entries.items()}
        return SparseMatrix(matrix.dim, entries, _times(factor, matrix.identity))
    if isinstance(value, Operator | Product) and abs(abs(factor) - 1) < 2 * ROUNDING:
        return multiply(Phase(value.dim, cmath.phase(factor)), value)
    return unrounded(np.multiply, factor, value)


def multiply(left: Any, right: Any) -> Any:
    if isinstance(left, NUMBERS):
        return scale(left, right)
    if isinstance(right, NUMBERS):
        return scale(right, left)
    if getattr(left, "dim", -1) == getattr(right, "dim", -2):
        product = _multiply_structured(left, right)
        if product is not None:
            return product
    first, second = arrays = dense(left), dense(right)
    if first.ndim == 1 and second.ndim == 2 and len(second) == 1:
        return unrounded(np.outer, left, right, arrays=arrays)
    if first.shape[-1] != len(second):
        raise QGCLError(f"cannot multiply {describe(first)} by {describe(second)}")
    result = unrounded(np.matmul, left, right, arrays=arrays)
    return plain(np.array(result, object).item()) if np.size(result) == 1 else result


def _multiply_structured(left: Any, right: Any) -> Any:
    dim = left.dim
    if isinstance(left, Shift) and isinstance(right, Shift):
        return shift(dim, left.amount + right.amount)
    if isinstance(left, Shift) and isinstance(right, SparseVector):
        return SparseVector(dim, {(k + left.amount) % dim: a for k, a in right.entries.items()})
    if isinstance(left, Operator | Product) and isinstance(right, Operator | Product):
        return Product(dim, _factors(right) + _factors(left)) if dim > _SMALL else None
    if (matrix := _sparse_matrix(left)) and isinstance(right, SparseVector):
        entries: dict[int, complex] = defaultdict(complex, scale(matrix.identity, right).entries)
        for (row, column), entry in matrix.entries.items():
            entries[row] += entry * right.entries.get(column, 0)
        return SparseVector(dim, dict(entries))
    for scalar, other in ((left, right), (right, left)):
        if isinstance(scalar, Phase) and isinstance(other, SparseMatrix):
            return scale(cmath.exp(1j * scalar.angle), other)
    return None


def _factors(value: Operator | Product) -> tuple[Operator, ...]:
    factors = value.factors if isinstance(value, Product) else (value,)
    limits.CHAIN.check(len(factors))
    return factors


def divide(left: Any, right: Any) -> Any:
    if not isinstance(right, NUMBERS):
        raise QGCLError(f"cannot divide by {describe(right)}")
    if isinstance(left, NUMBERS):
        return calculated(operator.truediv, left, right)
    return scale(calculated(operator.truediv, 1, right), left)


def power(base: Any, exponent: Any) -> Any:
    if isinstance(base, NUMBERS) and isinstance(exponent, NUMBERS):
        if isinstance(base, int) and isinstance(exponent, int) and abs(base) > 1 and exponent > 0:
            limits.NUMBER.check(exponent)
            limits.NUMBER.check(exponent * math.log2(abs(base)))
        found = calculated(operator.pow, base, exponent)
        if found and not isinstance(found, int) and (type(base) is Worked or base not in (1, -1)):
            limits.POWER.check(abs(exponent))
        return found
    if not isinstance(exponent, NUMBERS):
        raise QGCLError(f"the exponent is {describe(exponent)}", hint="expm(A) is e to a matrix")
    times = integer(exponent)
    if isinstance(base, Shift):
        return shift(base.dim, base.amount * times)
    limits.EXECUTED.check(abs(times))
    if isinstance(base, Phase):
        return Phase(base.dim, multiple(base.angle, times))
    matrix = square(base)
    limits.ARRAYS.check(len(matrix) ** 3 // 1024 * times.bit_length())
    if times < 0 or (matrix.real % 1).any():
        return np.linalg.matrix_power(matrix, times)
    return unrounded(partial(np.linalg.matrix_power, n=times), base, arrays=[matrix])


def square(value: Any) -> Array:
    matrix = dense(value)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise QGCLError(f"expected a square matrix, found {describe(matrix)}")
    return matrix


def adjoint(value: Any) -> Any:
    if isinstance(value, NUMBERS):
        return value.conjugate()
    if isinstance(value, Operator):
        return value.inverse()
    if isinstance(value, Product):
        return Product(value.dim, tuple(factor.inverse() for factor in reversed(value.factors)))
    if isinstance(value, SparseMatrix):
        entries = {(j, i): entry.conjugate() for (i, j), entry in value.entries.items()}
        return SparseMatrix(value.dim, entries, value.identity.conjugate())
    return unrounded(_transposed, value)


def _transposed(array: Array) -> Array:
    array = array.conj()
    if array.ndim == 1:
        return array[None]
    return array[0] if len(array) == 1 else array.T


def _equal(left: Any, right: Any) -> bool:
    for value in (left, right):
        if not isinstance(value, (*NUMBERS, str)) and size_of(value) is None and value != []:
            raise QGCLError(f"cannot compare {describe(value)}", hint=branching_hint(value))
        if isinstance(value, list):
            _require_comparable(value)
    if isinstance(left, (*NUMBERS, str)) or isinstance(right, (*NUMBERS, str)):
        return isinstance(left, (*NUMBERS, str)) == isinstance(right, (*NUMBERS, str)) and (
            calculated(operator.eq, left, right) if isinstance(left, NUMBERS) else left == right
        )
    return bool(unrounded(np.array_equal, left, right))


def _require_comparable(items: list[Any]) -> None:
    for item in items:
        _equal(item, 0)


def _on_reals(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: calculated(function, real(left), real(right))


OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": add,
    "-": lambda left, right: add(left, scale(-1, right)),
    "*": multiply,
    "/": divide,
    "//": _on_reals(operator.floordiv),
    "%": _on_reals(operator.mod),
    "^": power,
    "==": _equal,
    "!=": lambda left, right: not _equal(left, right),
    "<": _on_reals(operator.lt),
    "<=": _on_reals(operator.le),
    ">": _on_reals(operator.gt),
    ">=": _on_reals(operator.ge),
}
