"""Factors of unitary matrices, by numpy alone: scipy and Qiskit load slower than most compile."""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations
from math import pi

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, TIE_DIGITS
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.types import Array

Pair = tuple[Array, Array]
# In this basis a pair of one-qubit gates is a real matrix, and XX, YY and ZZ have these diagonals.
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
_SIGNS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])
_ORDERS = np.array([*permutations(range(4))])
_FLIPS = np.vstack([[1, 1, 1, 1], _SIGNS])
_PAIRS = np.triu_indices(4, 1)


def eigen(normal: Array) -> Pair:
    """The eigenvalues, and eigenvectors as columns that are orthonormal even if values repeat."""
    values, vectors = np.linalg.eig(np.asarray(normal, complex))
    return values, np.linalg.qr(vectors)[0]


def cosine_sine(matrix: Array) -> tuple[Array, np.ndarray, Array]:
    """Two blocks, angles and two blocks, in order of time. The middle is [[cos, -sin], [sin, cos]].

    If the left quarters have the polar forms U C and V S, then C + iS is unitary.
    """
    half = len(matrix) // 2
    left, sizes, right = np.linalg.svd(matrix[:, :half].reshape(2, half, half))
    cosines, sines = right.conj().mT * sizes[:, None] @ right
    values, basis = eigen(cosines + 1j * sines)
    angles, after = np.angle(values), left @ right @ basis
    upper, lower = after.conj().mT @ matrix[:, half:].reshape(2, half, half)
    second = np.cos(angles)[:, None] * lower - np.sin(angles)[:, None] * upper
    return np.array([dagger(basis), second]), angles, after


def weyl(matrix: Array, joined: Callable[[list[float]], Pair]) -> tuple[Pair, list[float], Pair]:
    """One-qubit gates, (a, b, c) and one-qubit gates, in order of time, up to a phase.

    The middle is exp(i(a XX + b YY + c ZZ)), with pi/4 >= a >= b >= |c| (Kraus and Cirac, 2001).
    `joined` gives the gates that the first and the last will be multiplied with.
    """
    special = dagger(_MAGIC) @ matrix @ _MAGIC / complex(np.linalg.det(matrix)) ** 0.25
    square = special.T @ special
    basis = _real_eigenvectors(square)
    values = np.diagonal(basis.T @ square @ basis)
    halves = np.angle(values) / 2
    halves[3] -= halves.sum()
    # Quarter turns, exchanges and pairs of signs belong to the one-qubit gates.
    raw = (_SIGNS @ halves / 4 + pi / 4) % (pi / 2) - pi / 4
    a, b, c = sorted(map(abs, raw.tolist()), reverse=True)
    # Where a is pi / 4, either sign would do.
    point = [a, b, -c if raw.prod() < 0 or a > pi / 4 - DRIFT / 8 else c]
    middle = np.exp(1j * (point @ _SIGNS))
    ratios = values[_ORDERS] / middle**2
    errors = np.minimum(abs(ratios - 1).max(axis=1), abs(ratios + 1).max(axis=1))
    bases = basis.T[_ORDERS[errors < errors.min() + DRIFT]]
    bases[:, 0] *= np.sign(np.linalg.det(bases))[:, None]
    before = (bases[:, None] * _FLIPS[:, :, None]).reshape(-1, 4, 4)
    ends = _MAGIC @ np.array([before, special @ before.mT / middle]) @ dagger(_MAGIC)
    # All these are right. A diagonal gate takes no pulse on a device, so the nearest to one wins.
    opening, closing = joined(point)
    diagonals = np.diagonal(np.array([opening @ ends[0], ends[1] @ closing]), axis1=2, axis2=3)
    weights = (abs(diagonals) ** 2).sum(axis=(0, 2))
    first, last = ends[:, weights.round(TIE_DIGITS).argmax()]
    return _halves(first), point, _halves(last)


def _real_eigenvectors(symmetric: Array) -> np.ndarray:
    """Those of a real part, under the phase that best keeps unequal eigenvalues apart."""
    angles = np.angle(np.linalg.eigvals(symmetric))
    bad = np.sort((angles[_PAIRS[0]] + angles[_PAIRS[1]]) / 2 % pi)
    gaps = np.append(bad[1:], bad[0] + pi) - bad
    values, basis = np.linalg.eigh((symmetric * np.exp(-1j * (bad + gaps / 2)[gaps.argmax()])).real)
    # Where eigenvalues repeat, vectors near the axes keep Clifford factors Clifford.
    for same in np.split(np.arange(4), np.flatnonzero(np.diff(values) > DRIFT) + 1):
        if len(same) > 1:
            part = basis[:, same]
            basis[:, same] = part @ np.linalg.eigh(part.T * [1, 2, 4, 8] @ part)[1]
    return basis


def _halves(product: Array) -> Pair:
    """The factors of a Kronecker product."""
    outer = product.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
    row = outer[abs(outer).sum(axis=1).argmax()]
    second = row * np.sqrt(2 / np.vdot(row, row).real)
    return (outer @ second.conj() / 2).reshape(2, 2), second.reshape(2, 2)
