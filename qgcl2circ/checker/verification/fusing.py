"""Multiplying neighbouring gates together, so that a large state is passed over fewer times."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.trace import If, Instruction, Region, Repeating, Unitary
from qgcl2circ.ir.types import Array


def whole_matrix(gate: Unitary) -> Array:
    """The matrix on `gate.qubits`, controls included."""
    if not gate.controls:
        return gate.matrix
    size = len(gate.matrix)
    start = size * sum(value << k for k, (_, value) in enumerate(reversed(gate.controls)))
    matrix = np.eye(2 ** len(gate.qubits), dtype=complex)
    matrix[start : start + size, start : start + size] = gate.matrix
    return matrix


def product(gates: Sequence[Unitary]) -> Unitary:
    """The gates, in the order they act, as one."""
    if len(gates) == 1:
        return gates[0]
    qubits = tuple(dict.fromkeys(qubit for gate in gates for qubit in gate.qubits))
    size, order = 2 ** len(qubits), list(qubits)
    tensor = np.eye(size, dtype=complex).reshape(*[2] * len(qubits), size)
    for gate in gates:
        moved = [*gate.qubits, *(qubit for qubit in order if qubit not in gate.qubits)]
        tensor = tensor.transpose(*map(order.index, moved), -1)
        tensor = (whole_matrix(gate) @ tensor.reshape(2 ** len(gate.qubits), -1)).reshape(
            tensor.shape
        )
        order = moved
    return Unitary(tensor.transpose(*map(order.index, qubits), -1).reshape(size, size), qubits)


class _Block:
    def __init__(self, gates: list[Unitary], qubits: set[int]) -> None:
        self.gates, self.qubits = gates, qubits


@recursive
def fused(instructions: Iterable[Instruction], most_qubits: int) -> list[Instruction]:
    """The same effect, with no product on more than `most_qubits`. A wider gate stays alone."""
    result: list[Instruction] = []
    # Open blocks are on disjoint qubits, so they commute and may be closed in any order.
    blocks: list[_Block] = []

    def close(closing: Iterable[_Block]) -> None:
        for block in list(closing):
            blocks.remove(block)
            result.append(product(block.gates))

    for instruction in instructions:
        if not isinstance(instruction, Unitary):
            close(blocks)
            result.append(_inside(instruction, most_qubits))
            continue
        grown = _Block([instruction], set(instruction.qubits))
        touching = [block for block in blocks if not block.qubits.isdisjoint(grown.qubits)]
        for block in sorted(touching, key=lambda block: len(block.qubits)):
            if len(grown.qubits | block.qubits) > most_qubits:
                close([block])
                continue
            blocks.remove(block)
            block.gates += grown.gates
            grown = _Block(block.gates, block.qubits | grown.qubits)
        blocks.append(grown)
    close(blocks)
    return result


def _inside(instruction: Instruction, most_qubits: int) -> Instruction:
    if isinstance(instruction, If):
        then, otherwise = (fused(b, most_qubits) for b in (instruction.then, instruction.otherwise))
        return If(instruction.test, then, otherwise)
    if isinstance(instruction, Repeating | Region):
        return replace(instruction, body=fused(instruction.body, most_qubits))
    return instruction
