"""Any measurement as changes of basis, and rotations that write its outcome on fresh qubits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import DRIFT, TIE_DIGITS, precision
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.matrices import complement, dagger, nearest_isometry
from qgcl2circ.ir.types import Array, width


@dataclass(frozen=True)
class Commuting:
    """M_m = after[m] · basis · diag(amplitudes[m]) · basis†, which every projective or
    two-outcome measurement allows."""

    basis: Array
    amplitudes: np.ndarray
    after: list[Array]

    @property
    def is_sharp(self) -> bool:
        """Whether each basis vector has one sure outcome."""
        return bool((self.amplitudes.max(axis=0) == self.amplitudes.sum(axis=0)).all())


@dataclass(frozen=True)
class Tree:
    """One binary decision for each bit of the outcome, most significant first.

    After the bits b, stage j applies `stages[j][b][0]`, and then turns the next qubit by
    `stages[j][b][1][x]` where the system holds x. Outcome m ends with `after[m]`.
    """

    stages: list[list[tuple[Array, np.ndarray]]]
    after: list[Array]


def dilate(operators: Array) -> Commuting | Tree:
    """A measurement's stacked operators in the commuting form if they allow it, or as a tree."""
    return _commuting(operators) or _tree(operators)


def _commuting(operators: Array) -> Commuting | None:
    effects = dagger(operators) @ operators
    basis = np.eye(effects.shape[-1], dtype=complex)
    if np.abs(effects - effects * basis).max() > precision().invisible:
        # Generic, rising coefficients keep the outcomes apart and in their order.
        coefficients = np.sqrt(np.arange(2, len(effects) + 2))
        basis = np.linalg.eigh(np.tensordot(coefficients, effects, 1))[1]
        pivots = basis[np.abs(basis).round(TIE_DIGITS).argmax(axis=0), np.arange(len(basis))]
        basis = basis * (np.abs(pivots) / pivots)
    images = operators @ basis
    amplitudes = np.linalg.norm(images, axis=1)
    amplitudes[amplitudes < max(DRIFT, precision().negligible)] = 0
    after = [
        _rotation_part(image, size, basis) for image, size in zip(images, amplitudes, strict=True)
    ]
    rebuilt = np.array(after) @ (basis * amplitudes[:, None, :])
    return (
        Commuting(basis, amplitudes, after)
        if np.abs(rebuilt - images).max() < precision().accuracy
        else None
    )


def _rotation_part(images: Array, sizes: np.ndarray, basis: Array) -> Array:
    """The unitary of a polar decomposition, as near to the identity as the kernel allows."""
    support, kernel = sizes > 0, basis[:, sizes == 0]
    if np.abs(images - basis * sizes).max() < max(DRIFT, precision().negligible):
        return np.eye(len(basis), dtype=complex)
    moved = nearest_isometry(images[:, support])
    rest = complement(moved)
    rest = rest @ nearest_isometry(dagger(rest) @ kernel) if kernel.size else rest
    return moved @ dagger(basis[:, support]) + rest @ dagger(kernel)


def _tree(operators: Array) -> Tree:
    """Split the stacked operators in halves by cosine-sine decompositions."""
    with importing:
        from scipy.linalg import cossin

    count, dim = len(operators), operators.shape[-1]
    padded = np.zeros((2 ** width(count) * dim, dim), complex)
    padded[: count * dim] = operators.reshape(-1, dim)
    isometries, paths, stages = [padded], [np.eye(dim, dtype=complex)], []
    for _ in range(width(count)):
        stage, halves, longer = [], [], []
        for isometry, path in zip(isometries, paths, strict=True):
            (upper, top), (lower, bottom) = map(np.linalg.qr, np.split(isometry, 2))
            square = np.vstack([top, bottom])
            whole = np.hstack([square, complement(square)])
            (first, second), angles, (before, _) = cossin(whole, p=dim, q=dim, separate=True)
            stage.append((before, 2 * angles))
            halves += [upper @ first, lower @ second]
            longer += [part(angles)[:, None] * before @ path for part in (np.cos, np.sin)]
        stages.append(stage)
        isometries, paths = halves, longer
    if (
        np.abs((np.array(isometries) @ np.array(paths)).reshape(-1, dim) - padded).max()
        > precision().accuracy
    ):
        raise QGCLError("this measurement could not be decomposed accurately enough")
    return Tree(stages, isometries[:count])
