"""Mutants of the compiled examples, judged by `verify` and by a plain simulator of their own."""

import random
from dataclasses import replace

import numpy as np
import pytest
from qiskit.quantum_info import Operator, random_statevector

import qgcl2circ as qg
from qgcl2circ.circuit.operations import Conditional, Named, Reset
from support import example

NAMES = ("cycle_walk", "guarded_measurements", "worked_example", "teleportation", "random_basis")


def mutants(operations, rng):
    for position, operation in enumerate(operations):
        options = [()] if isinstance(operation, Named | Reset | Conditional) else []
        if isinstance(operation, Named) and operation.angles:
            options.append(
                (operation._replace(angles=(operation.angles[0] + 1e-4, *operation.angles[1:])),)
            )
        if isinstance(operation, Named) and len(operation.qubits) == 2:
            options.append((operation._replace(qubits=operation.qubits[::-1]),))
        if isinstance(operation, Conditional):
            inverted = operation.condition._replace(value=operation.condition.value ^ 1)
            options.append((replace(operation, condition=inverted),))
        if isinstance(operation, Named) and len(operations) > 40 and rng.random() < 0.6:
            continue
        yield from (operations[:position] + new + operations[position + 1 :] for new in options)


def effect(compiled):
    """For each record, the output on half of a generic entangled state, by listing every path."""
    circuit, layout = compiled.to_qiskit(), compiled.layout
    size, held = 2**circuit.num_qubits, 2 ** sum(map(len, layout.qubits.values()))
    inputs = sum(1 << q for v in compiled.program.inputs for q in layout.qubits[v.name])
    start = np.array([random_statevector(size, seed).data for seed in (1, 2)]).T
    paths = [((0,) * circuit.num_clbits, start * (np.arange(size) & ~inputs == 0)[:, None])]
    for item in circuit.data:
        paths = [after for path in paths for after in step(circuit, item, *path)]
    found = {}
    for bits, state in paths:
        # The layout promises that scratch qubits end in |0>, so any other part is lost.
        columns = state.reshape(-1, 2 * held)[:1].T
        record = str(compiled.decode(bits))
        found[record] = found.get(record, 0) + columns @ columns.conj().T
    return found


def step(circuit, item, bits, state):
    qubits, index = [circuit.find_bit(q).index for q in item.qubits], np.arange(len(state))
    if item.name in ("measure", "reset"):
        for value in (0, 1):
            part = state * (index >> qubits[0] & 1 == value)[:, None]
            if item.name == "reset":
                yield bits, part[index ^ value << qubits[0]]
            else:
                bit = circuit.find_bit(item.clbits[0]).index
                yield (*bits[:bit], value, *bits[bit + 1 :]), part
        return
    gate = item.operation
    if item.name == "if_else":
        register, wanted = gate.condition
        if sum(bits[circuit.find_bit(b).index] << k for k, b in enumerate(register)) != wanted:
            yield bits, state
            return
        gate = Operator(np.eye(2 ** len(qubits)))
        for inner in item.operation.blocks[0].data:
            gate = gate.compose(inner.operation, [item.qubits.index(q) for q in inner.qubits])
    yield bits, Operator(np.eye(len(state))).compose(gate, qubits).data @ state


@pytest.mark.parametrize("name", NAMES)
def test_exactly_the_mutants_that_change_the_meaning_are_rejected(name):
    compiled = qg.compile(example(name))
    original, statuses = effect(compiled), []
    for operations in mutants(compiled.circuit.operations, random.Random(0)):
        mutant = replace(compiled, circuit=replace(compiled.circuit, operations=operations))
        changed = effect(mutant)
        gap = max(
            np.abs(original.get(k, 0) - changed.get(k, 0)).max() for k in {*original, *changed}
        )
        statuses.append(qg.verify(compiled.program, mutant.to_qiskit()).status)
        # A shift of 1e-4 can have a second-order effect, far inside the promised 1e-7.
        assert not 1e-8 < gap < 1e-7
        assert statuses[-1] == ("true" if gap < 1e-7 else "false"), gap
    assert "false" in statuses
