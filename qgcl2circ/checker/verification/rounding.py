"""Telling whether a circuit's angles look rounded, and by enough to explain a distance."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

from qgcl2circ.ir.program import Program

# An angle with fewer significant digits, or one decimal, is taken to be meant. With more it is
# exact.
_DIGITS = range(2, 11)
# Past this distance, rounding could hide a real fault.
_LARGEST = 0.05
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class _Rounded(NamedTuple):
    """`error` is the most that was lost, in radians."""

    error: float
    number: Decimal
    unit: str


def suspects(program: Program, angles: Sequence[float], distance: float) -> str | None:
    """Words for the rounded angles, if their errors can add up to the distance."""
    if distance > _LARGEST:
        return None
    meant = set(map(float, _NUMBER.findall(program.source.text if program.source else "")))
    meant |= {abs(value) for value in program.params.values() if isinstance(value, float)}
    uses = Counter(abs(angle) for angle in angles if math.isfinite(angle))
    found = {angle: rounded for angle in uses if (rounded := _rounded(angle, meant))}
    # Errors of one angle may add up, and those of different angles are independent. An error in
    # a phase moves a state by at most twice as much, in trace norm.
    errors = [uses[angle] * rounded.error for angle, rounded in found.items()]
    if distance > 2 * min(sum(errors), 2 * math.hypot(*errors)):
        return None
    _, number, unit = max(found.values())
    return f"angles rounded to {len(number.as_tuple().digits)} digits, such as {number}{unit},"


def _rounded(angle: float, meant: set[float]) -> _Rounded | None:
    for scale, unit in ((1.0, ""), (math.pi, " pi")):
        number = Decimal(f"{angle / scale:.14g}")
        _, digits, exponent = number.as_tuple()
        # A short binary fraction, such as 0.125, is exact.
        if float(number) in meant or (float(number) * 2**10).is_integer():
            return None
        if len(digits) in _DIGITS and int(exponent) < -1:
            return _Rounded(scale * 10.0 ** int(exponent) / 2, number, unit)
    return None


def rounded_up(number: float) -> float:
    """To one significant digit."""
    exact = Decimal(number)
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted()), ROUND_CEILING))
