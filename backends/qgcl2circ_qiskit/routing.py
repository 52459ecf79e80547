"""Fitting a circuit to a device with Qiskit's transpiler, and keeping it exact.

Levels 2 and 3 drop small angles and snap two-qubit blocks, so only their placement and routing
are used. Those count swaps and not errors, so they get the better part of the device, and the
result is then moved to where it loses least. Our own clean-up merges swaps into their neighbours.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import IfElseOp
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, TranspilerError, generate_preset_pass_manager

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import (
    Condition,
    Conditional,
    Measurement,
    Named,
    Operation,
    Reset,
)
from qgcl2circ.compiler.optimise.routed import cleaned_after_routing
from qgcl2circ.errors import RunError
from qgcl2circ_qiskit.calibration import Calibration
from qgcl2circ_qiskit.parameters import angle_of
from qgcl2circ_qiskit.placing import Placer, region
from qgcl2circ_qiskit.writer import to_qiskit

# For each seed in turn, the share of the device that Qiskit's router is kept away from.
_AVOIDED = (0.08, 0.0, 0.16, 0.04, 0.12, 0.22)
_SEARCHES = 2


class QiskitDevice:
    """Any `BackendV2` as a `plugins.Device`."""

    def __init__(self, backend: BackendV2) -> None:
        self.name, self.target = backend.name, backend.target
        self.calibration = Calibration(self.target)

    @property
    def num_qubits(self) -> int:
        return self.target.num_qubits

    def supports(self, operation: str) -> bool:
        return operation in self.target.operation_names

    def route(self, circuit: Circuit, seed: int) -> Circuit:
        """Place, route at level 3, clean up exactly, and translate to native gates at level 1."""
        try:
            placed = self._placed(circuit, seed) if seed < _SEARCHES else None
            routed = self._directed(placed or self._routed(circuit, seed))
            translating = generate_preset_pass_manager(
                1, target=self.target, seed_transpiler=seed, qubits_initially_zero=False
            )
            translating.init = translating.layout = translating.routing = None
            return _from_qiskit(translating.run(to_qiskit(routed)), routed)
        except TranspilerError as error:
            raise RunError(f"the circuit does not fit {self.name}: {error.message}") from None

    def _placed(
        self, circuit: Circuit, attempt: int, known: Mapping[int, int] | None = None
    ) -> Circuit | None:
        """The circuit at the best place found that needs no swap; `known` is one such place."""
        usage, layout = self.calibration.usage(circuit), circuit.layout
        held = (qubits for part in (layout.qubits, layout.inputs or {}) for qubits in part.values())
        placer = Placer(self.calibration, usage, sorted(set(usage.waits).union(*held)))
        places = [place for place in (known, placer.best(attempt)) if place]
        return _moved(circuit, min(places, key=placer.loss), self.num_qubits) if places else None

    def _routed(self, circuit: Circuit, seed: int) -> Circuit:
        usage, share = self.calibration.usage(circuit), _AVOIDED[seed % len(_AVOIDED)]
        graph = region(self.calibration, usage, max(2, circuit.num_qubits), share)
        if graph is None:
            return _with_swaps(circuit, seed, target=self.target)
        number = {qubit: k for k, qubit in enumerate(graph)}
        edges = [(number[a], number[b]) for a in graph for b in graph[a]]
        routed = _with_swaps(circuit, seed, coupling_map=CouplingMap(edges))
        return self._placed(routed, 0, dict(enumerate(graph))) or routed

    def _directed(self, circuit: Circuit) -> Circuit:
        """Qiskit cannot turn a gate round on a device whose couplers have different gates."""
        pairs = self.target.qargs or ()

        def directed(operation: Operation) -> list[Any]:
            if isinstance(operation, Conditional):
                gates = tuple(new for gate in operation.gates for new in directed(gate))
                return [replace(operation, gates=gates)]
            qubits = operation.qubits if isinstance(operation, Named) else ()
            if qubits in pairs or qubits[::-1] not in pairs:
                return [operation]
            turns = [Named("h", (qubit,)) for qubit in qubits]
            return [*turns, Named("cx", qubits[::-1]), *turns]

        operations = tuple(new for operation in circuit.operations for new in directed(operation))
        return replace(circuit, operations=operations)

    def fidelity(self, circuit: Circuit) -> float | None:
        return self.calibration.fidelity(circuit)


def _with_swaps(circuit: Circuit, seed: int, **device: Any) -> Circuit:
    placing = generate_preset_pass_manager(
        3, seed_transpiler=seed, qubits_initially_zero=False, **device
    )
    placing.init = placing.translation = placing.optimization = placing.scheduling = None
    return cleaned_after_routing(_from_qiskit(placing.run(to_qiskit(circuit)), circuit))


def _moved(circuit: Circuit, place: Mapping[int, int], size: int) -> Circuit:
    def gate(named: Named) -> Named:
        return named._replace(qubits=tuple(place[qubit] for qubit in named.qubits))

    def moved(operation: Operation) -> Operation:
        if isinstance(operation, Conditional):
            return replace(operation, gates=tuple(map(gate, operation.gates)))
        if isinstance(operation, Measurement):
            return replace(operation, qubits=tuple(place[qubit] for qubit in operation.qubits))
        if isinstance(operation, Reset):
            return replace(operation, qubit=place[operation.qubit])
        assert isinstance(operation, Named), "a device has no loops"
        return gate(operation)

    places = [place.get(qubit, -1) for qubit in range(circuit.num_qubits)]
    operations, layout = (
        tuple(map(moved, circuit.operations)),
        circuit.layout.routed(places, places),
    )
    return Circuit((("q", size),), circuit.classical, operations, circuit.phase, layout)


def _from_qiskit(transpiled: QuantumCircuit, original: Circuit) -> Circuit:
    """Read the transpiler's result back, on the device's qubits."""
    layout, routing = original.layout, transpiled.layout
    if routing is not None:
        layout = layout.routed(
            routing.initial_index_layout(filter_ancillas=True), routing.final_index_layout()
        )
    operations = tuple(_operations(transpiled, range(transpiled.num_qubits), original))
    phase = angle_of(transpiled.global_phase)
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
            yield Named(item.name, on, tuple(map(angle_of, item.params)))
