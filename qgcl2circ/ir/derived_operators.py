"""The operators of the derived gates, each described by its formula and never by its matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from hashlib import blake2b
from math import ceil, isqrt
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import FEW_TURNS, ROUNDED_UP_TO, ROUNDING
from qgcl2circ.ir.linear import Linear, NoValueError
from qgcl2circ.ir.operators import Operator, Phase
from qgcl2circ.ir.reals import exact, multiple
from qgcl2circ.ir.types import Array


@dataclass(frozen=True, eq=False)
class Relabelling(Operator):
    """A permutation of the basis states that a formula gives."""

    def images(self) -> np.ndarray:
        """Where each basis state goes."""
        raise NotImplementedError

    def _entries(self) -> Array:
        return np.eye(self.dim, dtype=complex)[:, self.images()]


@dataclass(frozen=True, eq=False)
class Flips(Relabelling):
    """|n> to |n xor mask>."""

    mask: int

    def images(self) -> np.ndarray:
        return np.arange(self.dim) ^ self.mask

    def inverse(self) -> Operator:
        return self


@dataclass(frozen=True, eq=False)
class Multiplication(Relabelling):
    """|n> to |factor n mod dim>, for a factor coprime to dim."""

    factor: int

    def images(self) -> np.ndarray:
        return np.arange(self.dim) * self.factor % self.dim

    def inverse(self) -> Operator:
        return Multiplication(self.dim, pow(self.factor, -1, self.dim))


def multiplication(dim: int, factor: int) -> Operator:
    """A multiplication, or the identity that it is."""
    return Phase(dim, 0.0) if factor % dim == 1 else Multiplication(dim, factor % dim)


@dataclass(frozen=True, eq=False)
class Exchange(Relabelling):
    """|a, b> to |b, a>, on two systems of one size."""

    def images(self) -> np.ndarray:
        return np.arange(self.dim).reshape(isqrt(self.dim), -1).T.ravel()

    def inverse(self) -> Operator:
        return self


@dataclass(frozen=True, eq=False)
class LowRank(Operator):
    """sign (I + V (block - I) V†), where V's orthonormal columns are 0 outside `support`.

    `vectors` holds V's other rows. `Reflect` has one column, and `Prepare` up to two.
    """

    support: tuple[int, ...]
    vectors: Array
    block: Array
    sign: int = 1

    @property
    def change(self) -> Array:
        """block - I."""
        return self.block - np.eye(len(self.block))

    def _entries(self) -> Array:
        matrix = np.eye(self.dim, dtype=complex)
        matrix[np.ix_(self.support, self.support)] += (
            self.vectors @ self.change @ self.vectors.conj().T
        )
        return self.sign * matrix

    def inverse(self) -> Operator:
        return replace(self, block=self.block.conj().T)


@dataclass(frozen=True, eq=False)
class Hermitian:
    """A Hermitian matrix, as the rows, columns and values of its entries that are not 0."""

    dim: int
    rows: np.ndarray
    columns: np.ndarray
    values: Array

    @staticmethod
    def of(matrix: Array) -> Hermitian:
        rows, columns = np.nonzero(matrix)
        return Hermitian(len(matrix), rows, columns, matrix[rows, columns] + 0j)

    def padded(self, above: int, dim: int) -> Hermitian:
        """Between two identities, of which the first has `above` rows, and all three `dim`."""
        limits.LIST.check(dim // self.dim * len(self.values))
        below = dim // (above * self.dim)
        starts = (np.arange(above)[:, None] * self.dim * below + np.arange(below)).reshape(-1, 1)
        rows, columns = ((starts + each * below).ravel() for each in (self.rows, self.columns))
        return Hermitian(dim, rows, columns, np.tile(self.values, len(starts)))

    @cached_property
    def sparse(self) -> Any:
        with importing:
            from scipy.sparse import csr_array

        return csr_array((self.values, (self.rows, self.columns)), shape=(self.dim,) * 2)

    @property
    def dense(self) -> Array:
        matrix = np.zeros((self.dim,) * 2, complex)
        matrix[self.rows, self.columns] = self.values
        return matrix

    @cached_property
    def spectrum(self) -> tuple[np.ndarray, Array]:
        return np.linalg.eigh(self.dense)

    @property
    def is_diagonal(self) -> bool:
        return bool((self.rows == self.columns).all())

    @cached_property
    def _digest(self) -> str:
        return blake2b(
            b"".join(a.tobytes() for a in (self.rows, self.columns, self.values))
        ).hexdigest()

    def __repr__(self) -> str:
        return self._digest


@dataclass(frozen=True, eq=False)
class Evolution(Operator):
    """exp(-i time generator). The time may be free, until the compiler's first step."""

    generator: Hermitian
    time: Any

    def angles(self, eigenvalues: np.ndarray) -> np.ndarray:
        """The phases of the eigenvectors."""
        if isinstance(self.time, Linear):
            raise NoValueError(self.time)
        largest = float(np.abs(eigenvalues).max(initial=0))
        # Halves and whole numbers are meant exactly, and a long time would magnify their rounding.
        halves = np.round(2 * eigenvalues) / 2
        is_exact = self.is_diagonal or (np.abs(eigenvalues - halves) < 4 * ROUNDING * largest).all()
        is_exact &= largest < (2**53 if self.is_diagonal else 2**36)
        eigenvalues = halves if is_exact and not self.is_diagonal else eigenvalues
        turned = abs(exact(self.time) * Fraction(largest))
        if turned <= (FEW_TURNS if len(eigenvalues) <= 16 else ROUNDED_UP_TO):
            return -float(self.time) * eigenvalues if largest else eigenvalues
        limits.POWER.check(0 if is_exact else ceil(turned))
        return np.array([multiple(value, -exact(self.time)) for value in eigenvalues.tolist()])

    def _entries(self) -> Array:
        values, vectors = self.generator.spectrum
        return (vectors * np.exp(1j * self.angles(values))) @ vectors.conj().T

    def inverse(self) -> Operator:
        return replace(self, time=-self.time)

    @property
    def is_diagonal(self) -> bool:
        return self.generator.is_diagonal
