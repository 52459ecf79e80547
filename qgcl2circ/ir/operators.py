"""Unitary operators that keep their structure, so that a wide shift never becomes a matrix.

They are descriptions only. The simulator and the compiler each apply them with code of their own.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import tau

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import DRIFT, ROUNDING
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.reals import Precise, exact
from qgcl2circ.ir.types import Array, width


@dataclass(frozen=True, eq=False)
class Operator(ABC):
    """A unitary on `dim` basis states."""

    dim: int

    @abstractmethod
    def _entries(self) -> Array: ...

    @abstractmethod
    def inverse(self) -> Operator: ...

    @property
    def is_diagonal(self) -> bool:
        return False

    @property
    def free_angle(self) -> Linear | None:
        """The field that depends on a free parameter. An operator that has one has no matrix."""
        return next((field for field in vars(self).values() if isinstance(field, Linear)), None)

    @property
    def matrix(self) -> Array:
        limits.MATRIX.check(self.dim)
        return self._entries()

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for operators of one kind with the same fields."""
        fields = (getattr(self, name) for name in self.__dataclass_fields__)
        return b"|".join([type(self).__name__.encode(), *map(_as_bytes, fields)])


def _as_bytes(field: object) -> bytes:
    if isinstance(field, np.ndarray):
        # Adding 0 turns -0.0 into 0.0.
        return (field + 0).tobytes()
    if isinstance(field, Precise) and field.exact != exact(float(field)):
        field = field.exact
    if isinstance(field, Fraction):
        return f"{field.numerator:x}/{field.denominator:x}".encode()
    return (hex(field) if type(field) is int else repr(field)).encode()


@dataclass(frozen=True, eq=False)
class Dense(Operator):
    """A matrix with no structure that we know of."""

    entries: Array

    def _entries(self) -> Array:
        return self.entries

    def inverse(self) -> Operator:
        return Dense(self.dim, self.entries.conj().T)


