"""Ensembles that hold only the basis states that have been reached."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import NOISE
from qgcl2circ.checker.semantics import entries as listing
from qgcl2circ.checker.semantics.catalogue import Catalogue, padded
from qgcl2circ.checker.semantics.ensemble import Ensemble, compressed
from qgcl2circ.checker.semantics.entries import Entries
from qgcl2circ.checker.semantics.keys import Keys
from qgcl2circ.ir.instruments import Chance, Instrument, Partition
from qgcl2circ.ir.types import Array, Wires, dimension


def as_wires(systems: Iterable[Hashable]) -> Wires:
    """Only `simulate` makes sparse states, and it has no systems but wires."""
    return cast(Wires, tuple(systems))


@dataclass(frozen=True, eq=False)
class Sparse(Ensemble):
    """`array` has a row for each of the first states in the catalogue, and the rest are 0."""

    keys: Keys
    catalogue: Catalogue
    is_listed = True

    @staticmethod
    def of(entries: Entries, noise: float = NOISE) -> Sparse:
        keys, rising, array = listing.packed(entries, noise)
        return Sparse(keys.wires, array, keys, Catalogue(rising))

    @staticmethod
    def like(state: Ensemble) -> Sparse:
        """The same state, however it was held."""
        if isinstance(state, Sparse):
            return state
        columns = state.array.reshape(-1, state.rank)
        rows = np.flatnonzero(columns.any(axis=1))
        return Sparse(state.systems, columns[rows], Keys(as_wires(state.systems)), Catalogue(rows))

    @property
    def row_weights(self) -> np.ndarray:
        parts = np.ascontiguousarray(self.array).view(float)
        return np.einsum("ij,ij->i", parts, parts)

    @property
    def occupied(self) -> np.ndarray:
        """The rows that are not 0."""
        return np.flatnonzero(self.array.any(axis=1))

    @property
    def filled(self) -> int:
        """How many amplitudes are not 0."""
        is_set = np.ascontiguousarray(self.array).view(float) != 0
        return int(np.count_nonzero(is_set.view(np.int16)))

    def digits(self, systems: Iterable[Hashable]) -> np.ndarray:
        return self.catalogue.digits(self.keys, as_wires(systems), len(self.array))

    def entries(self) -> Entries:
        rows, columns = np.nonzero(self.array)
        found, copies = self.catalogue.keys[rows], self.keys.copies
        keys = Keys(self.keys.wires)
        visible, hidden = (found // copies).astype(keys.kind), (found % copies).astype(int)
        return Entries(keys, visible, hidden * self.rank + columns, self.array[rows, columns])

    def only(self, rows: np.ndarray) -> Self:
        """The part of the state in some rows, with a catalogue of its own."""
        rows = rows[np.argsort(self.catalogue.keys[rows])]
        return replace(self, array=self._cut(rows), catalogue=Catalogue(self.catalogue.keys[rows]))

    def _cut(self, rows: np.ndarray) -> Array:
        return self.array[rows]

    def spread(self, systems: Sequence[Hashable], table: np.ndarray) -> np.ndarray:
        return table[self.digits(systems), None]

    def plus(self, other: Ensemble) -> Self:
        size = max(len(self.array), len(other.array))
        return replace(self, array=padded(self.array, size) + padded(other.array, size))

    def acted(self, systems: Sequence[Hashable], act: Callable[[Array], Array]) -> Self:
        return self.acted_in(self.occupied, as_wires(systems), act)

    def acted_in(self, rows: np.ndarray, wires: Wires, act: Callable[[Array], Array]) -> Self:
        """Act on these rows, with whole vectors for each value that the other wires have there."""
        if not len(rows):
            return self
        dim, found = dimension(wires), self.catalogue.keys[rows]
        others, groups = np.unique(self.keys.cleared(found, wires), return_inverse=True)
        limits.MEMORY.check(len(others) * dim * self.rank)
        vectors = np.zeros((len(others), dim, self.rank), complex)
        vectors[groups, self.keys.digits(found, wires)] = self.array[rows]
        vectors = act(vectors)
        groups, digits = np.nonzero(vectors.any(axis=2))
        images = self.catalogue.rows(others[groups] + self.keys.offsets(digits, wires))
        array = padded(self.array, len(self.catalogue)).copy()
        array[rows] = 0
        array[images] = vectors[groups, digits]
        return replace(self, array=array)

    def collapsed(self, instrument: Instrument, outcome: int, wires: Wires) -> Ensemble:
        if isinstance(instrument, Chance):
            return replace(self, array=self.array * instrument.weights[outcome] ** 0.5)
        if not instrument.is_diagonal:
            return super().collapsed(instrument, outcome, wires)
        sets = instrument.sets if isinstance(instrument, Partition) else ()
        members = sets[outcome] if sets else (outcome,)
        listed = [k for other in sets for k in other or ()] if members is None else members
        digits = self.digits(wires)
        kept = np.isin(digits, np.array(listed, digits.dtype), invert=members is None)
        return replace(self, array=self.array * kept[:, None])

    def split(self, wires: Wires) -> Iterator[tuple[int, Self]]:
        """The part of the state at each value that the wires can have."""
        rows = self.occupied
        digits = self.digits(wires)[rows]
        order = np.argsort(digits, kind="stable")
        values, starts = np.unique(digits[order], return_index=True)
        parts = map(self.only, np.split(rows[order], starts[1:]))
        return zip(values.tolist(), parts, strict=False)

    def dephased(self, wires: Wires) -> Sparse:
        """The sum of those parts."""
        return Sparse.of(self.entries().apart(wires))

    def cleared(self, wires: Wires, noise: float = NOISE) -> Sparse:
        """The state with these wires traced out, and then at 0."""
        if not self.array[self.digits(wires) != 0].any():
            return self
        return Sparse.of(self.entries().apart(wires).cleared(wires), noise)

    def tensor(self, other: Ensemble) -> Sparse:
        """The new wires lead the keys, so that at 0 they change none."""
        fresh = Sparse.like(other).entries()
        keys = Keys(fresh.keys.wires + self.keys.wires, self.keys.copies)
        if keys.kind == self.keys.kind and fresh.states.tolist() == [0]:
            return replace(self, systems=keys.wires, keys=keys)
        return self._after(fresh)

    def _after(self, fresh: Entries) -> Sparse:
        return Sparse.of(fresh.tensor(self.entries()))

    def without(self, systems: Iterable[Hashable], noise: float = NOISE) -> Sparse:
        wires = as_wires(systems)
        state = self.cleared(wires, noise)
        keys = Keys(tuple(w for w in self.keys.wires if w not in wires), state.keys.copies)
        if keys.kind != state.keys.kind or self.keys.wires[: len(wires)] != wires:
            state = state.only(state.occupied)
            old, copies = state.catalogue.keys, keys.copies
            new = keys.offsets(state.keys.digits(old, keys.wires), keys.wires)
            state = replace(state, catalogue=Catalogue(new + (old % copies).astype(keys.kind)))
        return replace(state, systems=keys.wires, keys=keys)

    def summed(self, parts: Sequence[Ensemble]) -> Ensemble:
        states = [_in_order(part, self.keys.wires) for part in parts]
        if all(s.catalogue is self.catalogue and s.keys == self.keys for s in states):
            rows, columns = max(len(s.array) for s in states), sum(s.rank for s in states)
            filled = sum(state.filled for state in states)
            if self.keys.copies == 1 and listing.fits_block(rows, columns, filled):
                array = compressed(np.hstack([padded(state.array, rows) for state in states]))
                return replace(self, array=array)
        return Sparse.of(listing.joined([state.entries() for state in states]))

    def outcomes(self, systems: Sequence[Hashable]) -> tuple[np.ndarray, np.ndarray]:
        weights = self.row_weights
        rows = np.flatnonzero(weights)
        values, groups = np.unique(self.digits(systems)[rows], return_inverse=True)
        return values, np.bincount(groups, weights[rows], len(values))

    def grouped(self, systems: Sequence[Hashable]) -> Array:
        factor = self.entries().factor(as_wires(systems))
        limits.MEMORY.check(factor.shape[0] * factor.shape[1])
        return cast(Array, factor.toarray())

    def density_matrix(self, systems: Sequence[Hashable]) -> Array:
        limits.MEMORY.check(dimension(as_wires(systems)) ** 2)
        return listing.outer_sum(self.entries().factor(as_wires(systems)))


def _in_order(state: Ensemble, wires: Wires) -> Sparse:
    if isinstance(state, Sparse) or state.systems == wires:
        found = Sparse.like(state)
        return found if found.systems == wires else Sparse.of(found.entries().ordered(wires))
    return Sparse.like(state.reduced(wires))
