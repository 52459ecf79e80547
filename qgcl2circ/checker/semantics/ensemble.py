"""Density matrices in factored form, so that a pure state stays a vector."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import ClassVar

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import NOISE
from qgcl2circ.checker.semantics.actions import collapse
from qgcl2circ.ir.instruments import Instrument
from qgcl2circ.ir.types import Array, Wires


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The operator sum |v><v|. `array` has one axis for each system, and a last one over the v."""

    systems: tuple[Hashable, ...]
    array: Array
    # Whether a subclass has given `array` rows for only some of the basis states.
    is_listed: ClassVar[bool] = False

    @staticmethod
    def unit() -> Ensemble:
        return Ensemble((), np.ones(1, complex))

    @staticmethod
    def from_columns(systems: Sequence[Hashable], dims: Sequence[int], columns: Array) -> Ensemble:
        return Ensemble(tuple(systems), columns.reshape(*dims, columns.shape[-1]))

    @property
    def rank(self) -> int:
        return self.array.shape[-1]

    @property
    def trace(self) -> float:
        return float(np.vdot(self.array, self.array).real)

    def axes(self, systems: Iterable[Hashable]) -> list[int]:
        return [self.systems.index(system) for system in systems]

    def tensor(self, other: Ensemble) -> Ensemble:
        limits.MEMORY.check(self.array.size * other.array.size)
        joint = np.moveaxis(np.multiply.outer(self.array, other.array), len(self.systems), -2)
        shape = (*joint.shape[:-2], self.rank * other.rank)
        return Ensemble(self.systems + other.systems, joint.reshape(shape))

    def acted(self, systems: Sequence[Hashable], act: Callable[[Array], Array]) -> Ensemble:
        return Ensemble(self.systems, along(self.array, self.axes(systems), act))

    def scaled(self, factor: complex) -> Ensemble:
        return self if factor == 1 else replace(self, array=self.array * factor)

    def mapped(self, linear: Callable[[Ensemble], Ensemble]) -> Ensemble:
        """The state after a linear map of its vectors, such as the next three."""
        return linear(self)

    def collapsed(self, instrument: Instrument, outcome: int, wires: Wires) -> Ensemble:
        return self.acted(wires, partial(collapse, instrument, outcome))

    def weighted(self, systems: Sequence[Hashable], table: np.ndarray) -> Ensemble:
        """Each amplitude times the table's entry for the joint value of some systems."""
        return replace(self, array=self.array * self.spread(systems, table))

    def plus(self, other: Ensemble) -> Ensemble:
        """The vectors added, one by one, to those of another image of the same state."""
        return replace(self, array=self.array + other.array)

    def summed(self, parts: Sequence[Ensemble]) -> Ensemble:
        """The mixture of some states, held as this one is."""
        limits.MEMORY.check(sum(part.array.size for part in parts))
        columns = np.hstack([part.grouped(self.systems) for part in parts])
        return Ensemble.from_columns(self.systems, self.array.shape[:-1], compressed(columns))

    def spread(self, systems: Sequence[Hashable], table: np.ndarray) -> np.ndarray:
        """A table over the joint basis of some systems, shaped to multiply `array`."""
        axes = self.axes(systems)
        shape = [size if axis in axes else 1 for axis, size in enumerate(self.array.shape)]
        table = table.reshape([self.array.shape[axis] for axis in axes])
        return table.transpose(np.argsort(axes)).reshape(shape)

    def grouped(self, systems: Sequence[Hashable]) -> Array:
        """A factor of the reduced density matrix on these systems, the first most significant."""
        axes = self.axes(systems)
        dim = prod(self.array.shape[axis] for axis in axes)
        return np.moveaxis(self.array, axes, range(len(axes))).reshape(dim, self.array.size // dim)

    def reduced(self, systems: Sequence[Hashable], noise: float = NOISE) -> Ensemble:
        """Trace out all the other systems."""
        dims = [self.array.shape[axis] for axis in self.axes(systems)]
        columns = self.grouped(systems)
        traced = len(systems) < len(self.systems)
        return Ensemble.from_columns(
            systems, dims, compressed(columns, noise) if traced else columns
        )

    def without(self, systems: Iterable[Hashable], noise: float = NOISE) -> Ensemble:
        gone = set(systems)
        return self.reduced([system for system in self.systems if system not in gone], noise)

    def distribution(self, systems: Sequence[Hashable]) -> np.ndarray:
        columns = self.grouped(systems)
        return (columns.real**2 + columns.imag**2).sum(axis=1)

    def outcomes(self, systems: Sequence[Hashable]) -> tuple[np.ndarray, np.ndarray]:
        """The joint values that some systems can have, in order, and their probabilities."""
        weights = self.distribution(systems)
        values = np.flatnonzero(weights)
        return values, weights[values]

    def density_matrix(self, systems: Sequence[Hashable]) -> Array:
        columns = self.grouped(systems)
        limits.MEMORY.check(len(columns) ** 2)
        return columns @ columns.conj().T


def mixture(parts: Sequence[Ensemble]) -> Ensemble:
    """The sum of density matrices on the same systems."""
    if len(parts) == 1:
        return parts[0]
    return next((part for part in parts if part.is_listed), parts[0]).summed(parts)


def compressed(columns: Array, noise: float = NOISE) -> Array:
    """Fewer columns with the same product V V†. Mixing them unitarily loses no accuracy."""
    columns = _without_noise(columns, noise)
    if columns.shape[1] < 2:
        return columns
    rows = np.flatnonzero(columns.any(axis=1))
    block = columns[rows] if len(rows) < len(columns) else columns
    if block.shape[1] > len(rows):
        block = triangle(block.conj().T).conj().T
    else:
        block = block @ np.linalg.eigh(block.conj().T @ block)[1]
    block = _without_noise(block, noise)
    if len(rows) == len(columns):
        return block
    result = np.zeros((len(columns), block.shape[1]), complex)
    result[rows] = block
    return result


def triangle(matrix: Array) -> Array:
    """R of the QR decomposition, which has the same product R† R."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _without_noise(columns: Array, noise: float) -> Array:
    weights = (columns.real**2 + columns.imag**2).sum(axis=0)
    kept = weights > noise**2 * weights.sum()
    return columns if kept.all() else columns[:, kept]


def along(array: Array, axes: Sequence[int], act: Callable[[Array], Array]) -> Array:
    """Call `act` with these axes merged into the middle one of three."""
    shape, first = array.shape, axes[0] if axes else 0
    if list(axes) == list(range(first, first + len(axes))):
        last = first + len(axes)
        merged = (prod(shape[:first]), prod(shape[first:last]), prod(shape[last:]))
        return act(array.reshape(merged)).reshape(shape)
    front = range(len(axes))
    return np.moveaxis(along(np.moveaxis(array, axes, front), front, act), front, axes)


def on_axes(
    shape: Sequence[int], axes: Sequence[int], act: Callable[[Array], Array]
) -> Callable[[Array], Array]:
    """`along`, made ready for many arrays of one shape."""
    first = axes[0] if axes else 0
    last = first + len(axes)
    if list(axes) != list(range(first, last)):
        return partial(along, axes=axes, act=act)
    merged = (prod(shape[:first]), prod(shape[first:last]), prod(shape[last:]))
    return lambda array: act(array.reshape(merged)).reshape(shape)


def trace_distance(first: Array, second: Array) -> float:
    """The trace norm of A A† - B B†."""
    both = np.hstack([first, second])
    if not both.size:
        return 0.0
    if len(both) > both.shape[1]:
        both = triangle(both)
    signs = np.repeat([1, -1], [first.shape[1], second.shape[1]])
    return float(np.abs(np.linalg.eigvalsh((both * signs) @ both.conj().T)).sum())
