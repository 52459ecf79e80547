"""Arithmetic on OpenQASM 3's `angle`, which is a whole number of steps round the circle."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from qgcl2circ_openqasm.faults import BadValueError, UnknownError
from qgcl2circ_openqasm.values3 import Type

_ON_TWO = {
    "+": operator.add,
    "-": operator.sub,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}


def binary(sign: str, left: Type, right: Type) -> tuple[Type, Callable[[Any, Any], Any]]:
    """An operator's type and function, where an operand is an angle. Results wrap."""
    is_alike = left.kind == right.kind and left.size == right.size
    kind, other = (left, right) if left.kind == "angle" else (right, left)
    is_whole = other.kind in ("int", "uint")
    if is_alike and sign in _ON_TWO:
        return kind, lambda first, second: kind.wrapped(_ON_TWO[sign](first, second))
    if is_alike and sign == "/":
        return Type("uint", kind.width), _divided
    if is_whole and sign == "*":
        return kind, lambda first, second: kind.wrapped(first * second)
    if is_whole and left is kind and sign == "/":
        return kind, _divided
    if is_whole and left is kind and sign in ("<<", ">>") and kind.width:
        shift = operator.lshift if sign == "<<" else operator.rshift
        return kind, lambda steps, by: kind.wrapped(shift(steps, min(_unsigned(by), kind.size)))
    raise UnknownError(f"`{sign}` between `{left}` and `{right}`")


def _unsigned(number: int) -> int:
    if number < 0:
        raise UnknownError("an angle that is divided or shifted by a negative number")
    return number


def _divided(steps: int, divisor: int) -> int:
    if not divisor:
        raise BadValueError("it divides by zero")
    return steps // _unsigned(divisor)
