"""What the wide methods share: gates in a plain form, and a way to pass."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from qgcl2circ.circuit.trace import Clear, If, Instruction, Read, Unitary
from qgcl2circ.ir import matrices

# Qubits, each with the value that it must have.
Controls = tuple[tuple[int, int], ...]
_MOST_TESTED_BITS = 8
_ONTO_ZERO = np.array([[1, 0], [0, 0]], complex)


class UnfitError(Exception):
    """The method does not apply, or has used up its share of work. The text says why."""


def flip(target: int, controls: Iterable[tuple[int, int]] = ()) -> Unitary:
    return Unitary(matrices.X, (target,), tuple(controls))


def phase(angle: float, controls: Controls = ()) -> Unitary:
    return Unitary(np.array([[np.exp(1j * angle)]]), (), controls)


def holding(qubits: Sequence[int], code: int) -> Controls:
    """The controls for one code. The first qubit is the most significant."""
    return tuple((qubit, code >> k & 1) for k, qubit in enumerate(qubits[::-1]))


def below(qubits: Sequence[int], bound: int) -> list[Controls]:
    """Disjoint controls for the codes under a bound."""
    if not 0 < bound < 2 ** len(qubits):
        return [()] * (bound > 0)
    bits = holding(qubits, bound)
    return [((qubit, 0), *bits[k + 1 :]) for k, (qubit, one) in enumerate(bits) if one]


def undone(gates: Sequence[Unitary]) -> list[Unitary]:
    return [replace(gate, matrix=matrices.dagger(gate.matrix)) for gate in reversed(gates)]


def with_controls_apart(gate: Unitary) -> Unitary:
    """Each target that only decides whether the rest acts, as a control."""
    for position in reversed(range(len(gate.targets)) if gate.targets[1:] else ()):
        count, half = len(gate.targets), len(gate.matrix) // 2
        split = np.moveaxis(
            gate.matrix.reshape([2] * 2 * count), (position, count + position), (0, 1)
        )
        blocks = split.reshape(2, 2, half, half)
        idle = next((k for k in (0, 1) if np.array_equal(blocks[k, k], np.eye(half))), None)
        if idle is not None and count > 1 and not blocks[0, 1].any() and not blocks[1, 0].any():
            rest = gate.targets[:position] + gate.targets[position + 1 :]
            controls = (*gate.controls, (gate.targets[position], 1 - idle))
            gate = Unitary(blocks[1 - idle, 1 - idle], rest, controls)
    return gate


def deferred(instructions: Sequence[Instruction], copies: dict[int, int]) -> list[Unitary]:
    """One of the circuit's Kraus operators, with each record's bit on its qubit in `copies`.

    A reset becomes a projection, on |+> if the qubit was measured and on |0> if not. If this one
    operator has all the weight, then it is the whole circuit.
    """
    gates: list[Unitary] = []
    held: dict[int, int] = {}
    measured: set[int] = set()
    for item in instructions:
        start = len(gates)
        if isinstance(item, Unitary):
            gates.append(item)
        elif isinstance(item, If):
            gates += _conditional(item, held)
        elif isinstance(item, Read) and item.bit in copies and item.bit not in held:
            held[item.bit] = copies[item.bit]
            gates.append(flip(held[item.bit], [(item.qubit, 1)]))
        elif isinstance(item, Read) and item.bit not in copies and item.qubit not in measured:
            held[item.bit] = item.qubit
            measured.add(item.qubit)
        elif isinstance(item, Clear):
            gates.append(
                Unitary(
                    _ONTO_ZERO @ matrices.H if item.qubit in measured else _ONTO_ZERO, (item.qubit,)
                )
            )
            measured.discard(item.qubit)
            held = {bit: qubit for bit, qubit in held.items() if qubit != item.qubit}
        else:
            raise UnfitError("the circuit has a loop, or classical work, or writes a record twice")
        if any(
            len(set(g.qubits)) < len(g.qubits) or measured & set(g.targets) for g in gates[start:]
        ):
            raise UnfitError("a qubit is used again after a measurement that is no record")
    if measured:
        raise UnfitError("the circuit has a measurement that is mapped to no record")
    return gates


def _conditional(item: If, held: dict[int, int]) -> list[Unitary]:
    bits = item.test.bits
    gates = [gate for gate in (*item.then, *item.otherwise) if isinstance(gate, Unitary)]
    is_flat = len(gates) == len(item.then) + len(item.otherwise)
    if not is_flat or len(bits) > _MOST_TESTED_BITS or not held.keys() >= set(bits):
        raise UnfitError("a condition is too intricate")
    found: list[Unitary] = []
    for values in product((0, 1), repeat=len(bits)):
        pairs = list(zip(bits, values, strict=True))
        holds = item.test.value(sum(value << bit for bit, value in pairs))
        controls = tuple((held[bit], value) for bit, value in pairs)
        chosen = gates[: len(item.then)] if holds else gates[len(item.then) :]
        found += (replace(gate, controls=controls + gate.controls) for gate in chosen)
    return found
