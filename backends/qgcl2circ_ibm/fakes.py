"""Fake devices: the Sampler on Aer, with a device's noise."""

from __future__ import annotations

from functools import cache, partial
from itertools import islice
from typing import Any

from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.errors import RunError, did_you_mean
from qgcl2circ.plugins import Counts, Finished, Order, Registers, Suppression
from qgcl2circ_ibm.sampling import counts_in, sampler_for, warn_of_plain_measure, with_values
from qgcl2circ_ibm.talking import talking
from qgcl2circ_qiskit.simulating import (
    MPS,
    NARROW,
    SEED_GAP,
    active_qubits,
    is_wide_one_hot,
    seeds_for,
    simulated,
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
    """One circuit at a time, since the Sampler would give them all the same seed."""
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
        pub = with_values(to_qiskit(circuit), values) if values else to_qiskit(circuit)
        registers = [[register.name for register in circuit.classical]]
        part = _Part(backend, active_qubits(circuit))
        run = partial(_sample, part, _method(circuit), pub, registers)
        calls.append(partial(run, order.shots, seed, order.suppression))
    return simulated(calls, order.circuits, order.shots, is_noisy=True)


def _method(circuit: Circuit) -> str:
    # A circuit with no two-qubit gate, such as a calibration, is never entangled.
    most = _MOST_DENSE_QUBITS if circuit.cost.two_qubit_gates else NARROW
    return MPS if is_wide_one_hot(circuit) or len(active_qubits(circuit)) > most else "automatic"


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
        sampler = sampler_for(AerSimulator.from_backend(part, method=method), suppression)
        sampler.options.simulator.seed_simulator = seed
        results = sampler.run([pub], shots=shots).result()
    return counts_in(results, registers)


class _Part(BackendV2):
    """A device with the noise of only some qubits. Modelling all of a large one takes 20 s."""

    max_circuits = None

    def __init__(self, whole: Any, qubits: set[int]) -> None:
        super().__init__(name=whole.name, backend_version=whole.backend_version)
        old = whole.target
        self._target = Target(
            num_qubits=old.num_qubits,
            dt=old.dt,
            qubit_properties=old.qubit_properties,
            **vars(old.timing_constraints()),
        )
        for name, places in old.items():
            operation = old.operation_from_name(name)
            if None in places:
                self._target.add_instruction(operation, name=name)
                continue
            # Aer needs the couplings, and an idle qubit must not be padded with delays.
            kept = {
                on: noise if qubits.issuperset(on) else None
                for on, noise in places.items()
                if len(on) > 1 or on[0] in qubits
            }
            self._target.add_instruction(operation, kept, name=name)

    @property
    def target(self) -> Target:
        return self._target

    @classmethod
    def _default_options(cls) -> Options:
        return Options()

    def run(self, run_input: Any, **options: Any) -> Any:
        return AerSimulator.from_backend(self).run(run_input, **options)
