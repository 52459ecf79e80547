"""Our circuits as Cirq's. `LineQubit(i)` is qubit i, and each register is a measurement key."""

from __future__ import annotations

import json
from cmath import exp
from collections.abc import Iterable
from math import fsum

import cirq

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.naming import as_rotations
from qgcl2circ.circuit.operations import Condition, Conditional, Measurement, Named, Reset
from qgcl2circ.errors import QGCLError
from qgcl2circ.tolerances import CIRCUIT_NOISE

KEYS_TAG = "qgcl2circ keys"
_FIXED = {
    "x": cirq.X,
    "y": cirq.Y,
    "z": cirq.Z,
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    "sx": cirq.X**0.5,
    "cx": cirq.CNOT,
    "cz": cirq.CZ,
}
_ROTATIONS = {"rx": cirq.rx, "ry": cirq.ry, "rz": cirq.rz}


def to_cirq(circuit: Circuit) -> cirq.Circuit:
    """With the global phase as a gate and the layout in tags. An unbounded loop is refused."""
    circuit.refuse_loops("Cirq")
    qubits = cirq.LineQubit.range(circuit.num_qubits)
    operations: list[cirq.Operation] = []
    phases = [circuit.phase]
    for operation in circuit.operations:
        if isinstance(operation, Named):
            gates, phase = as_rotations(operation)
            operations += _gates(gates, qubits)
            phases.append(phase)
        elif isinstance(operation, Conditional):
            gates = [gate for whole in operation.gates for gate in as_rotations(whole)[0]]
            condition = _condition(operation.condition)
            operations += [
                gate.with_classical_controls(condition) for gate in _gates(gates, qubits)
            ]
        elif isinstance(operation, Measurement):
            if len(operation.qubits) != operation.register.size:
                raise QGCLError("Cirq cannot hold this routed circuit", hint="use qpy or qasm3")
            # Cirq reads a key with its first qubit most significant.
            measured = [qubits[qubit] for qubit in operation.qubits[::-1]]
            operations.append(cirq.measure(*measured, key=operation.register.name))
        elif isinstance(operation, Reset):
            operations.append(cirq.reset(qubits[operation.qubit]))
    # A Cirq circuit has only the qubits that it acts on.
    used = {qubit for operation in operations for qubit in operation.qubits}
    start: list[cirq.Operation] = [cirq.I(qubit) for qubit in qubits if qubit not in used]
    if abs(exp(1j * fsum(phases)) - 1) > CIRCUIT_NOISE:
        start.append(cirq.global_phase_operation(exp(1j * fsum(phases))))
    keys = json.dumps({register.name: register.bits for register in circuit.classical})
    tags = [f"{METADATA_KEY}: {circuit.layout.dumps()}", f"{KEYS_TAG}: {keys}"]
    return cirq.Circuit(start, operations, tags=tags)


def _gates(gates: Iterable[Named], qubits: list[cirq.LineQubit]) -> list[cirq.Operation]:
    found = []
    for gate in gates:
        if gate.name not in _FIXED and gate.name not in _ROTATIONS:
            raise QGCLError(
                f"Cirq has no gate `{gate.name}`", hint="use qpy or qasm3 for this device"
            )
        kind = _FIXED[gate.name] if gate.name in _FIXED else _ROTATIONS[gate.name](*gate.angles)
        found.append(kind.on(*(qubits[qubit] for qubit in gate.qubits)))
    return found


def _condition(condition: Condition) -> cirq.Condition:
    key = cirq.MeasurementKey(condition.register.name)
    if condition.register.size == 1 and condition.value == 1:
        return cirq.KeyCondition(key)
    return cirq.BitMaskKeyCondition(key, target_value=condition.value, equal_target=True)
