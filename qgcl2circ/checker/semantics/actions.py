"""What each operator and measurement does to states, for the simulator alone.

States are three-axis arrays, and the middle axis is the one acted on.
"""

from __future__ import annotations

from functools import lru_cache
from math import sqrt

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.ir import operators as ops
from qgcl2circ.ir.derived_operators import Evolution, LowRank, Relabelling
from qgcl2circ.ir.instruments import Chance, Erasure, General, Instrument, Partition
from qgcl2circ.ir.types import Array

# Past this size, a sparse series is quicker than finding the eigenvectors.
_DIAGONALISED = 256


def multiply(matrix: Array, states: Array) -> Array:
    """A matrix times the middle axis, in the order of loops that suits the shape."""
    before, dim, after = states.shape
    if after == 1:
        return (states[:, :, 0] @ matrix.T)[:, :, None]
    if before <= 256 or dim * after >= 64:
        return matrix @ states
    wide = np.kron(matrix, np.eye(after))
    return (states.reshape(before, -1) @ wide.T).reshape(before, -1, after)


def act(operator: ops.Operator, states: Array) -> Array:
    """The states after a gate."""
    match operator:
        case ops.Dense(entries=entries):
            return multiply(entries, states)
        case ops.Shift(amount=amount):
            cut = -amount % operator.dim
            return np.concatenate((states[:, cut:], states[:, :cut]), axis=1)
        case ops.Diagonal(entries=entries):
            return states * entries[:, None]
        case ops.Phase(angle=angle):
            return states * np.exp(1j * angle)
        case ops.Grover():
            return states.sum(axis=1, keepdims=True) * (2 / operator.dim) - states
        case ops.Permutation():
            return states[:, _sources(operator)]
        case ops.Fourier(reversed_bits=False, inverted=inverted):
            return (np.fft.fft if inverted else np.fft.ifft)(states, axis=1, norm="ortho")
        case Relabelling():
            moved = np.empty_like(states)
            moved[:, operator.images()] = states
            return moved
        case LowRank(support=support, vectors=vectors):
            result, overlaps = states.copy(), multiply(vectors.conj().T, states[:, support, :])
            result[:, support, :] += vectors @ operator.change @ overlaps
            return result * operator.sign
        case Evolution():
            return _evolved(operator, states)
    # Only rewriting makes the other kinds, so only the tests of rewrites get here.
    return multiply(operator.matrix, states)


def _evolved(operator: Evolution, states: Array) -> Array:
    with importing:
        from scipy.sparse.linalg import expm_multiply

    if operator.dim <= _DIAGONALISED:
        values, vectors = operator.generator.spectrum
        turns = np.exp(1j * operator.angles(values))[:, None]
        return multiply(vectors, turns * multiply(vectors.conj().T, states))
    limits.SIMULATED.check(abs(int(operator.time)) >> 64)
    exponent = -1j * float(operator.time) * operator.generator.sparse
    limits.SIMULATED.check(abs(exponent).sum(axis=0).max(initial=0))
    columns = expm_multiply(exponent, states.swapaxes(0, 1).reshape(operator.dim, -1))
    return columns.reshape(operator.dim, len(states), -1).swapaxes(0, 1)


@lru_cache(maxsize=256)
def _sources(permutation: ops.Permutation) -> np.ndarray:
    return np.argsort(permutation.images)


def collapse(instrument: Instrument, outcome: int, states: Array) -> Array:
    """The states, not renormalised, after one outcome of a measurement."""
    match instrument:
        case General(operators=operators):
            return multiply(operators[outcome], states)
        case Erasure():
            kept = np.zeros_like(states)
            kept[:, 0] = states[:, outcome]
            return kept
        case Chance(weights=weights):
            return states * sqrt(weights[outcome])
        case Partition(sets=sets) if sets[outcome] is None:
            kept = states.copy()
            kept[:, [state for members in sets for state in members or ()]] = 0
            return kept
    members = list(instrument.sets[outcome] or ()) if isinstance(instrument, Partition) else outcome
    kept = np.zeros_like(states)
    kept[:, members] = states[:, members]
    return kept
