"""The matrices of gates, with Qiskit's phases."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from math import pi, sqrt
from typing import Any

import numpy as np

from qgcl2circ.ir.types import Array


def _matrix(*rows: list[complex]) -> Array:
    return np.array(rows, dtype=complex)


def about(pauli: np.ndarray) -> Callable[..., Array]:
    """The rotation about a Pauli string. `math` may be numpy for many angles, or mpmath."""
    still, turned = np.eye(len(pauli)), -1j * pauli

    def matrix(angle: Any, math: Any = cmath) -> Array:
        return still * math.cos(angle / 2) + turned * math.sin(angle / 2)

    return matrix


def phase_on_last(dim: int) -> Callable[..., Array]:
    """The phase on the last of so many basis states. `math` is as in `about`."""
    last = np.diag([0.0] * (dim - 1) + [1.0])
    others = np.eye(dim) - last
    return lambda angle, math=cmath: others + last * math.exp(1j * angle)


def u(theta: float, phi: float, lam: float) -> Array:
    return phase(phi) @ ry(theta) @ phase(lam)


IDENTITY = _matrix([1, 0], [0, 1])
X = _matrix([0, 1], [1, 0])
Y = _matrix([0, -1j], [1j, 0])
Z = _matrix([1, 0], [0, -1])
rx, ry, rz = map(about, (X, Y, Z))
phase = phase_on_last(2)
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


CSWAP = controlled(SWAP)
