"""Running on Aer, or on any other `BackendV2`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2

from qgcl2circ.base.threads import importing
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.errors import QGCLError, RunError, listing
from qgcl2circ.plugins import Counts, Finished, Target, comes_from
from qgcl2circ_qiskit.routing import QiskitDevice
from qgcl2circ_qiskit.simulating import MPS, is_wide_one_hot, seeds_for, simulated, work_for
from qgcl2circ_qiskit.writer import to_qiskit

_METHODS = ("automatic", "statevector", "density_matrix", MPS, "stabilizer")


def aer(method: str) -> Target:
    """Aer with one of its methods. The empty name is `automatic`, and `mps` is also known."""
    with importing:
        from qiskit_aer import AerSimulator

    method = {"": "automatic", "mps": MPS}.get(method, method)
    if method not in _METHODS:
        raise QGCLError(f"Aer has no method `{method}`", hint=f"there are {listing(_METHODS)}")
    name = "aer" if method == "automatic" else f"aer:{method}"
    return Target(name, partial(_run, AerSimulator(method=method)))


def any_backend(backend: BackendV2) -> Target:
    """Aer with no coupling map takes our gates as they are; anything else needs routing."""
    plain = comes_from(backend, "qiskit_aer") and backend.coupling_map is None
    plain = plain and {"u", "cx", "rz", "ry", "rx", "h"} <= set(backend.operation_names)
    if not plain and backend.target.num_qubits is None:
        raise RunError(
            f"{backend.name} does not say what qubits it has, so no circuit can be fitted to it",
            hint="for an ideal simulator, use the backend aer",
        )
    return Target(backend.name, partial(_run, backend), None if plain else QiskitDevice(backend))


def _run(backend: Any, circuits: Sequence[Circuit], shots: int, seed: int | None) -> Finished:
    written = [to_qiskit(circuit) for circuit in circuits]
    is_generic = comes_from(backend, "qiskit", "GenericBackendV2")
    if not is_generic and not hasattr(backend.options, "seed_simulator"):
        return Finished(_results(backend, written, shots))
    seeds = seeds_for(len(circuits), shots, seed)
    calls = [
        partial(_simulate, backend, one, shots, own, is_wide_one_hot(circuit))
        for circuit, one, own in zip(circuits, written, seeds, strict=True)
    ]
    if type(backend).__module__.partition(".")[0] not in ("qiskit", "qiskit_aer"):
        # Another process may not know a user's own class.
        return Finished([counts for call in calls for counts in call()])
    is_noisy = is_generic or getattr(backend.options, "noise_model", None) is not None
    method = getattr(backend.options, "method", "automatic")
    work = (
        work_for(
            one, shots, is_noisy, MPS if method == "automatic" and is_wide_one_hot(one) else method
        )
        for one in circuits
    )
    return simulated(calls, sum(work))


def _simulate(
    backend: Any, circuit: QuantumCircuit, shots: int, seed: int, prefers_mps: bool
) -> list[Counts]:
    """Left to itself, Aer never chooses matrix product states, even if nothing else fits."""
    is_automatic = getattr(backend.options, "method", None) == "automatic"
    if not (is_automatic and prefers_mps):
        try:
            return _results(backend, [circuit], shots, seed_simulator=seed)
        except RunError as error:
            if not (is_automatic and "Insufficient memory" in error.message):
                raise
    return _results(backend, [circuit], shots, seed_simulator=seed, method=MPS)


def _results(
    backend: Any, circuits: list[QuantumCircuit], shots: int, **options: Any
) -> list[Counts]:
    try:
        result = backend.run(circuits, shots=shots, **options).result()
        if not result.success:
            raise QiskitError(" ".join(str(result.status).split()))
        return [_counts(result.get_counts(k)) for k in range(len(result.results))]
    except QiskitError as error:
        wide = max(circuit.num_qubits for circuit in circuits) > 24 and "method" not in options
        hint = f"for a wide circuit, try the backend aer:{MPS}" if wide else None
        raise RunError(
            f"{backend.name} could not run the circuit: {error.message}", hint=hint
        ) from None


def _counts(counts: dict[str, int]) -> Counts:
    found: Counts = Counter()
    for key, count in counts.items():
        found[tuple(map(int, key.replace(" ", "")[::-1]))] += count
    return found
