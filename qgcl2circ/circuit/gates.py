"""The gates that the compiler works with: CX, any one-qubit gate, and a free rotation."""

from __future__ import annotations

from cmath import exp
from math import cos, sin, sqrt
from typing import NamedTuple

from qgcl2circ.ir.linear import Angle, Linear
from qgcl2circ.ir.types import Array

Matrix2 = tuple[complex, complex, complex, complex]


class Single(NamedTuple):
    """A one-qubit gate, row by row, phase included."""

    qubit: int
    matrix: Matrix2


class CX(NamedTuple):
    control: int
    target: int


class Turn(NamedTuple):
    """A rotation about the axis "x", "y" or "z" by a free angle. It has no matrix."""

    qubit: int
    axis: str
    angle: Linear


Primitive = Single | CX | Turn

X_MATRIX: Matrix2 = (0, 1, 1, 0)
H_MATRIX: Matrix2 = (sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5))


def single(qubit: int, matrix: Array) -> Single:
    """The gate with this 2 by 2 matrix."""
    a, b, c, d = matrix.ravel().tolist()
    return Single(qubit, (a, b, c, d))


def x(qubit: int) -> Single:
    return Single(qubit, X_MATRIX)


def h(qubit: int) -> Single:
    return Single(qubit, H_MATRIX)


def p(qubit: int, angle: float) -> Single:
    """diag(1, exp(i angle)), which is `rz` with another global phase."""
    return Single(qubit, (1, 0, 0, exp(1j * angle)))


def rz(qubit: int, angle: float) -> Single:
    """exp(-i angle Z / 2)."""
    return Single(qubit, (exp(-0.5j * angle), 0, 0, exp(0.5j * angle)))


def ry(qubit: int, angle: float) -> Single:
    """exp(-i angle Y / 2)."""
    return Single(qubit, (cos(angle / 2), -sin(angle / 2), sin(angle / 2), cos(angle / 2)))


def turn(qubit: int, angle: Angle, axis: str = "z") -> Single | Turn:
    """A rotation by an angle that may be free."""
    if isinstance(angle, Linear):
        return Turn(qubit, axis, angle)
    if axis == "x":
        c, s = cos(angle / 2), -1j * sin(angle / 2)
        return Single(qubit, (c, s, s, c))
    return (rz if axis == "z" else ry)(qubit, angle)


def cz(control: int, target: int) -> list[Primitive]:
    """One CX between two Hadamard gates."""
    return [h(target), CX(control, target), h(target)]


def inverted(gate: Primitive) -> Primitive:
    if isinstance(gate, CX):
        return gate
    if isinstance(gate, Turn):
        return gate._replace(angle=-gate.angle)
    return Single(gate.qubit, adjoint(gate.matrix))


def adjoint(matrix: Matrix2) -> Matrix2:
    a, b, c, d = matrix
    return a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()


def times(later: Matrix2, earlier: Matrix2) -> Matrix2:
    """The matrix product."""
    a, b, c, d = later
    e, f, g, h = earlier
    return (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
