"""Arithmetic on free parameters, and on the gates whose angles they are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import algebra, kets, validity
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Product,
    SparseMatrix,
    angle,
    anonymous,
    describe,
    integer,
    sequence_of,
    size_of,
)
from qgcl2circ.ir.derived_operators import Evolution
from qgcl2circ.ir.linear import Linear, summed
from qgcl2circ.ir.operators import Operator, Phase, structured
from qgcl2circ.ir.types import Array, Wires, dimension

_NUMBERS = (*NUMBERS, Linear)


@dataclass(frozen=True, eq=False)
class Padded(Operator):
    """One factor of a tensor product, where those before it have `above` basis states."""

    inner: Operator
    above: int

    @property
    def free_angle(self) -> Linear | None:
        return self.inner.free_angle

    def _entries(self) -> Array:
        below = np.eye(self.dim // (self.above * self.inner.dim))
        return np.kron(np.kron(np.eye(self.above), self.inner.matrix), below).astype(complex)

    def inverse(self) -> Operator:
        return replace(self, inner=self.inner.inverse())


def is_free(value: Any) -> bool:
    """Whether a value, which may be a list, depends on a free parameter."""
    if isinstance(value, list):
        return not set(map(type, value)).issubset(NUMBERS) and any(map(is_free, value))
    return isinstance(value, Linear) or _is_free_gate(value)


def _is_free_gate(value: Any) -> bool:
    return isinstance(value, Operator | Product) and value.free_angle is not None


def operation(sign: str, left: Any, right: Any) -> Any:
    """A binary operator on any two values."""
    if not is_free(left) and not is_free(right):
        return algebra.OPERATIONS[sign](left, right)
    if _is_free_gate(left) or _is_free_gate(right):
        found: Any = _on_gates(sign, left, right)
    elif all(isinstance(side, _NUMBERS) for side in (left, right)):
        found = _on_numbers(sign, left, right)
    else:
        found = _on_arrays(sign, left, right)
    if found is None:
        raise QGCLError(f"`{sign}` cannot take {describe(left)} and {describe(right)}")
    return found


def total(*terms: Any) -> Any:
    """The sum of one value or more."""
    if Linear in map(type, terms):
        return summed(map(angle, terms))
    return reduce(lambda left, right: operation("+", left, right), terms)


def _on_numbers(sign: str, left: Any, right: Any) -> Any:
    if any(isinstance(side, complex) and side.imag for side in (left, right)):
        return None
    a, b = angle(left), angle(right)
    if sign in ("+", "-"):
        return a + b if sign == "+" else a - b
    if sign == "^" and b in range(limits.DEGREE.most + 1):
        return prod([a] * int(b))
    return a * b if sign == "*" else a / b if sign == "/" and not is_free(b) else None


def _on_arrays(sign: str, left: Any, right: Any) -> Any:
    if isinstance(right, _NUMBERS):
        is_scaled = sign in ("*", "/")
        return [operation(sign, a, right) for a in sequence_of(left)] if is_scaled else None
    if isinstance(left, _NUMBERS):
        return [operation(sign, left, b) for b in sequence_of(right)] if sign == "*" else None
    first, second = sequence_of(left), sequence_of(right)
    if not first or not second:
        return None
    if sign == "*" and size_of(first[0]) and not size_of(second[0]):
        rows = [operation(sign, row, second) for row in first]
        return rows if rows[1:] else rows[0]
    if len(first) != len(second) or sign not in ("+", "-", "*"):
        return None
    items = [operation(sign, a, b) for a, b in zip(first, second, strict=True)]
    if sign != "*":
        return items
    return None if size_of(first[0]) or size_of(second[0]) else total(*items)


def _on_gates(sign: str, left: Any, right: Any) -> Product | None:
    if isinstance(right, NUMBERS) and sign == "^":
        count = integer(right)
        factors = _factors(left if count >= 0 else algebra.adjoint(left))[0]
        limits.CHAIN.check(len(factors) * abs(count))
        return Product(left.dim, factors * abs(count))
    if isinstance(right, NUMBERS) and sign in ("*", "/"):
        return _on_gates("*", right if sign == "*" else 1 / right, left)
    left = SparseMatrix(right.dim, {}, left) if isinstance(left, NUMBERS) else left
    return chained(right, left) if sign == "*" and size_of(left) == size_of(right) else None


def chained(*gates: Any) -> Product:
    """Gates of one size in the order they act, of which one at least is free."""
    factors = sum(_factors(*gates), ())
    limits.CHAIN.check(len(factors))
    return Product(size_of(gates[0]) or 1, factors)


def _factors(*gates: Any) -> list[tuple[Operator, ...]]:
    def refuse(reason: str) -> None:
        """A repair of each factor would differ from a repair of their product."""
        raise QGCLError(reason.partition(";")[0])

    try:
        return [validity.unitary(g, anonymous(size_of(g) or 1), "a factor", refuse) for g in gates]
    except QGCLError as error:
        free = describe(max(gates, key=is_free))
        raise type(error)(f"beside {free}, {error.message}", hint=error.hint) from None


def adjoint(value: Any) -> Any:
    """The adjoint of any value."""
    return value if isinstance(value, Linear) else algebra.adjoint(value)


def kron_pair(left: Any, right: Any) -> Any:
    """The tensor product of any two values."""
    if not _is_free_gate(left) and not _is_free_gate(right):
        return kets.kron_pair(left, right)
    upper, lower = _factors(left, right)
    dim = (first := size_of(left) or 1) * (size_of(right) or 1)

    def padded(factor: Operator, above: int) -> Operator:
        if isinstance(factor, Padded):
            return Padded(dim, factor.inner, above * factor.above)
        return replace(factor, dim=dim) if isinstance(factor, Phase) else Padded(dim, factor, above)

    return chained(*(padded(f, 1) for f in upper), *(padded(f, first) for f in lower))


def narrowed(operator: Operator, wires: Wires) -> tuple[Operator, Wires]:
    """A factor of a tensor product on the fewest wires that hold it, and any other as it is."""
    if not isinstance(operator, Padded):
        return operator, wires
    inner, above = operator.inner, operator.above
    while above % wires[0].dim == 0:
        above, wires = above // wires[0].dim, wires[1:]
    while dimension(wires[:-1]) % (above * inner.dim) == 0:
        wires = wires[:-1]
    if (dim := dimension(wires)) == inner.dim:
        return inner, wires
    if not isinstance(inner, Evolution) or not inner.free_angle:
        return structured(Padded(dim, inner, above).matrix), wires
    return Evolution(dim, inner.generator.padded(above, dim), inner.time), wires
