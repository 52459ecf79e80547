"""Arithmetic on free parameters, and on the gates whose angles they are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import algebra
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Factor,
    FreeGate,
    as_float,
    dense,
    describe,
    integer,
    sequence_of,
    size_of,
)
from qgcl2circ.ir.free_rotations import GENERATED, rotation
from qgcl2circ.ir.linear import Angle, Linear, summed
from qgcl2circ.ir.operators import Operator, Phase
from qgcl2circ.ir.reals import radians

_MAY_BE_FREE = {Linear, FreeGate, list}


def is_free(value: Any) -> bool:
    """Whether a value, which may be a list, depends on a free parameter."""
    if isinstance(value, list):
        return not _MAY_BE_FREE.isdisjoint(map(type, value)) and any(map(is_free, value))
    return isinstance(value, Linear | FreeGate)


def angle(value: Any) -> Angle:
    """A real number, or a linear form."""
    return value if isinstance(value, Linear) else as_float(value)


def with_free_angles(name: str, numeric: Callable[..., Any]) -> Callable[..., Any]:
    """The code of a built-in function, made to take free angles too if it is a rotation."""

    def build(*angles: Any) -> Any:
        if Linear not in map(type, angles):
            return numeric(*angles)
        parts = GENERATED[name](*map(angle, angles))
        return FreeGate(2 ** len(parts[-1][1]), tuple(Factor(rotation(*part)) for part in parts))

    return build if name in GENERATED and name != "Phase" else numeric


def phase(dim: int, turn: Angle) -> Any:
    """e^(i turn) on so many basis states."""
    if isinstance(turn, Linear):
        return FreeGate(dim, (Factor(rotation(-2 * turn, "")),))
    return Phase(dim, radians(turn))


def operation(sign: str, left: Any, right: Any) -> Any:
    """A binary operator on any two values."""
    if not is_free(left) and not is_free(right):
        return algebra.OPERATIONS[sign](left, right)
    if isinstance(left, FreeGate) or isinstance(right, FreeGate):
        found: Any = _on_gates(sign, left, right)
    elif all(isinstance(side, (*NUMBERS, Linear)) for side in (left, right)):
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


def _on_numbers(sign: str, left: Any, right: Any) -> Angle | None:
    if any(isinstance(side, complex) and side.imag for side in (left, right)):
        return None
    a, b = angle(left), angle(right)
    if sign in ("+", "-"):
        return a + b if sign == "+" else a - b
    if not isinstance(b, Linear):
        return a * b if sign == "*" else a / b if sign == "/" else None
    return b * a if sign == "*" and not isinstance(a, Linear) else None


def _on_arrays(sign: str, left: Any, right: Any) -> Any:
    if isinstance(right, (*NUMBERS, Linear)):
        is_scaled = sign in ("*", "/")
        return [operation(sign, a, right) for a in sequence_of(left)] if is_scaled else None
    if isinstance(left, (*NUMBERS, Linear)):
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


def _on_gates(sign: str, left: Any, right: Any) -> FreeGate | None:
    if isinstance(left, FreeGate) and isinstance(right, NUMBERS) and sign == "^":
        count = integer(right)
        factors = (left if count >= 0 else adjoint(left)).factors
        limits.CHAIN.check(len(factors) * abs(count))
        return FreeGate(left.dim, factors * abs(count))
    if isinstance(right, NUMBERS) and sign in ("*", "/"):
        return _on_gates("*", right if sign == "*" else 1 / right, left)
    if sign != "*":
        return None
    if isinstance(left, NUMBERS):
        return FreeGate(right.dim, (*right.factors, Factor([[left]])))
    if (dim := size_of(left)) is None or dim != size_of(right):
        return None
    if not (_is_gate(left) and _is_gate(right)):
        return None
    limits.CHAIN.check(len(factors := _factors(right) + _factors(left)))
    return FreeGate(dim, factors)


def _is_gate(value: Any) -> bool:
    return isinstance(value, FreeGate | Operator) or dense(value).shape == (size_of(value),) * 2


def _factors(value: Any) -> tuple[Factor, ...]:
    if isinstance(value, FreeGate):
        return value.factors
    return (Factor(value if isinstance(value, Operator) else algebra.square(value)),)


def adjoint(value: Any) -> Any:
    """The adjoint of any value."""
    if not isinstance(value, FreeGate):
        return value if isinstance(value, Linear) else algebra.adjoint(value)
    factors = (replace(factor, value=_inverse(factor.value)) for factor in value.factors[::-1])
    return FreeGate(value.dim, tuple(factors))


def _inverse(value: Any) -> Any:
    return value.inverse() if isinstance(value, Operator) else algebra.square(value).conj().T


def kron(left: Any, right: Any) -> FreeGate:
    """The tensor product of two gates, of which one at least is free."""
    first, second = size_of(left), size_of(right)
    if first is None or second is None or not (_is_gate(left) and _is_gate(right)):
        raise QGCLError(f"`kron` cannot join {describe(left)} and {describe(right)}")
    lower = (replace(factor, above=first * factor.above) for factor in _factors(right))
    limits.CHAIN.check(len(factors := (*_factors(left), *lower)))
    return FreeGate(first * second, factors)
