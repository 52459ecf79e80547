"""A unitary on one excitation, as rotations between pairs of qubits.

An m by m block takes at most m(m - 1)/2 rotations (Reck, Zeilinger, Bernstein and Bertani 1994),
and a reflection 2m - 3. Each is two CX gates.
"""

from __future__ import annotations

from cmath import phase
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import atan2, hypot, pi

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.one_hot.registers import Mode, Modes
from qgcl2circ.ir import matrices
from qgcl2circ.ir.free_rotations import rotated
from qgcl2circ.ir.linear import Angle
from qgcl2circ.ir.nodes import Gate, Node, located, sequence
from qgcl2circ.ir.operators import structured
from qgcl2circ.ir.types import Array, Wire, Wires
from qgcl2circ.source import Origin

_H, _CX = structured(matrices.H), structured(matrices.CX)
# Two rows, and the unitary that is applied to them.
_Rotation = tuple[int, int, Array]


@dataclass(frozen=True, eq=False)
class Mix:
    """A unitary on the amplitudes for the excitation to be on one qubit, or on two."""

    slots: Wires
    matrix: Array
    origin: Origin | None = None

    def statements(self) -> list[Node]:
        """Phases, a real rotation, and phases. A state with no excitation here is left alone."""
        if len(self.slots) == 1 or abs(self.matrix[1, 0]) <= precision().invisible:
            return self._phases(*map(phase, self.matrix.diagonal()))
        (a, b), (c, d) = self.matrix.tolist()
        first, second = _small_phase(a), _small_phase(c)
        cos, sin = (a * np.exp(-1j * first)).real, (c * np.exp(-1j * second)).real
        before = phase(d * cos) - second if abs(cos) > abs(sin) else phase(-b * sin) - first
        rotation = self._rotation(atan2(sin, cos))
        return [*self._phases(0, before), rotation, *self._phases(first, second)]

    def crossed(self) -> Mix:
        """The same, with the two results exchanged."""
        return replace(self, matrix=self.matrix[::-1])

    def _phases(self, *angles: float) -> list[Node]:
        pairs = zip(self.slots, angles, strict=True)
        turns = ((slot, matrices.phase(angle)) for slot, angle in pairs)
        least = precision().invisible
        return [
            Gate(structured(turn), (slot,), "P", origin=self.origin)
            for slot, turn in turns
            if abs(turn[1, 1] - 1) > least
        ]

    def _rotation(self, angle: Angle) -> Node:
        """exp(-i angle (XY - YX) / 2). Under a control, only its middle needs the control."""
        outer = [
            Gate(_H, self.slots[:1], "H", origin=self.origin),
            Gate(_CX, self.slots, "CX", origin=self.origin),
        ]
        middle = (located(rotated(angle, "Y", slot), self.origin) for slot in self.slots)
        return sequence(*outer, *middle, *outer[::-1])


@dataclass(frozen=True, eq=False)
class FreeMix(Mix):
    """The matrix, which is diagonal, and then a real rotation by an angle that has no value yet."""

    angle: Angle = 0.0

    def statements(self) -> list[Node]:
        return [*self._phases(*map(phase, self.matrix.diagonal())), self._rotation(self.angle)]

    def crossed(self) -> Mix:
        return replace(self, matrix=matrices.Z @ self.matrix, angle=pi / 2 - self.angle)


def _small_phase(entry: complex) -> float:
    """The phase, up to a sign, which the rotation can take at no cost."""
    return phase(entry if entry.real >= 0 else -entry) if entry else 0.0


def mixes(
    modes: Modes, images: Mapping[Mode, Mapping[Mode, complex]], free: Iterator[Wire]
) -> tuple[list[Mix], Modes]:
    """The gates that take each mode to its image, and where the modes are after them."""
    gates: list[Mix] = []
    after: Modes = {}
    for inputs, outputs in _blocks(images):
        block = np.array([[images[i].get(o, 0) for i in inputs] for o in outputs], complex)
        orders = (_chain, _tree) if len(outputs) > 3 else (_chain,)
        rotations, ends = min((_reduced(block, o) for o in orders), key=lambda way: len(way[0]))
        starts = {row: modes[mode] for (row, _), mode in zip(ends, inputs, strict=True)}
        slots = [starts.get(row) or next(free) for row in range(len(outputs))]
        gates += (Mix((slots[row],), np.array([[entry]])) for row, entry in ends if entry != 1)
        gates += (Mix((slots[i], slots[j]), matrices.dagger(g)) for i, j, g in rotations[::-1])
        after.update(zip(outputs, slots, strict=True))
    return gates, after


def _blocks(
    images: Mapping[Mode, Mapping[Mode, complex]],
) -> Iterator[tuple[list[Mode], list[Mode]]]:
    """The smallest sets of inputs that share no output with the others."""
    sources: dict[Mode, list[Mode]] = {}
    for mode, image in images.items():
        for output in image:
            sources.setdefault(output, []).append(mode)
    seen: set[Mode] = set()
    for first in sorted(images):
        inputs, outputs = [] if first in seen else [first], []
        seen.add(first)
        for mode in inputs:
            for output in images[mode].keys() & sources.keys():
                outputs.append(output)
                inputs += (new := [other for other in sources.pop(output) if other not in seen])
                seen.update(new)
        if inputs:
            yield sorted(inputs), sorted(outputs)


def _chain(rows: Sequence[int]) -> Iterator[tuple[int, int]]:
    return reversed(list(pairwise(rows)))


def _tree(rows: Sequence[int]) -> Iterator[tuple[int, int]]:
    while len(rows) > 1:
        yield from zip(rows[::2], rows[1::2], strict=False)
        rows = rows[::2]


def _reduced(
    block: Array, order: Callable[[Sequence[int]], Iterator[tuple[int, int]]]
) -> tuple[list[_Rotation], list[tuple[int, complex]]]:
    """Rotations of the rows that leave one entry in each column, and those entries."""
    block, least = block.copy(), precision().invisible
    rotations: list[_Rotation] = []
    ends: dict[int, tuple[int, complex]] = {}
    while len(ends) < block.shape[1]:
        counts = (np.abs(block) > least).sum(axis=0)
        column = int(np.argmin(np.where(counts, counts, len(block) + 1)))
        rows = np.flatnonzero(np.abs(block[:, column]) > least).tolist()
        for i, j in order(rows):
            x, y = block[[i, j], column].tolist()
            turn = np.array([[x.conjugate(), y.conjugate()], [-y, x]]) / hypot(abs(x), abs(y))
            block[[i, j]] = turn @ block[[i, j]]
            rotations.append((i, j, turn))
        entry = complex(block[rows[0], column])
        ends[column] = rows[0], entry / abs(entry)
        block[rows[0]] = block[:, column] = 0
    return rotations, [ends[column] for column in sorted(ends)]


def moves(modes: Modes, wanted: Modes) -> list[Mix]:
    """The gates that bring each mode to the qubit where it is wanted."""
    places, signs = dict(modes), dict.fromkeys(modes, 1)
    holders: dict[Wire, Mode] = {slot: mode for mode, slot in modes.items()}
    gates = []
    for mode in sorted(modes):
        source, target = places[mode], wanted[mode]
        if source is not target:
            gates.append(Mix((source, target), np.array([[0, -1], [1, 0]], complex)))
            del holders[source]
            if (other := holders.get(target)) is not None:
                places[other], holders[source], signs[other] = source, other, -signs[other]
            holders[target] = mode
    return gates + [Mix((wanted[m],), -np.eye(1, dtype=complex)) for m in modes if signs[m] < 0]
