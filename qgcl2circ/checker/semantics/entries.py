"""A mixture as a plain list of amplitudes: the form in which sparse states are rearranged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.checker.semantics.catalogue import ROOM
from qgcl2circ.checker.semantics.ensemble import compressed, triangle
from qgcl2circ.checker.semantics.keys import Keys
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, Wires, dimension

# Listing costs about so many times more, for each amplitude, than an array that has them all.
SPARSITY = 32
# An array of this size is cheap however empty it is.
_SMALL = 2**12


class Entries(NamedTuple):
    """The sum of |v><v|, where vector `columns[k]` has `amplitudes[k]` at the key `states[k]`."""

    keys: Keys
    states: np.ndarray
    columns: np.ndarray
    amplitudes: Array

    @staticmethod
    def of(state: State) -> Entries:
        keys, parts = Keys(state.wires), state.components
        states = np.array([index for part in parts for index, _ in part], keys.kind)
        amplitudes = np.array([amplitude for part in parts for _, amplitude in part], complex)
        return Entries(keys, states, np.repeat(range(len(parts)), [*map(len, parts)]), amplitudes)

    def tensor(self, other: Entries) -> Entries:
        limits.MEMORY.check(ROOM * len(self.states) * len(other.states))
        keys = Keys(self.keys.wires + other.keys.wires)
        leading = self.states.astype(keys.kind) * dimension(other.keys.wires)
        return Entries(
            keys,
            np.add.outer(leading, other.states.astype(keys.kind)).ravel(),
            np.add.outer(self.columns * (other.columns.max(initial=0) + 1), other.columns).ravel(),
            np.outer(self.amplitudes, other.amplitudes).ravel(),
        )

    def ordered(self, wires: Wires) -> Entries:
        """The same state, with its wires in another order."""
        return self._replace(keys=Keys(wires), states=self.keys.digits(self.states, wires))

    def apart(self, wires: Wires) -> Entries:
        """Each vector as one for each value of these wires, which measures them."""
        return self._replace(columns=_pairs(self.columns, self.keys.digits(self.states, wires)))

    def cleared(self, wires: Wires) -> Entries:
        return self._replace(states=self.keys.cleared(self.states, wires))

    def factor(self, wires: Wires) -> Any:
        """A sparse factor of the reduced density matrix on some wires."""
        with importing:
            from scipy.sparse import csr_array

        columns = _pairs(self.columns, self.keys.cleared(self.states, wires))
        places = self.keys.digits(self.states, wires), columns
        shape = dimension(wires), columns.max(initial=0) + 1
        return csr_array((self.amplitudes, places), shape=shape)


def outer_sum(factor: Any) -> Array:
    """V V†, for a sparse V."""
    if factor.shape[0] * factor.shape[1] < min(8 * factor.nnz, limits.MEMORY.most):
        columns = factor.toarray()
        return np.asarray(columns @ columns.conj().T)
    return np.asarray((factor @ factor.conj().T).toarray())


def ranks(numbers: np.ndarray) -> np.ndarray:
    """Each number's place among the distinct ones."""
    return np.unique(numbers, return_inverse=True)[1]


def _pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return ranks(ranks(first) * len(second) + ranks(second))


def joined(parts: Sequence[Entries]) -> Entries:
    """The sum of mixtures on the same wires."""
    limits.MEMORY.check(2 * sum(len(part.states) for part in parts))
    firsts = np.cumsum([0, *(part.columns.max(initial=0) + 1 for part in parts)])
    return Entries(
        parts[0].keys,
        np.concatenate([part.states for part in parts]),
        np.concatenate([part.columns + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.amplitudes for part in parts]),
    )


def fits_block(rows: int, columns: int, filled: int) -> bool:
    """Whether so many amplitudes are best held as an array of this shape."""
    return rows * columns <= min(max(_SMALL, SPARSITY * filled), limits.MEMORY.most)


def packed(entries: Entries, noise: float) -> tuple[Keys, np.ndarray, Array]:
    """Rising keys, and an array with a row for each.

    Vectors with little in common do not get a column each, but a value of the hidden system.
    """
    keys, states, columns, amplitudes = entries
    (rising, rows), columns = np.unique(states, return_inverse=True), ranks(columns)
    count = int(columns.max(initial=0)) + 1
    if fits_block(len(rising), count, len(states)):
        block = np.zeros((len(rising), count), complex)
        block[rows, columns] = amplitudes
        return keys, rising, compressed(block, noise) if count > 1 else block
    rows, columns, amplitudes = _fewer(rows, columns, amplitudes)
    keys = Keys(keys.wires, int(columns.max()) + 1)
    states = rising.astype(keys.kind)[rows] * keys.copies + columns.astype(keys.kind)
    order = np.argsort(states)
    return keys, states[order], amplitudes[order, None]


def _fewer(
    rows: np.ndarray, columns: np.ndarray, amplitudes: Array
) -> tuple[np.ndarray, np.ndarray, Array]:
    """The same mixture, where no group of vectors outnumbers the basis states that it spans."""
    with importing:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

    height, width = rows.max() + 1, columns.max() + 1
    links = coo_array((np.ones(len(rows)), (rows, height + columns)), shape=(height + width,) * 2)
    count, groups = connected_components(links, directed=False)
    heights, widths = (np.bincount(g, minlength=count) for g in (groups[:height], groups[height:]))
    own = groups[rows]
    # Vectors on one basis state are the commonest case, and need no loop.
    is_single, is_crowded = heights[own] == 1, ((widths > heights) & (heights > 1))[own]
    singles, firsts, back = np.unique(rows[is_single], return_index=True, return_inverse=True)
    lengths = np.sqrt(np.bincount(back, np.abs(amplitudes[is_single]) ** 2, len(singles)))
    kept = ~is_single & ~is_crowded
    parts = [
        (rows[kept], columns[kept], amplitudes[kept]),
        (singles, columns[is_single][firsts], lengths + 0j),
    ]
    crowded = np.flatnonzero(is_crowded)
    crowded = crowded[np.argsort(own[crowded])]
    for members in np.split(crowded, np.flatnonzero(np.diff(own[crowded])) + 1):
        if len(members):
            parts.append(_triangular(rows[members], columns[members], amplitudes[members]))
    rows, columns, amplitudes = map(np.concatenate, zip(*parts, strict=True))
    return rows, ranks(columns), amplitudes


def _triangular(
    rows: np.ndarray, columns: np.ndarray, amplitudes: Array
) -> tuple[np.ndarray, np.ndarray, Array]:
    (states, down), (vectors, along) = (np.unique(n, return_inverse=True) for n in (rows, columns))
    if not fits_block(len(states), len(vectors), len(rows)):
        return rows, columns, amplitudes
    block = np.zeros((len(states), len(vectors)), complex)
    block[down, along] = amplitudes
    block = triangle(block.conj().T).conj().T
    down, along = np.nonzero(block)
    return states[down], vectors[along], block[down, along]
