"""Initial states, kept sparse so that a basis state of a wide register stays small."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.ir.types import Array, Wires, dimension

Amplitudes = tuple[tuple[int, complex], ...]


@dataclass(frozen=True, eq=False)
class State:
    """The density matrix sum |v><v| over `components`. One component makes a pure state."""

    wires: Wires
    components: tuple[Amplitudes, ...]

    @staticmethod
    def basis(wires: Wires, index: int = 0) -> State:
        return State(wires, (((index, 1 + 0j),),))

    @staticmethod
    def from_columns(wires: Wires, columns: Array) -> State:
        return State(wires, tuple(map(sparse, columns.T)))

    @property
    def columns(self) -> Array:
        limits.MEMORY.check(dimension(self.wires) * len(self.components))
        columns = np.zeros((dimension(self.wires), len(self.components)), complex)
        for column, component in enumerate(self.components):
            for index, amplitude in component:
                columns[index, column] = amplitude
        return columns

    @property
    def support(self) -> list[int]:
        return sorted({index for component in self.components for index, _ in component})


def sparse(vector: Array) -> Amplitudes:
    return tuple((int(k), complex(vector[k])) for k in np.flatnonzero(np.abs(vector) > ROUNDING))
