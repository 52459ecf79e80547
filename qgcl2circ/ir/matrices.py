"""The fixed gates, with Qiskit's phases."""

from __future__ import annotations

from cmath import exp
from collections.abc import Callable
from math import cos, pi, sin, sqrt

import numpy as np

from qgcl2circ.ir.types import Array


def _matrix(*rows: list[complex]) -> Array:
    return np.array(rows, dtype=complex)


def rx(angle: float) -> Array:
    return _matrix([cos(angle / 2), -1j * sin(angle / 2)], [-1j * sin(angle / 2), cos(angle / 2)])


def ry(angle: float) -> Array:
    return _matrix([cos(angle / 2), -sin(angle / 2)], [sin(angle / 2), cos(angle / 2)])


def rz(angle: float) -> Array:
    return _matrix([exp(-0.5j * angle), 0], [0, exp(0.5j * angle)])


def phase(angle: float) -> Array:
    return _matrix([1, 0], [0, exp(1j * angle)])


def u(theta: float, phi: float, lam: float) -> Array:
    return phase(phi) @ ry(theta) @ phase(lam)


IDENTITY = _matrix([1, 0], [0, 1])
X = _matrix([0, 1], [1, 0])
Y = _matrix([0, -1j], [1j, 0])
Z = _matrix([1, 0], [0, -1])
H = _matrix([1, 1], [1, -1]) / sqrt(2)
S = _matrix([1, 0], [0, 1j])
T = phase(pi / 4)
SX = _matrix([1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]) / 2
CX = np.eye(4, dtype=complex)[[0, 1, 3, 2]]
CZ = np.diag([1, 1, 1, -1]).astype(complex)
CCX = np.eye(8, dtype=complex)[[0, 1, 2, 3, 4, 5, 7, 6]]
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def dagger(matrices: Array) -> Array:
    """The adjoint of a matrix, or of each in a stack."""
    return matrices.conj().swapaxes(-1, -2)


def nearest_isometry(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right


def complement(columns: Array) -> Array:
    """An orthonormal basis of what orthonormal columns leave out."""
    return np.linalg.qr(columns, mode="complete")[0][:, columns.shape[1] :]


def controlled(matrix: Array) -> Array:
    """The matrix under one more control, which comes first."""
    result = np.eye(2 * len(matrix), dtype=complex)
    result[len(matrix) :, len(matrix) :] = matrix
    return result


CY, CH, CSWAP = map(controlled, (Y, H, SWAP))


def _about_both(pauli: Array) -> Callable[[float], np.ndarray]:
    both = np.kron(pauli, pauli)
    return lambda angle: cos(angle / 2) * np.eye(4) - 1j * sin(angle / 2) * both


# The gates of one angle.
ROTATIONS: dict[str, Callable[[float], Array]] = {
    "Rx": rx,
    "Ry": ry,
    "Rz": rz,
    "P": phase,
    "Rxx": _about_both(X),
    "Ryy": _about_both(Y),
    "Rzz": _about_both(Z),
    "CP": lambda angle: controlled(phase(angle)),
}
