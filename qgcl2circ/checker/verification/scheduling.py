"""Rearranging a trace, without changing its effect, so that it is cheap to follow."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import product

from qgcl2circ.circuit.trace import (
    Clear,
    If,
    Instruction,
    Read,
    Unitary,
    Weigh,
    bits_read,
    bits_written,
    qubits_touched,
)


def _inserted(
    instructions: Sequence[Instruction | None], extra: Iterable[tuple[int, Instruction]]
) -> list[Instruction]:
    """Put each extra instruction after a position; -1 is the start."""
    after: dict[int, list[Instruction]] = defaultdict(list)
    for position, instruction in extra:
        after[position].append(instruction)
    rows = ((own, *after[position]) for position, own in enumerate([None, *instructions], -1))
    return [instruction for row in rows for instruction in row if instruction is not None]


def _last_uses(instructions: Sequence[Instruction | None]) -> dict[int, int]:
    return {q: k for k, item in enumerate(instructions) if item for q in qubits_touched(item)}


def without_readout(
    instructions: Sequence[Instruction], bits: Collection[int]
) -> tuple[list[Instruction], dict[int, int]]:
    """Leave out final measurements into these bits; their qubits then stand for them, also in
    conditions on gates. Returns the qubit of each such bit."""
    last, writes = _last_uses(instructions), _write_counts(instructions)
    reads = {
        item.bit: (position, item.qubit)
        for position, item in enumerate(instructions)
        if isinstance(item, Read) and item.bit in bits
        if last[item.qubit] == position and writes[item.bit] == 1
    }
    for position, item in enumerate(instructions):
        used = bits_read(item)
        simple = isinstance(item, If) and len(used) == 1 and not item.otherwise
        if not (simple and isinstance(item, If) and all(isinstance(g, Unitary) for g in item.then)):
            position = -1
        for bit in used & reads.keys():
            if position < reads[bit][0]:
                del reads[bit]
    qubit_of = {bit: qubit for bit, (_, qubit) in reads.items()}
    result: list[Instruction] = []
    for item in instructions:
        if isinstance(item, If) and item.test.bits and item.test.bits[0] in qubit_of:
            (bit,) = item.test.bits
            for value, gate in product((0, 1), item.then):
                if item.test.value(value << bit) and isinstance(gate, Unitary):
                    result.append(replace(gate, controls=((qubit_of[bit], value), *gate.controls)))
        elif not (isinstance(item, Read) and item.bit in qubit_of):
            result.append(item)
    return result, qubit_of


def _write_counts(instructions: Sequence[Instruction]) -> Counter[int]:
    return Counter(bit for item in instructions for bit in bits_written(item))


def measured_early(instructions: Sequence[Instruction]) -> list[Instruction]:
    """Move each measurement that nothing depends on up to the last gate on its qubit."""
    writes = _write_counts(instructions)
    tested = {bit for item in instructions for bit in bits_read(item)}
    kept: list[Instruction | None] = []
    last: dict[int, int] = {}
    moved: list[tuple[int, Instruction]] = []
    for position, item in enumerate(instructions):
        if isinstance(item, Read) and writes[item.bit] == 1 and item.bit not in tested:
            moved.append((last.get(item.qubit, -1), item))
            kept.append(None)
        else:
            last.update(dict.fromkeys(qubits_touched(item), position))
            kept.append(item)
    return _inserted(kept, moved)


def with_discards(
    instructions: Sequence[Instruction], kept: Collection[object]
) -> list[Instruction]:
    """Trace out every other qubit after its last use."""
    last = _last_uses(instructions).items()
    return _inserted(instructions, ((k, Clear(q, True)) for q, k in last if q not in kept))


def with_weights(
    instructions: Sequence[Instruction], weights: Iterable[Weigh]
) -> list[Instruction]:
    """Weigh runs as soon as the bits in question have their final values."""
    last = {bit: k for k, item in enumerate(instructions) for bit in bits_written(item)}
    places = ((max((last.get(bit, -1) for bit in w.factor.bits), default=-1), w) for w in weights)
    return _inserted(instructions, places)
