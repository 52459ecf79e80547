"""Our circuits as Cirq's. `LineQubit(i)` is qubit i, and each register is a measurement key."""

from __future__ import annotations

import json
from cmath import exp
from collections.abc import Iterable
from math import pi
from typing import Any

import cirq
import sympy

from qgcl2circ.base.tolerances import CIRCUIT_NOISE
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.common_gates import common
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Register, Reset
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.gates import GATES
from qgcl2circ.ir.linear import Angle, Linear, summed, wrapped

KEYS_TAG = "qgcl2circ keys"
_GATES = {
    **{gate.qasm: getattr(cirq, gate.cirq) for gate in GATES.values() if gate.cirq},
    **{gate.inverse: getattr(cirq, gate.cirq) ** -1 for gate in GATES.values() if gate.inverse},
    # Cirq has no name for it.
    "sx": cirq.X**0.5,
}


def to_cirq(circuit: Circuit) -> cirq.Circuit:
    """With the global phase as a gate and the layout in tags. An unbounded loop is refused."""
    circuit.refuse_loops("Cirq")
    circuit = circuit.without_early_tests()
    qubits, keys = cirq.LineQubit.range(circuit.num_qubits), _keys(circuit)
    operations: list[cirq.Operation] = []
    phases = [circuit.phase]
    for operation in circuit.operations:
        if isinstance(operation, Named):
            gates, phase = common(operation)
            operations += _gates(gates, qubits)
            phases.append(phase)
        elif isinstance(operation, Conditional):
            gates = [gate for whole in operation.gates for gate in common(whole)[0]]
            register, value = operation.condition
            tests = [_test(key, value >> key.first - register.first) for key in keys[register]]
            operations += [gate.with_classical_controls(*tests) for gate in _gates(gates, qubits)]
        elif isinstance(operation, Measurement):
            on = dict(enumerate(operation.qubits, operation.register.first + operation.offset))
            # Cirq reads a key with its first qubit most significant.
            operations += [
                cirq.measure(*(qubits[on[bit]] for bit in key.bits[::-1]), key=key.name)
                for key in keys[operation.register]
                if key.first in on
            ]
        elif isinstance(operation, Reset):
            operations.append(cirq.reset(qubits[operation.qubit]))
    # A Cirq circuit has only the qubits that it acts on.
    used = {qubit for operation in operations for qubit in operation.qubits}
    start: list[cirq.Operation] = [cirq.I(qubit) for qubit in qubits if qubit not in used]
    start += _phase(wrapped(summed(phases), noise=CIRCUIT_NOISE), qubits)
    bits = json.dumps({key.name: key.bits for parts in keys.values() for key in parts})
    tags = [f"{METADATA_KEY}: {circuit.layout.dumps()}", f"{KEYS_TAG}: {bits}"]
    return cirq.Circuit(start, operations, tags=tags)


def _phase(angle: Angle, qubits: list[cirq.LineQubit]) -> list[cirq.Operation]:
    if not isinstance(angle, Linear):
        return [cirq.global_phase_operation(exp(1j * angle))] if angle else []
    if not qubits:
        raise QGCLError(f"Cirq needs a qubit to hold a phase that depends on {angle.names}")
    # Cirq's JSON has no exponential, so a free phase is two gates that differ by it.
    pair = cirq.Z ** _expression(2 * angle / pi), cirq.rz(_expression(-2 * angle))
    return [gate.on(qubits[0]) for gate in pair]


def _expression(angle: Angle) -> Any:
    if not isinstance(angle, Linear):
        return angle
    terms = (
        sympy.Mul(1 if factor == 1 else factor, *(sympy.Symbol(str(symbol)) for symbol in term))
        for term, factor in angle.terms
    )
    return sympy.Add(*terms, angle.constant or 0)


def _keys(circuit: Circuit) -> dict[Register, list[Register]]:
    """Cirq fills a key at once. So a register that routing measures in parts has a key a bit."""
    measurements = (op for op in circuit.operations if isinstance(op, Measurement))
    split = {op.register for op in measurements if len(op.qubits) < op.register.size}
    return {
        # No register's own name has two underscores in a row.
        whole: [Register(f"{whole.name}__{k}", bit, 1) for k, bit in enumerate(whole.bits)]
        if whole in split
        else [whole]
        for whole in circuit.classical
    }


def _gates(gates: Iterable[Named], qubits: list[cirq.LineQubit]) -> list[cirq.Operation]:
    found = []
    for gate in gates:
        angles = map(_expression, gate.angles)
        kind = _GATES[gate.name](*angles) if gate.angles else _GATES[gate.name]
        found.append(kind.on(*(qubits[qubit] for qubit in gate.qubits)))
    return found


def _test(key: Register, value: int) -> cirq.Condition:
    """Whether the key spells the lowest bits of the value.

    Cirq's `to_qasm` reverses a key's bits but not the number. It writes no bit mask, so a number
    that reads differently backwards gets one.
    """
    value %= 2**key.size
    digits = format(value, f"0{key.size}b")
    if digits == "1":
        return cirq.KeyCondition(cirq.MeasurementKey(key.name))
    if digits == digits[::-1]:
        return cirq.SympyCondition(sympy.Eq(sympy.Symbol(key.name), value))
    return cirq.BitMaskKeyCondition(key.name, target_value=value, equal_target=True)
