"""Amplitudes over the variables' values, renumbered by their codes on qubits, and back."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.circuit.layout import Encoding
from qgcl2circ.ir.types import Array, Variable


class Codes:
    """`places` has each variable's encoding, and its number of qubits."""

    def __init__(
        self, variables: Sequence[Variable], places: Sequence[tuple[Encoding, int]]
    ) -> None:
        self.dims = [variable.dim for variable in variables]
        self.sizes = [2**qubits for _, qubits in places]
        limits.MEMORY.check(prod(self.sizes))
        # For each axis that changes, the codes and the rows of the values that they stand for.
        self.moves: dict[int, tuple[list[int], list[int]]] = {}
        for axis, (variable, (encoding, qubits)) in enumerate(zip(variables, places, strict=True)):
            if encoding.table != variable.values or variable.dim != 2**qubits:
                held = {c: v for c, v in encoding.items() if v in variable.values and c < 2**qubits}
                self.moves[axis] = list(held), [variable.index(value) for value in held.values()]

    def encoded(self, array: Array) -> Array:
        """The first axis by codes. A value that has no code is left out."""
        return self._moved(array, self.dims, self.sizes, forward=True)

    def decoded(self, array: Array) -> Array:
        """The adjoint of `encoded`."""
        return self._moved(array, self.sizes, self.dims, forward=False)

    def uncoded(self, array: Array) -> Array:
        """The rows that `encoded` leaves out, but for those that are 0."""
        kept = self.decoded(self.encoded(np.ones(len(array), complex))) if self.moves else 1
        rows = array[np.broadcast_to(kept == 0, len(array))]
        return rows[rows.any(axis=tuple(range(1, rows.ndim)))]

    def _moved(self, array: Array, before: list[int], after: list[int], forward: bool) -> Array:
        rest = array.shape[1:]
        limits.MEMORY.check(prod(after) * prod(rest))
        array = array.reshape(*before, *rest)
        for axis, (codes, rows) in self.moves.items():
            wide = np.zeros((*array.shape[:axis], after[axis], *array.shape[axis + 1 :]), complex)
            targets, sources = (codes, rows) if forward else (rows, codes)
            np.moveaxis(wide, axis, 0)[targets] = np.moveaxis(array, axis, 0)[sources]
            array = wide
        return array.reshape(prod(after), *rest)
