"""A unitary statement that names only one register, as rotations between its qubits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.one_hot.columns import Columns, branch_numbers, unfolded
from qgcl2circ.compiler.one_hot.givens import FreeMix, Mix, mixes
from qgcl2circ.compiler.one_hot.mesh import Item
from qgcl2circ.compiler.one_hot.registers import Modes, Register
from qgcl2circ.ir import nodes
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.free_rotations import PAULIS, FreeRotation, free_rotation, rotated
from qgcl2circ.ir.nodes import Node, Power, Qif
from qgcl2circ.ir.types import Wire, digits, dims_of


class Rotator:
    """A statement with free parameters has no columns, so it is taken apart down to its gates."""

    def __init__(self, register: Register) -> None:
        self.register, self.columns = register, Columns(register.wires)

    def __call__(self, node: Node, modes: Modes) -> tuple[list[Item], Modes]:
        gates: list[Item] = []
        return gates, self._run(node, modes, self.register.free(modes.values()), gates)

    @recursive
    def _run(self, node: Node, modes: Modes, free: Iterator[Wire], gates: list[Item]) -> Modes:
        if not node.is_free:
            found, modes = mixes(modes, {m: self.columns.image(node, m) for m in modes}, free)
            gates += (replace(mix, origin=node.origin) for mix in found)
            return modes
        if rotation := free_rotation(node):
            return self._rotated(node, rotation, modes, free, gates)
        if isinstance(node, Qif | Power):
            # Each branch has modes of its own, so it needs no control.
            ends = [self._run(body, part, free, gates) for body, part in self._parts(node, modes)]
            return {mode: slot for end in ends for mode, slot in end.items()}
        for inner in nodes.rounds(node):
            modes = self._run(inner, modes, free, gates)
            limits.ONE_HOT.check(max(len(gates), node.length), node.origin)
        return modes

    def _parts(self, node: Qif | Power, modes: Modes) -> Iterator[tuple[Node, Modes]]:
        register, parts = self.register, dict[int | None, Modes]()
        numbers = branch_numbers(node) if isinstance(node, Qif) else {}
        for mode, slot in modes.items():
            if isinstance(node, Qif):
                way = numbers.get(register.index(mode, node.coins), numbers.get(None))
            else:
                way = int(evaluate(node.formula, dict(zip(register.wires, mode, strict=True))))
            parts.setdefault(way, {})[mode] = slot
        for way, part in parts.items():
            if way is None:
                yield nodes.SKIP, part
            else:
                yield node.children[way] if isinstance(node, Qif) else unfolded(node, way), part

    def _rotated(
        self,
        node: Node,
        rotation: FreeRotation,
        modes: Modes,
        free: Iterator[Wire],
        gates: list[Item],
    ) -> Modes:
        """A Pauli string gives a mode a sign, or pairs it with one other."""
        register, wires, half = self.register, node.operands, rotation.angle / 2
        pauli: np.ndarray = np.eye(1)
        for axis in rotation.axes:
            pauli = np.kron(pauli, PAULIS[axis])
        after = dict(modes)
        for mode, slot in sorted(modes.items(), key=lambda pair: pair[0]):
            column = pauli[:, register.index(mode, wires)]
            entry = complex(column[row := int(np.flatnonzero(column)[0])])
            other = register.changed(mode, wires, digits(row, dims_of(wires)))
            if other == mode:
                turn = rotated(rotation.angle * entry.real, "")
                gates.append(nodes.located(nodes.controlled((slot,), [1], turn), node.origin))
            elif other > mode or other not in modes:
                after[other] = modes.get(other) or next(free)
                frame = np.array([1, 1j / entry])
                gates.append(FreeMix((slot, after[other]), np.diag(frame), node.origin, half))
                gates.append(Mix((after[other],), np.diag(frame[1:].conj()), node.origin))
        return after
