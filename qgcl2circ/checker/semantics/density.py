"""Mixtures of so many vectors that the density matrix itself is the cheaper thing to hold."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import NOISE, ROUNDING
from qgcl2circ.checker.semantics.catalogue import Catalogue
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.entries import Entries, outer_sum, ranks
from qgcl2circ.checker.semantics.keys import Keys
from qgcl2circ.checker.semantics.sparse import Sparse, as_wires
from qgcl2circ.ir.types import Array, Wires, dimension

# A transposition goes by strips of so many rows, which stay in the cache.
_STRIP = 32


@dataclass(frozen=True, eq=False)
class Density(Sparse):
    """`array` is the density matrix on the first states in the catalogue.

    Its rounding is in probabilities and not in amplitudes, so an outcome that cannot occur may
    seem to have a chance of 1e-16.
    """

    @staticmethod
    def like(state: Ensemble) -> Density:
        if isinstance(state, Density):
            return state
        found = Sparse.like(state)
        if found.keys.copies == 1:
            limits.MEMORY.check(len(found.array) ** 2)
            matrix = found.array @ found.array.conj().T
            return Density(found.systems, matrix, found.keys, found.catalogue)
        return Density.of(found.entries())

    @staticmethod
    def of(entries: Entries, noise: float = NOISE) -> Density:
        with importing:
            from scipy.sparse import csr_array

        keys, states, columns, amplitudes = entries
        rising, rows = np.unique(states, return_inverse=True)
        limits.MEMORY.check(len(rising) ** 2)
        shape = len(rising), columns.max(initial=0) + 1
        matrix = outer_sum(csr_array((amplitudes, (rows, columns)), shape=shape))
        return Density(keys.wires, matrix, keys, Catalogue(rising))

    def factored(self) -> Sparse:
        """The same state as vectors."""
        state = self.only(self.occupied)
        weights, vectors = np.linalg.eigh(state.array)
        kept = weights > ROUNDING * weights.max(initial=0)
        array = vectors[:, kept] * np.sqrt(weights[kept])
        return Sparse(self.systems, array, self.keys, state.catalogue)

    @property
    def trace(self) -> float:
        return float(self.array.trace().real)

    @property
    def row_weights(self) -> np.ndarray:
        return self.array.diagonal().real

    def _cut(self, rows: np.ndarray) -> Array:
        return self.array[np.ix_(rows, rows)]

    def scaled(self, factor: complex) -> Ensemble:
        return self if factor == 1 else replace(self, array=self.array * abs(factor) ** 2)

    def mapped(self, linear: Callable[[Ensemble], Ensemble]) -> Density:
        """A rho A† is A (A rho)†."""
        half = linear(Sparse(self.systems, self.array, self.keys, self.catalogue)).array
        whole = linear(Sparse(self.systems, _adjoint(half), self.keys, self.catalogue)).array
        return replace(self, array=_square(whole, max(whole.shape)))

    def damped(self, wires: Wires, factors: Array) -> Density:
        """Each entry times the factor for the values that the wires have in its row and column."""
        digits = self.digits(wires)
        result = factors.take(digits, axis=1).take(digits, axis=0)
        result *= self.array
        return replace(self, array=result)

    def dephased(self, wires: Wires) -> Density:
        digits = self.digits(wires)
        return replace(self, array=self.array * (digits[:, None] == digits))

    def cleared(self, wires: Wires, noise: float = NOISE) -> Density:
        rows = self.occupied
        digits = self.digits(wires)[rows]
        if not digits.any():
            return self
        images = self.catalogue.rows(self.keys.cleared(self.catalogue.keys[rows], wires))
        limits.MEMORY.check(len(self.catalogue) ** 2)
        matrix = self._traced(rows, digits, images, len(self.catalogue))
        return replace(self, array=matrix)

    def _traced(self, rows: np.ndarray, gone: np.ndarray, kept: np.ndarray, size: int) -> Array:
        """A partial trace: row `rows[k]` is the pair of `gone[k]` and `kept[k]`."""
        matrix, groups = np.zeros((size, size), complex), ranks(gone)
        order = np.argsort(groups)
        for own in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            matrix[np.ix_(kept[own], kept[own])] += self._cut(rows[own])
        return matrix

    def _after(self, fresh: Entries) -> Density:
        first, second = Density.of(fresh), self.only(self.occupied)
        limits.MEMORY.check(first.array.size * second.array.size)
        keys = Keys(first.keys.wires + self.keys.wires)
        leading = first.catalogue.keys.astype(keys.kind) * dimension(self.keys.wires)
        rising = np.add.outer(leading, second.catalogue.keys.astype(keys.kind)).ravel()
        matrix = np.asarray(np.kron(first.array, second.array), complex)
        return Density(keys.wires, matrix, keys, Catalogue(rising))

    def summed(self, parts: Sequence[Ensemble]) -> Density:
        """The parts may be held in any way, and this state is one of them."""
        total = self.array.copy()
        others = list(parts)
        del others[[part is self for part in parts].index(True)]
        for part in map(Density.like, others):
            if part.catalogue is self.catalogue and part.keys == self.keys:
                size = len(part.array)
                total = _square(total, size)
                total[:size, :size] += part.array
            elif len(rows := part.occupied):
                images = self.catalogue.rows(part.digits(self.systems)[rows])
                total = _square(total, len(self.catalogue))
                total[np.ix_(images, images)] += part._cut(rows)
        return replace(self, array=total)

    def density_matrix(self, systems: Sequence[Hashable]) -> Array:
        wires, rows = as_wires(systems), self.occupied
        limits.MEMORY.check(dimension(wires) ** 2)
        others = self.keys.cleared(self.catalogue.keys[rows], wires)
        return self._traced(rows, others, self.digits(wires)[rows], dimension(wires))


def _square(matrix: Array, size: int) -> Array:
    if min(matrix.shape) >= size:
        return matrix
    limits.MEMORY.check(size * size)
    result = np.zeros((size, size), complex)
    result[: len(matrix), : matrix.shape[1]] = matrix
    return result


def _adjoint(matrix: Array) -> Array:
    result = np.empty(matrix.shape[::-1], complex)
    for start in range(0, len(matrix), _STRIP):
        result[:, start : start + _STRIP] = matrix[start : start + _STRIP].T
    return np.conjugate(result, out=result)