@dataclass(frozen=True, eq=False)
class Diagonal(Operator):
    """|n> to entries[n] |n>."""

    entries: Array

    def _entries(self) -> Array:
        return np.diag(self.entries).astype(complex, copy=False)

    def inverse(self) -> Operator:
        return Diagonal(self.dim, self.entries.conj())

    @property
    def is_diagonal(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Phase(Operator):
    """A multiple of the identity. Its angle may be free, until the compiler's first step."""

    angle: float

    def _entries(self) -> Array:
        return np.eye(self.dim) * np.exp(1j * self.angle)

    def inverse(self) -> Operator:
        return Phase(self.dim, -self.angle)

    @property
    def is_diagonal(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Shift(Operator):
    """|n> to |n + amount mod dim>. On an `int` the amount is exact, not just modulo the window."""

    amount: int

    def _entries(self) -> Array:
        return np.eye(self.dim, dtype=complex)[np.arange(self.dim) - self.amount % self.dim]

    def inverse(self) -> Operator:
        return Shift(self.dim, -self.amount)


@dataclass(frozen=True, eq=False)
class Permutation(Operator):
    """|n> to |images[n]>."""

    images: tuple[int, ...]

    def _entries(self) -> Array:
        return np.eye(self.dim, dtype=complex)[:, self.images]

    def inverse(self) -> Operator:
        return Permutation(self.dim, tuple(np.argsort(self.images).tolist()))


@dataclass(frozen=True, eq=False)
class Fourier(Operator):
    """Entries e^(2 pi i jk/d) / sqrt(d). `reversed_bits` leaves out the circuit's final swaps."""

    inverted: bool = False
    reversed_bits: bool = False

    def _entries(self) -> Array:
        rows = columns = np.arange(self.dim)
        if self.reversed_bits:
            rows = rows.reshape((2,) * width(self.dim)).T.ravel()
        forward = np.fft.ifft(np.eye(self.dim)[1], norm="ortho")[np.outer(rows, columns) % self.dim]
        return forward.conj().T if self.inverted else forward

    def inverse(self) -> Operator:
        return replace(self, inverted=not self.inverted)


@dataclass(frozen=True, eq=False)
class GrayFourier(Operator):
    """The transform with reversed bits, then a phase on each qubit, then the Gray code of the
    result. It takes n - 1 CX fewer, and serves as well to change basis."""

    inverted: bool = False

    def _entries(self) -> Array:
        codes, count = np.arange(self.dim), width(self.dim)
        turns = sum((codes >> k & 1) * (1 / 2 - 2.0**-k / 4) for k in range(count))
        plain = Fourier(self.dim, reversed_bits=True).matrix * np.exp(-1j * tau * turns)[:, None]
        forward = plain[np.argsort(codes ^ codes >> 1)]
        return forward.conj().T if self.inverted else forward

    def inverse(self) -> Operator:
        return replace(self, inverted=not self.inverted)


@dataclass(frozen=True, eq=False)
class Grover(Operator):
    """The reflection about the uniform superposition."""

    def _entries(self) -> Array:
        return np.full((self.dim,) * 2, 2 / self.dim, complex) - np.eye(self.dim)

    def inverse(self) -> Operator:
        return self


@dataclass(frozen=True, eq=False)
class Multiplexed(Operator):
    """Block diagonal: the leading wires select a block, which acts on the trailing ones."""

    blocks: Array

    def _entries(self) -> Array:
        selector = np.eye(len(self.blocks))
        return np.einsum("jk,jab->jakb", selector, self.blocks).reshape(self.dim, self.dim)

    def inverse(self) -> Operator:
        return Multiplexed(self.dim, self.blocks.conj().swapaxes(1, 2))

    @property
    def is_diagonal(self) -> bool:
        return self.blocks.shape[1] == 1


@dataclass(frozen=True, eq=False)
class Preparation(Operator):
    """Takes |start> to a state. The compiler uses it only on wires known to hold |start>."""

    amplitudes: tuple[tuple[int, complex], ...]
    start: int = 0

    def _entries(self) -> Array:
        target = np.zeros(self.dim, complex)
        for index, amplitude in self.amplitudes:
            target[index] = amplitude
        # Any unitary with this column would do; this is a reflection, times a phase.
        turn = -np.exp(1j * np.angle(target[self.start]))
        axis = target / -turn
        axis[self.start] += 1
        return turn * (np.eye(self.dim) - np.outer(axis, axis.conj()) / axis[self.start].real)

    def inverse(self) -> Operator:
        raise NotImplementedError("a preparation is defined on one state only")


def shift(dim: int, amount: int) -> Operator:
    """A shift on a cycle, by the equivalent amount nearest to 0."""
    amount %= dim
    return Shift(dim, amount - dim * (amount > dim // 2)) if amount else Phase(dim, 0.0)


def permutation(images: tuple[int, ...]) -> Operator:
    """A permutation, or the shift that it is."""
    dim = len(images)
    if any(image != (images[0] + n) % dim for n, image in enumerate(images)):
        return Permutation(dim, images)
    return shift(dim, images[0])


def diagonal(entries: Array) -> Operator:
    """A diagonal, or the phase that it is."""
    if np.abs(entries - entries[0]).max() < ROUNDING:
        return Phase(len(entries), float(np.angle(entries[0])))
    return Diagonal(len(entries), entries)


def structured(matrix: Array) -> Operator:
    """A unitary matrix as the most specific kind of operator that it is, but for rounding."""
    dim = len(matrix)
    support = np.abs(matrix) > ROUNDING
    if support.sum() == dim:
        images = support.argmax(axis=0)
        entries = matrix[images, np.arange(dim)]
        if support.diagonal().all():
            return diagonal(entries)
        if np.abs(entries - 1).max() < 2 * ROUNDING:
            return permutation(tuple(images.tolist()))
    elif dim > 2:
        for named in (Grover(dim), Fourier(dim), Fourier(dim, inverted=True)):
            corner = 2 / dim - 1 if isinstance(named, Grover) else dim**-0.5
            if abs(matrix[0, 0] - corner) < DRIFT and np.abs(matrix - named.matrix).max() < DRIFT:
                return named
    return Dense(dim, matrix)
