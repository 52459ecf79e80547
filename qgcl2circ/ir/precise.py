"""Small gates to any number of digits, for loops so long that a float's rounding would show."""

from __future__ import annotations

from fractions import Fraction
from math import pi
from typing import Any

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.ir.derived_operators import Evolution
from qgcl2circ.ir.formulas import Sum
from qgcl2circ.ir.nodes import Gate, Node
from qgcl2circ.ir.operators import Operator, Phase
from qgcl2circ.ir.reals import exact, is_plain
from qgcl2circ.ir.varied import Varied

# Arithmetic of this kind is slow, so it is for statements on no more basis states than this.
MOST_STATES = 8
# So many roundings in a row stay far within the budget. Past that, more digits are tried first.
SURE_ROUNDINGS = 2**21
# The limit on the rounds of a matrix allows for a body of so many gates.
FEW_GATES = 8


class InexactError(Exception):
    """A gate is known only by its floats."""


def shows_its_angles(node: Node) -> bool:
    """If not, its matrix may seem to have a short period that it does not have."""
    operators = [part.operator for part in node.walk() if isinstance(part, Gate)]
    formulas = [f for part in node.walk() if isinstance(part, Varied) for f in part.formula.steps()]
    angles = [getattr(o, "time", o.angle if isinstance(o, Phase) else 0) for o in operators]
    angles += [n for formula in formulas if isinstance(formula, Sum) for n in formula.numbers]
    return all(map(is_plain, angles))


class Digits:
    """Arithmetic that leaves a float's worth of digits after so many rounds."""

    def __init__(self, rounds: int) -> None:
        with importing:
            from mpmath import MPContext

        self.math = MPContext()
        self.math.prec = rounds.bit_length() + 96

    def number(self, value: float | Fraction) -> Any:
        fraction = exact(value)
        return self.math.mpf(fraction.numerator) / fraction.denominator

    def matrix(self, operator: Operator) -> np.ndarray:
        """An array of objects. Raises `InexactError` unless each entry has a closed form."""
        if isinstance(operator, Phase):
            return np.eye(operator.dim, dtype=object) * self.math.expj(self.number(operator.angle))
        if not isinstance(operator, Evolution):
            return np.frompyfunc(self._entry, 1, 1)(operator.matrix)
        rows = operator.generator.dense.tolist()
        generator = [[self.number(z.real) + 1j * self.number(z.imag) for z in row] for row in rows]
        exponent = self.math.matrix(generator) * (-1j * self.number(operator.time))
        return np.array(self.math.expm(exponent).tolist(), object)

    def _entry(self, value: complex) -> Any:
        """The root of a simple fraction, times a root of unity."""
        square, turn = (
            Fraction(x).limit_denominator(256) for x in (abs(value) ** 2, np.angle(value) / pi)
        )
        found = self.math.sqrt(self.number(square)) * self.math.expjpi(self.number(turn))
        if abs(found - value) > ROUNDING:
            raise InexactError
        return found
