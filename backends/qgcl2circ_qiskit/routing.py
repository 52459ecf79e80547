"""Fitting a circuit to a device with Qiskit's transpiler, and keeping it exact.

Levels 2 and 3 drop small angles and snap two-qubit blocks, so only their placement and routing
are used. Our own clean-up then merges the swaps into the gates beside them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import prod

from qiskit import QuantumCircuit
from qiskit.circuit import IfElseOp
from qiskit.providers import BackendV2
from qiskit.transpiler import TranspilerError, generate_preset_pass_manager

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import (
    Condition,
    Conditional,
    Measurement,
    Named,
    Operation,
    Reset,
    walk,
)
from qgcl2circ.errors import RunError
from qgcl2circ.optimise.routed import cleaned_after_routing
from qgcl2circ_qiskit.writer import to_qiskit


class QiskitDevice:
    """Any `BackendV2` as a `plugins.Device`."""

    def __init__(self, backend: BackendV2) -> None:
        self.name, self.target = backend.name, backend.target

    @property
    def num_qubits(self) -> int:
        return self.target.num_qubits

    def supports(self, operation: str) -> bool:
        return operation in self.target.operation_names

    def route(self, circuit: Circuit, seed: int) -> Circuit:
        """Route at level 3, clean up exactly, and translate to native gates at level 1."""
        try:
            placing = generate_preset_pass_manager(
                3, target=self.target, seed_transpiler=seed, qubits_initially_zero=False
            )
            placing.init = placing.translation = placing.optimization = placing.scheduling = None
            routed = cleaned_after_routing(_from_qiskit(placing.run(to_qiskit(circuit)), circuit))
            translating = generate_preset_pass_manager(
                1, target=self.target, seed_transpiler=seed, qubits_initially_zero=False
            )
            translating.init = translating.layout = translating.routing = None
            return _from_qiskit(translating.run(to_qiskit(routed)), routed)
        except TranspilerError as error:
            raise RunError(f"the circuit does not fit {self.name}: {error.message}") from None

    def fidelity(self, circuit: Circuit) -> float | None:
        """The product of 1 - error over gates and measurements; None if no error is calibrated."""
        errors = []
        for operation in walk(circuit.operations):
            if isinstance(operation, Named):
                errors.append(self._error(operation.name, operation.qubits))
            elif isinstance(operation, Measurement):
                errors += [self._error("measure", (qubit,)) for qubit in operation.qubits]
        known = [error for error in errors if error is not None]
        return prod(1 - error for error in known) if known else None

    def _error(self, name: str, qubits: tuple[int, ...]) -> float | None:
        return getattr(self.target.get(name, {}).get(qubits), "error", None)


def _from_qiskit(transpiled: QuantumCircuit, original: Circuit) -> Circuit:
    """Read the transpiler's result back, on the device's qubits."""
    layout, routing = original.layout, transpiled.layout
    if routing is not None:
        layout = layout.routed(
            routing.initial_index_layout(filter_ancillas=True), routing.final_index_layout()
        )
    operations = tuple(_operations(transpiled, range(transpiled.num_qubits), original))
    phase = float(transpiled.global_phase)
    return Circuit((("q", transpiled.num_qubits),), original.classical, operations, phase, layout)


def _operations(
    block: QuantumCircuit, qubits: Sequence[int], original: Circuit
) -> Iterator[Operation]:
    registers = {register.name: register for register in original.classical}
    place = dict(zip(block.qubits, qubits, strict=True))
    for item in block.data:
        on = tuple(place[qubit] for qubit in item.qubits)
        if item.name == "measure":
            register, index = block.find_bit(item.clbits[0]).registers[0]
            yield Measurement(on, registers[register.name], offset=index)
        elif item.name == "reset":
            yield Reset(on[0])
        elif isinstance(item.operation, IfElseOp):
            register, value = item.operation.condition
            inside = [
                op for body in item.operation.blocks for op in _operations(body, on, original)
            ]
            gates = tuple(gate for gate in inside if isinstance(gate, Named))
            if len(gates) < len(inside) or any(body.data for body in item.operation.blocks[1:]):
                raise RunError("the transpiler put something other than gates under a condition")
            yield Conditional(Condition(registers[register.name], value), gates)
        elif item.name == "swap":
            yield from (Named("cx", pair) for pair in (on, on[::-1], on))
        elif item.name not in ("barrier", "id", "delay"):
            yield Named(item.name, on, tuple(map(float, item.params)))
