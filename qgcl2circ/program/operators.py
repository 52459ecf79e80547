"""Unitary operators that keep their structure, so that a wide shift never becomes a matrix."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program.types import Array, width

# Entries and angles below this are rounding noise. It is far under the promised 1e-7, so that
# what is dropped from a million gates still adds up to less.
NEGLIGIBLE = 1e-13


@dataclass(frozen=True, eq=False)
class Operator(ABC):
    dim: int

    @abstractmethod
    def act(self, states: Array) -> Array:
        """Apply the operator along the middle axis of a three-axis array."""

    @abstractmethod
    def inverse(self) -> Operator: ...

    @property
    def is_diagonal(self) -> bool:
        return False

    @property
    def matrix(self) -> Array:
        limits.MATRIX.check(self.dim)
        return self.act(np.eye(self.dim, dtype=complex)[None])[0]

    @cached_property
    def fingerprint(self) -> bytes:
        fields = (getattr(self, name) for name in self.__dataclass_fields__)
        # Adding 0 turns -0.0 into 0.0.
        parts = [
            (f + 0).tobytes() if isinstance(f, np.ndarray) else repr(f).encode() for f in fields
        ]
        return b"|".join([type(self).__name__.encode(), *parts])


@dataclass(frozen=True, eq=False)
class Dense(Operator):
    entries: Array

    def act(self, states: Array) -> Array:
        return multiply(self.entries, states)

    def inverse(self) -> Operator:
        return Dense(self.dim, self.entries.conj().T)

    @property
    def matrix(self) -> Array:
        return self.entries


@dataclass(frozen=True, eq=False)
class Diagonal(Operator):
    entries: Array

    def act(self, states: Array) -> Array:
        return states * self.entries[:, None]

    def inverse(self) -> Operator:
        return Diagonal(self.dim, self.entries.conj())

    @property
    def is_diagonal(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Phase(Operator):
    """A multiple of the identity."""

    angle: float

    def act(self, states: Array) -> Array:
        return states * np.exp(1j * self.angle)

    def inverse(self) -> Operator:
        return Phase(self.dim, -self.angle)

    @property
    def is_diagonal(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Shift(Operator):
    """|n> to |n + amount mod dim>. On an `int` the amount is exact, not just modulo the window."""

    amount: int

    def act(self, states: Array) -> Array:
        cut = -self.amount % self.dim
        return np.concatenate((states[:, cut:], states[:, :cut]), axis=1)

    def inverse(self) -> Operator:
        return Shift(self.dim, -self.amount)


@dataclass(frozen=True, eq=False)
class Permutation(Operator):
    """|n> to |images[n]>."""

    images: tuple[int, ...]

    @cached_property
    def _sources(self) -> np.ndarray:
        return np.argsort(self.images)

    def act(self, states: Array) -> Array:
        return states[:, self._sources]

    def inverse(self) -> Operator:
        return Permutation(self.dim, tuple(self._sources.tolist()))


@dataclass(frozen=True, eq=False)
class Fourier(Operator):
    """Entries e^(2 pi i jk/d) / sqrt(d). `reversed_bits` leaves out the circuit's final swaps."""

    inverted: bool = False
    reversed_bits: bool = False

    def act(self, states: Array) -> Array:
        if self.inverted:
            return np.fft.fft(self._reorder(states), axis=1, norm="ortho")
        return self._reorder(np.fft.ifft(states, axis=1, norm="ortho"))

    def _reorder(self, states: Array) -> Array:
        if not self.reversed_bits:
            return states
        return states[:, np.arange(self.dim).reshape((2,) * width(self.dim)).T.ravel()]

    def inverse(self) -> Operator:
        return replace(self, inverted=not self.inverted)


@dataclass(frozen=True, eq=False)
class Grover(Operator):
    """The reflection about the uniform superposition."""

    def act(self, states: Array) -> Array:
        return states.sum(axis=1, keepdims=True) * (2 / self.dim) - states

    def inverse(self) -> Operator:
        return self


@dataclass(frozen=True, eq=False)
class Multiplexed(Operator):
    """Block diagonal: the leading wires select a block, which acts on the trailing ones."""

    blocks: Array

    def act(self, states: Array) -> Array:
        split = states.reshape(len(states), *self.blocks.shape[:2], -1)
        return (self.blocks @ split).reshape(states.shape)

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

    def act(self, states: Array) -> Array:
        target = np.zeros(self.dim, complex)
        for index, amplitude in self.amplitudes:
            target[index] = amplitude
        # Any unitary with this column would do; this is a reflection, times a phase.
        turn = -np.exp(1j * np.angle(target[self.start]))
        axis = target / -turn
        axis[self.start] += 1
        overlaps = np.tensordot(axis.conj(), states, (0, 1))[:, None]
        return turn * (states - axis[:, None] * overlaps / axis[self.start].real)

    def inverse(self) -> Operator:
        raise NotImplementedError("a preparation is defined on one state only")


def multiply(matrix: Array, states: Array) -> Array:
    """A matrix times the middle axis, in the order of loops that suits the shape."""
    before, dim, after = states.shape
    if after == 1:
        return (states[:, :, 0] @ matrix.T)[:, :, None]
    if before <= 256 or dim * after >= 64:
        return matrix @ states
    wide = np.kron(matrix, np.eye(after))
    return (states.reshape(before, -1) @ wide.T).reshape(before, -1, after)


def shift(dim: int, amount: int) -> Operator:
    """A shift on a cycle, by the equivalent amount nearest to 0."""
    amount %= dim
    return Shift(dim, amount - dim * (amount > dim // 2)) if amount else Phase(dim, 0.0)


def permutation(images: tuple[int, ...]) -> Operator:
    dim = len(images)
    if any(image != (images[0] + n) % dim for n, image in enumerate(images)):
        return Permutation(dim, images)
    return shift(dim, images[0])


def diagonal(entries: Array) -> Operator:
    if np.abs(entries - entries[0]).max() < NEGLIGIBLE / 100:
        return Phase(len(entries), float(np.angle(entries[0])))
    return Diagonal(len(entries), entries)


def structured(matrix: Array) -> Operator:
    """A unitary matrix as the most specific kind of operator that it is."""
    dim = len(matrix)
    support = np.abs(matrix) > NEGLIGIBLE / 100
    if support.sum() == dim:
        images = support.argmax(axis=0)
        entries = matrix[images, np.arange(dim)]
        if support.diagonal().all():
            return diagonal(entries)
        if np.abs(entries - 1).max() < NEGLIGIBLE / 100:
            return permutation(tuple(images.tolist()))
    elif dim > 2:
        for named in (Grover(dim), Fourier(dim), Fourier(dim, inverted=True)):
            corner = 2 / dim - 1 if isinstance(named, Grover) else dim**-0.5
            if abs(matrix[0, 0] - corner) < NEGLIGIBLE:
                if np.abs(matrix - named.matrix).max() < NEGLIGIBLE / 10:
                    return named
    return Dense(dim, matrix)
