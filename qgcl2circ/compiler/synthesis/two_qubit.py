"""Two-qubit unitaries in the fewest CX, from the Weyl decomposition. Each is checked."""

from __future__ import annotations

from math import atan2, pi

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, RESOLVED, precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, single
from qgcl2circ.compiler.synthesis.factorisations import weyl
from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.types import Array

_YY = np.kron(m.Y, m.Y)
_ZZ = np.array([1, -1, -1, 1])
Layer = tuple[Array, Array]


def kron2(first: Array, second: Array) -> Array:
    """`np.kron` for two 2 by 2 matrices, without its overhead."""
    return (first[:, None, :, None] * second[None, :, None, :]).reshape(4, 4)


def _layers(a: float, b: float, c: float) -> list[Layer]:
    """One-qubit layers that, with a CX between each two, make exp(i(a XX + b YY + c ZZ))."""
    negligible = precision().negligible
    if abs(c) > negligible:
        return [
            (m.IDENTITY, m.dagger(m.S)),
            (m.rx(2 * b) @ m.S, m.H @ m.S),
            (m.rx(-2 * a), m.rz(-2 * c) @ m.H),
            (m.IDENTITY, m.IDENTITY),
        ]
    if a < negligible:
        return [(m.IDENTITY, m.IDENTITY)]
    if b < negligible and pi / 4 - a < negligible:
        turn = m.H @ m.rz(-pi / 2)
        return [(m.H, m.IDENTITY), (turn, turn @ m.H)]
    there, back = m.rx(pi / 2), m.rx(-pi / 2)
    return [(there, there), (m.rx(-2 * a), m.rz(-2 * b)), (back, back)]


def _outer_layers(point: list[float]) -> Layer:
    """The first and the last, as they are on a device, where a CX is a CZ between Hadamards."""
    layers, turn = _layers(*point), kron2(m.IDENTITY, m.H)
    return turn @ kron2(*layers[0]), kron2(*layers[-1]) @ turn


def _invariant(matrix: Array) -> Array:
    """Its spectrum is the same, but for a sign, whatever one-qubit gates stand on either side."""
    return matrix @ _YY @ matrix.T @ _YY / np.sqrt(complex(np.linalg.det(matrix)))


def _least_cx(matrix: Array) -> int:
    """By the trace of the invariant (Shende et al., 2004). In doubt it gives the lower count."""
    trace = complex(_invariant(matrix).trace())
    if abs(trace.imag) > RESOLVED:
        return 3
    return 0 if 4 - abs(trace) < RESOLVED else 1 if abs(trace) < RESOLVED else 2


def two_qubit(matrix: Array, first: int, second: int, fewer_than: int = 4) -> Fragment | None:
    """A 4 by 4 unitary in 0 to 3 CX, phase included. `first` is the more significant qubit.

    None unless it takes fewer CX than `fewer_than`, and the decomposition is accurate.
    """
    if _least_cx(matrix) >= fewer_than:
        return None
    before, point, after = weyl(matrix, _outer_layers)
    layers = _layers(*point)
    if len(layers) > fewer_than:
        return None
    layers[0] = (layers[0][0] @ before[0], layers[0][1] @ before[1])
    layers[-1] = (after[0] @ layers[-1][0], after[1] @ layers[-1][1])
    built = kron2(*layers[0])
    gates: list[Primitive] = [single(first, layers[0][0]), single(second, layers[0][1])]
    for upper, lower in layers[1:]:
        built = kron2(upper, lower) @ m.CX @ built
        gates += [CX(first, second), single(first, upper), single(second, lower)]
    phase = float(np.angle(np.vdot(built, matrix)))
    if np.abs(built * np.exp(1j * phase) - matrix).max() > max(DRIFT, 2 * precision().alike):
        return None
    return join(*gates, phase=phase, how="two-qubit block")


def saving_angle(matrix: Array) -> float:
    """An angle t such that exp(i t ZZ) times the matrix takes two CX (Shende et al., 2004)."""
    special = matrix / np.linalg.det(matrix) ** 0.25
    invariant = np.diagonal(special @ _YY @ special.T @ _YY)
    real, imaginary = float((invariant * _ZZ).sum().real), float(invariant.sum().imag)
    return 0.0 if abs(imaginary) < DRIFT else atan2(-imaginary, real) / 2


def zz_phases(angle: float) -> Array:
    """The diagonal of exp(i angle ZZ)."""
    return np.exp(1j * angle * _ZZ)
