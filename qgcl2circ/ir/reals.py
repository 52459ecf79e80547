"""Real numbers, held exactly wherever rounding would show in an angle."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import frexp, isfinite, pi
from typing import Any, Self

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import FEW_TURNS, ROUNDED_UP_TO, ROUNDING, TINY
from qgcl2circ.ir.linear import Linear

Rational = int | Fraction


def _arctangent(inverse: int, one: int) -> int:
    """atan(1 / inverse), in units of 1 / one."""
    total, power, odd = 0, one // inverse, 1
    while power:
        total += power // odd if odd % 4 == 1 else -(power // odd)
        power, odd = power // inverse**2, odd + 2
    return total


# Machin's formula, to enough bits to reduce the largest integer modulo a turn.
_ONE = 2 ** (limits.NUMBER.most + 256)
PI = Fraction(16 * _arctangent(5, _ONE) - 4 * _arctangent(239, _ONE), _ONE)
# A fraction is simple if the odd parts of its terms have a product below this.
_SIMPLE = 2**32
_FEW_NUMBERS = 16
_ROUNDING = {operator.add, operator.mul, operator.truediv, operator.pow}


class Precise(float):
    """A float that remembers the number that it was rounded from."""

    exact: Fraction

    def __new__(cls, number: Rational) -> Self:
        self = super().__new__(cls, number)
        self.exact = Fraction(number)
        return self

    def __neg__(self) -> Precise:
        return Precise(-self.exact)

    def __abs__(self) -> Precise:
        return Precise(abs(self.exact))


class Worked(float):
    """A float that remembers the few steps that gave it, in case a large factor magnifies it."""

    __slots__ = ("inputs", "step")
    inputs: int
    step: tuple[Callable[[Any, Any], Any], Any, Any]


def exact(number: float | Fraction) -> Rational:
    """What a number stands for. A float that is 3/10, 1/3 or 2 pi/7 but for rounding is that."""
    if isinstance(number, float):
        number = Fraction(number) if (meant := _meant(number)) is None else meant
    return int(number) if number.denominator == 1 else number


def _meant(number: float) -> Fraction | None:
    """None if it is neither simple, nor worked out from simple numbers."""
    if isinstance(number, Precise):
        return number.exact
    if isinstance(number, Worked):
        operation, left, right = number.step
        first, second = (_meant(x) if isinstance(x, float) else Fraction(x) for x in (left, right))
        if None not in (first, second) and (found := _redone(operation, first, second)) is not None:
            return found
    return _simple(float(number))


def _redone(operation: Callable[[Any, Any], Any], first: Any, second: Any) -> Any:
    """An operation on fractions. None unless its result is a fraction of moderate length."""
    times = abs(second) if operation is operator.pow else 1
    if times.denominator != 1 or bits_of(first) * times > limits.EXACT.most:
        return None
    try:
        return operation(first, second)
    except ZeroDivisionError:
        return None


@lru_cache(maxsize=2**12)
def _simple(number: float) -> Fraction | None:
    if _odd_part(Fraction(number).numerator) < _SIMPLE:
        return Fraction(number)
    for unit, rounded in ((PI, pi), (1, 1.0)):
        mantissa, exponent = frexp(number / rounded)
        near = Fraction(mantissa).limit_denominator(2**24)
        is_simple = _odd_part(near.numerator) * _odd_part(near.denominator) < _SIMPLE
        if is_simple and abs(near - Fraction(mantissa)) <= ROUNDING * abs(mantissa):
            return near * Fraction(2) ** exponent * unit
    typed = f"{number:.11e}"
    return Fraction(typed) if float(typed) == number else None


def is_plain(angle: float | Fraction) -> bool:
    """Whether a float shows all there is to an angle, even beside the entries of a matrix."""
    return not angle or (abs(float(angle)) > TINY and exact(float(angle)) == exact(angle))


def _odd_part(number: int) -> int:
    return abs(number) // (number & -number or 1)


def bits_of(number: Rational) -> int:
    """The length of a fraction's longer term."""
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def calculated(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Python's result, or if a large float takes part, the exact one."""
    result = operation(left, right)
    kind, kinds = type(result), (type(left), type(right))
    if (kind is not float and kind is not bool) or complex in kinds:
        return result
    is_small = -ROUNDED_UP_TO <= result <= ROUNDED_UP_TO and -ROUNDED_UP_TO <= left <= ROUNDED_UP_TO
    if is_small and Worked in kinds and right:
        # What has cancelled may be mostly rounding, which a large factor would show.
        is_small = abs(1 / right if operation is operator.truediv else right) <= ROUNDED_UP_TO
    if Precise not in kinds and (is_small or kind is bool):
        inputs = getattr(left, "inputs", 1) + getattr(right, "inputs", 1)
        if inputs > _FEW_NUMBERS or operation not in _ROUNDING:
            return result
        number = Worked(result)
        number.inputs, number.step = inputs, (operation, left, right)
        return number
    found = _redone(operation, Fraction(exact(left)), exact(right)) if isfinite(result) else None
    return result if found is None else found if kind is bool else Precise(found)


def radians(angle: Any) -> Any:
    """An angle that is small enough to round, and the same for every gate: so modulo two turns."""
    if isinstance(angle, Linear):
        return angle
    most = ROUNDED_UP_TO if type(angle) in (float, Worked) else FEW_TURNS
    if not -most <= angle <= most:
        return Precise((exact(angle) + 2 * PI) % (4 * PI) - 2 * PI)
    return angle if isinstance(angle, float) else Precise(angle)


def multiple(angle: float | Fraction, count: Rational) -> float:
    """`angle * count`, within half a turn of 0."""
    return Precise((exact(angle) * count + PI) % (2 * PI) - PI)
