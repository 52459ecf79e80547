"""Any Cirq circuit as a trace, with Cirq's own gate matrices and conditions."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import cirq
import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Unitary, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ_cirq.writer import KEYS_TAG

_LARGEST_MATRIX = 10


def load_json(content: bytes) -> cirq.AbstractCircuit:
    """The circuit in a JSON file. Anything else there is a `QGCLError`."""
    try:
        circuit = cirq.read_json(json_text=content.decode("utf-8-sig"))
    except Exception as error:  # Each class's own constructor may raise anything.
        raise QGCLError(f"this Cirq JSON file is damaged: {error}") from None
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise QGCLError("this JSON file does not hold a Cirq circuit")
    return circuit


def read(circuit: cirq.AbstractCircuit) -> Trace:
    """`LineQubit(i)` is qubit i if all are such, with i >= 0; otherwise the qubits are sorted."""
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise UnsupportedError("qudits; encode them on qubits")
    numbers = [q.x for q in qubits if isinstance(q, cirq.LineQubit) and q.x >= 0]
    place = dict(
        zip(qubits, numbers if len(numbers) == len(qubits) else range(len(qubits)), strict=True)
    )
    tags = dict(tag.split(": ", 1) for tag in circuit.tags if isinstance(tag, str) and ": " in tag)
    try:
        keys = {
            name: list(map(int, bits))
            for name, bits in json.loads(tags.get(KEYS_TAG, "{}")).items()
        }
        if not all(0 <= bit < limits.LIST.most for bits in keys.values() for bit in bits):
            raise ValueError
    except (ValueError, TypeError, AttributeError, OverflowError):
        raise QGCLError("the layout that comes with this circuit is damaged") from None
    reader = _Reader(place, keys)
    instructions: list[Instruction] = []
    origins: list[tuple[int, cirq.Operation]] = []
    try:
        for index, moment in enumerate(circuit):
            for operation in moment:
                instructions += reader.operations([operation])
                origins += [(index, operation)] * (len(instructions) - len(origins))
    except RecursionError:
        raise UnsupportedError("a circuit that is nested so deeply") from None
    width = max(place.values(), default=-1) + 1
    return Trace(
        width,
        reader.num_bits,
        instructions,
        tags.get(METADATA_KEY),
        reader.keys,
        omits_idle_qubits=True,
        name_of=lambda position: _name(*origins[position]),
        angles=reader.angles,
    )


def _name(moment: int, operation: cirq.Operation) -> str:
    text = str(operation)
    if "\n" in text:
        kind = type(operation.gate or operation).__name__
        text = f"{kind}({', '.join(map(str, operation.qubits))})"
    return f"`{text}` (moment {moment})"


class _Reader:
    def __init__(self, place: dict[cirq.Qid, int], keys: dict[str, list[int]]) -> None:
        self.place, self.keys = place, keys
        self.angles: list[float] = []
        self.measured: dict[cirq.MeasurementKey, tuple[cirq.Qid, ...]] = {}
        self.num_bits = max((bit + 1 for bits in keys.values() for bit in bits), default=0)

    def operations(self, operations: Iterable[cirq.Operation]) -> Iterator[Instruction]:
        for operation in operations:
            yield from self._operation(operation.untagged)

    def _operation(self, operation: cirq.Operation) -> Iterator[Instruction]:
        gate = operation.gate
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            tests = [self._condition(condition) for condition in operation.classical_controls]
            inner = list(self.operations([operation.without_classical_controls()]))
            yield trace.If(Classical.combine(lambda *values: all(values), *tests), inner)
        elif isinstance(operation, cirq.CircuitOperation):
            yield from self._subcircuit(operation)
        elif isinstance(gate, cirq.MeasurementGate) and not gate.confusion_map:
            yield from self._measurement(gate, operation.qubits)
        elif isinstance(gate, cirq.ResetChannel):
            yield trace.Clear(self.place[operation.qubits[0]])
        elif isinstance(operation, cirq.ControlledOperation):
            yield from self._controlled(operation, operation.sub_operation, operation)
        elif isinstance(gate, cirq.ControlledGate):
            base = gate.sub_gate.on(*operation.qubits[gate.num_controls() :])
            yield from self._controlled(operation, base, gate)
        else:
            yield from self._gate(operation)

    def _controlled(
        self,
        operation: cirq.Operation,
        base: cirq.Operation,
        control: cirq.ControlledOperation | cirq.ControlledGate,
    ) -> Iterator[Instruction]:
        # Cirq's own matrix is wrong when a control value is a `bool`.
        qubits = [self.place[qubit] for qubit in operation.qubits]
        inner = list(self.operations([base]))
        for values in control.control_values.expand():
            controls = tuple(zip(qubits, map(int, values), strict=False))
            for part in inner:
                if not isinstance(part, Unitary):
                    raise UnsupportedError(f"the operation `{operation}`")
                yield replace(part, controls=controls + part.controls)

    def _gate(self, operation: cirq.Operation) -> Iterable[Instruction]:
        gate, qubits = operation.gate, tuple(self.place[qubit] for qubit in operation.qubits)
        if cirq.is_parameterized(operation):
            raise UnsupportedError(
                f"the operation `{operation}`, whose parameters are not bound; bind them first"
            )
        if isinstance(gate, cirq.PauliStringPhasorGate):
            if 0 < np.count_nonzero(gate.dense_pauli_string.pauli_mask) < len(qubits):
                raise UnsupportedError(f"`{operation}`, whose identity factors Cirq runs as Z")
        if isinstance(gate, cirq.EigenGate):
            self.angles.append(float(gate.exponent) * np.pi)
        is_small = len(qubits) <= _LARGEST_MATRIX
        # A gate that is only its decomposition is read part by part, so that each is looked at.
        source = operation if gate is None else gate
        has_own = any(hasattr(source, name) for name in ("_unitary_", "_apply_unitary_"))
        matrix = cirq.unitary(operation, None) if is_small and has_own else None
        if matrix is None and (parts := cirq.decompose_once(operation, None)) is not None:
            if {qubit for part in parts for qubit in part.qubits} <= set(operation.qubits):
                return self.operations(parts)
            matrix = cirq.unitary(operation, None) if is_small else None
        if matrix is None or not cirq.is_unitary(matrix):
            raise UnsupportedError(f"the operation `{operation}`")
        return [Unitary(np.asarray(matrix, complex), qubits)]

    def _subcircuit(self, operation: cirq.CircuitOperation) -> Iterator[Instruction]:
        if cirq.is_parameterized(operation):
            raise UnsupportedError("a sub-circuit whose parameters are not bound; bind them first")
        if operation.repeat_until is None:
            limits.SIMULATED.check(abs(float(operation.repetitions)) * len(operation.circuit))
            yield from self.operations(operation.mapped_circuit().all_operations())
            return
        once = operation.replace(repeat_until=None).mapped_circuit()
        body = list(self.operations(once.all_operations()))
        # Cirq has no public way to get the condition with its keys resolved.
        done = self._condition(operation._mapped_repeat_until or operation.repeat_until)
        yield from body
        yield trace.while_loop(done.equals(False), body)

    def _measurement(
        self, gate: cirq.MeasurementGate, qubits: tuple[cirq.Qid, ...]
    ) -> Iterator[Instruction]:
        name = str(gate.mkey)
        if name not in self.keys:
            self.keys[name] = list(range(self.num_bits, self.num_bits + len(qubits)))
            self.num_bits += len(qubits)
        if len(self.keys[name]) != len(qubits):
            raise UnsupportedError(f"the key `{name}`, which is measured with different sizes")
        self.measured[gate.mkey] = qubits
        for qubit, bit, invert in zip(
            qubits, self.keys[name][::-1], gate.full_invert_mask(), strict=True
        ):
            flip = [Unitary(cirq.unitary(cirq.X), (self.place[qubit],))] if invert else []
            yield from flip
            yield trace.Read(self.place[qubit], bit)
            yield from flip

    def _condition(self, condition: cirq.Condition) -> Classical:
        keys = condition.keys
        if getattr(condition, "index", -1) != -1:
            raise UnsupportedError(f"the condition `{condition}` on an earlier record")
        for key in keys:
            if key not in self.measured:
                raise QGCLError(f"the circuit tests the key `{key}` before measuring it")
        measured = [self.measured[key] for key in keys]

        @lru_cache(maxsize=4096)
        def holds(*values: int) -> bool:
            store = cirq.ClassicalDataDictionaryStore()
            for key, qubits, value in zip(keys, measured, values, strict=True):
                store.record_measurement(
                    key, cirq.big_endian_int_to_bits(value, bit_count=len(qubits)), qubits
                )
            try:
                return bool(condition.resolve(store))
            except (TypeError, ValueError, IndexError) as error:
                raise QGCLError(f"the condition `{condition}` has no value: {error}") from None

        return Classical.combine(holds, *(Classical.register(self.keys[str(key)]) for key in keys))
