"""Our circuits as Qiskit's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from io import BytesIO

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import CircuitInstruction, IfElseOp, Qubit, WhileLoopOp
from qiskit.circuit.library import get_standard_gate_name_mapping

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Operation, Register, Reset
from qgcl2circ_qiskit.parameters import Parameters

GATES = get_standard_gate_name_mapping()


def to_qiskit(circuit: Circuit) -> QuantumCircuit:
    """With the global phase, and with the layout in `metadata`."""
    registers = {r: ClassicalRegister(r.size, r.name) for r in circuit.classical}
    parameters = Parameters(circuit.free)
    result = QuantumCircuit(
        *(QuantumRegister(size, name) for name, size in circuit.quantum),
        *registers.values(),
        name="qgcl",
        metadata={METADATA_KEY: circuit.layout.dumps()},
    )
    _append(result, circuit.operations, list(result.qubits), registers, parameters)
    result.global_phase = parameters.with_unused(parameters.expression(circuit.phase))
    return result


def to_qpy(circuit: Circuit) -> bytes:
    """In the oldest version that holds the circuit, so that the most releases of Qiskit load it."""
    written = to_qiskit(circuit)
    for version in range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION):
        with suppress(qpy.UnsupportedFeatureForVersion):
            return _dumped(written, version)
    return _dumped(written, qpy.QPY_VERSION)


def _dumped(circuit: QuantumCircuit, version: int) -> bytes:
    buffer = BytesIO()
    qpy.dump(circuit, buffer, version=version)
    return buffer.getvalue()


def _append(
    target: QuantumCircuit,
    operations: Iterable[Operation],
    qubits: Sequence[Qubit],
    registers: Mapping[Register, ClassicalRegister],
    parameters: Parameters,
) -> None:
    built: dict[Named, CircuitInstruction] = {}
    for operation in operations:
        if isinstance(operation, Named):
            if operation not in built:
                gate = GATES[operation.name].base_class(
                    *map(parameters.expression, operation.angles)
                )
                built[operation] = CircuitInstruction(gate, [qubits[q] for q in operation.qubits])
            # The documented fast path for instructions that are known to be valid.
            target._append(built[operation])
        elif isinstance(operation, Measurement):
            for bit, qubit in enumerate(operation.qubits, operation.offset):
                target.measure(qubits[qubit], registers[operation.register][bit])
        elif isinstance(operation, Reset):
            target.reset(qubits[operation.qubit])
        else:
            register = registers[operation.condition.register]
            condition = (register, operation.condition.value)
            if isinstance(operation, Conditional):
                used = sorted({qubit for gate in operation.gates for qubit in gate.qubits})
                body = QuantumCircuit([qubits[q] for q in used], register, name="then")
                _append(body, operation.gates, qubits, registers, parameters)
                block = IfElseOp(condition, body)
            else:
                body = QuantumCircuit(list(qubits), *registers.values(), name="round")
                _append(body, operation.body, qubits, registers, parameters)
                block = WhileLoopOp(condition, body)
            target.append(block, body.qubits, body.clbits, copy=False)
