"""Real numbers, held exactly wherever rounding would show in an angle."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, frexp, pi
from typing import Any, Self

from qgcl2circ import limits
from qgcl2circ.tolerances import FEW_TURNS, ROUNDED_UP_TO, ROUNDING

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

    def __floor__(self) -> int:
        return floor(self.exact)

    def __ceil__(self) -> int:
        return ceil(self.exact)


def exact(number: float | Fraction) -> Rational:
    """What a number stands for. A float that is 3/10, 1/3 or 2 pi/7 but for rounding is that."""
    if isinstance(number, float):
        number = number.exact if isinstance(number, Precise) else _meant(float(number))
    return int(number) if number.denominator == 1 else number


@lru_cache(maxsize=2**12)
def _meant(number: float) -> Fraction:
    if _odd_part(Fraction(number).numerator) < _SIMPLE:
        return Fraction(number)
    for unit, rounded in ((PI, pi), (1, 1.0)):
        mantissa, exponent = frexp(number / rounded)
        near = Fraction(mantissa).limit_denominator(2**24)
        is_simple = _odd_part(near.numerator) * _odd_part(near.denominator) < _SIMPLE
        if is_simple and abs(near - Fraction(mantissa)) <= ROUNDING * abs(mantissa):
            return near * Fraction(2) ** exponent * unit
    typed = f"{number:.11e}"
    return Fraction(typed if float(typed) == number else number)


def _odd_part(number: int) -> int:
    return abs(number) // (number & -number or 1)


def bits_of(number: Rational) -> int:
    """The length of a fraction's longer term."""
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def calculated(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Python's result, or if a large float takes part, the exact one."""
    result = operation(left, right)
    is_sharp = type(left) is Precise or type(right) is Precise
    if not isinstance(result, float | bool) or type(left) is complex or type(right) is complex:
        return result
    is_large = type(result) is float and max(abs(result), abs(left)) > ROUNDED_UP_TO
    if not (is_sharp or is_large) or abs(result) == float("inf"):
        return result
    first, second = Fraction(exact(left)), exact(right)
    times = abs(second) if operation is operator.pow else 1
    if not isinstance(times, int) or bits_of(first) * times > limits.EXACT.most:
        return result
    found = operation(first, second)
    return found if isinstance(result, bool) else Precise(found)


def radians(angle: float | Fraction) -> float:
    """An angle that is small enough to round, and the same for every gate: so modulo two turns."""
    most = ROUNDED_UP_TO if type(angle) is float else FEW_TURNS
    if not -most <= angle <= most:
        return Precise((exact(angle) + 2 * PI) % (4 * PI) - 2 * PI)
    return angle if isinstance(angle, float) else Precise(angle)


def multiple(angle: float | Fraction, count: Rational) -> float:
    """`angle * count`, within half a turn of 0."""
    return Precise((exact(angle) * count + PI) % (2 * PI) - PI)
