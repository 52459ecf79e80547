"""Fake devices: the Sampler on Aer, with a device's noise."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime import fake_provider
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from qgcl2circ.base.tolerances import FAINT_ENTANGLEMENT
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Named, walk
from qgcl2circ.errors import RunError, did_you_mean
from qgcl2circ.plugins import Counts, Finished, Order, Registers, Suppression
from qgcl2circ_ibm.sampling import counts_in, sampler_for, warn_of_plain_measure, with_values
from qgcl2circ_ibm.talking import talking
from qgcl2circ_qiskit.simulating import (
    MPS,
    NARROW,
    SEED_GAP,
    TWIRLS,
    active_qubits,
    is_wide_one_hot,
    seeds_for,
    simulated,
    work_for,
)
from qgcl2circ_qiskit.writer import to_qiskit

# With noise, each shot of a wider circuit would take many seconds as a state vector.
_MOST_DENSE_QUBITS = 20


@cache
def named_fake(name: str) -> Any:
    kinds = vars(fake_provider).values()
    fakes = {kind.backend_name: kind for kind in kinds if getattr(kind, "backend_name", None)}
    if name not in fakes:
        hint = did_you_mean(name, fakes) or "try fake_manila or fake_kingston"
        raise RunError(f"there is no fake device `{name}`", hint=hint)
    return fakes[name]()


def simulate(backend: Any, order: Order) -> Finished:
    """A call for each circuit, since the Sampler would give them all the same seed."""
    if order.suppression.mid_circuit_measure:
        warn_of_plain_measure("a fake device cannot simulate a mid-circuit measurement of its own")
    seeds = iter(seeds_for(len(order.circuits), order.shots, order.seed))
    # The values of one call share random numbers only if there are more shots than the gap.
    templates = order.templates if order.shots <= SEED_GAP else ()
    pieces = [(template.circuit, template.values) for template in templates]
    pieces += [(circuit, ()) for circuit in (order.others if templates else order.circuits)]
    calls = []
    for circuit, values in pieces:
        seed, *_ = islice(seeds, len(values) or 1)
        method = _method(circuit)
        qubits = _in_a_row(circuit) if method == MPS else sorted(active_qubits(circuit))
        narrow = _only_on(to_qiskit(circuit), qubits)
        pub = with_values(narrow, values) if values else narrow
        registers = [[register.name for register in circuit.classical]]
        run = partial(_sample, _Part(backend, qubits, _links(circuit)), method, pub, registers)
        calls.append(partial(run, order.shots, seed, order.suppression))
    copies = TWIRLS if order.suppression.twirling else 1
    work = (work_for(one, order.shots / copies, True, _method(one)) for one in order.circuits)
    return simulated(calls, copies * sum(work))


def _method(circuit: Circuit) -> str:
    # A circuit with no two-qubit gate, such as a calibration, is never entangled.
    most = _MOST_DENSE_QUBITS if circuit.cost.two_qubit_gates else NARROW
    return MPS if is_wide_one_hot(circuit) or len(active_qubits(circuit)) > most else "automatic"


def _links(circuit: Circuit) -> set[tuple[int, ...]]:
    """The pairs of qubits that share a gate, both ways round."""
    pairs = {
        op.qubits for op in walk(circuit.operations) if isinstance(op, Named) and op.qubits[1:]
    }
    return pairs | {pair[::-1] for pair in pairs}


def _in_a_row(circuit: Circuit) -> list[int]:
    """The active qubits, with those that share a gate close together."""
    links = np.eye(circuit.num_qubits)
    for pair in _links(circuit):
        links[pair] = 1
    active = active_qubits(circuit)
    return [qubit for qubit in reverse_cuthill_mckee(csr_array(links)).tolist() if qubit in active]


def _only_on(circuit: QuantumCircuit, qubits: Sequence[int]) -> QuantumCircuit:
    register = QuantumRegister(len(qubits), "q")
    new = {circuit.qubits[qubit]: own for qubit, own in zip(qubits, register, strict=True)}
    narrow = QuantumCircuit(register, *circuit.cregs, global_phase=circuit.global_phase)
    for instruction in circuit.data:
        narrow.append(instruction.replace(qubits=[new[q] for q in instruction.qubits]), copy=False)
    return narrow


def _sample(
    part: _Part,
    method: str,
    pub: Any,
    registers: Registers,
    shots: int,
    seed: int,
    suppression: Suppression,
) -> list[Counts]:
    with talking(f"run the circuit on {part.name}"):
        sampler = sampler_for(part.simulator(method), suppression)
        sampler.options.simulator.seed_simulator = seed
        results = sampler.run([pub], shots=shots).result()
    return counts_in(results, registers)


class _Part(BackendV2):
    """Some of a device's qubits, numbered anew. A large one's whole noise model takes 20 s."""

    max_circuits = None

    def __init__(self, whole: Any, qubits: Sequence[int], links: set[tuple[int, ...]]) -> None:
        super().__init__(name=whole.name)
        old, new = whole.target, {qubit: k for k, qubit in enumerate(qubits)}
        self._target = Target(
            num_qubits=len(qubits),
            dt=old.dt,
            qubit_properties=old.qubit_properties and [old.qubit_properties[q] for q in qubits],
            **vars(old.timing_constraints()),
        )
        for name, places in old.items():
            kept = {
                tuple(map(new.get, on)): noise
                for on, noise in places.items()
                if on in links or (on and len(on) == 1 and on[0] in new)
            }
            if kept or None in places:
                self._target.add_instruction(old.operation_from_name(name), kept or None, name)

    @property
    def target(self) -> Target:
        return self._target

    @classmethod
    def _default_options(cls) -> Options:
        return Options()

    def simulator(self, method: str) -> AerSimulator:
        return AerSimulator(
            target=self._target,
            noise_model=NoiseModel.from_backend(self),
            method=method,
            # Relaxation leaves traces of entanglement, which are slow to keep.
            matrix_product_state_truncation_threshold=FAINT_ENTANGLEMENT,
        )

    def run(self, run_input: Any, **options: Any) -> Any:
        return self.simulator("automatic").run(run_input, **options)
