"""Running on Aer, or on any other `BackendV2`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.errors import QGCLError, RunError, listing
from qgcl2circ.plugins import Counts, Finished, Target, comes_from
from qgcl2circ_qiskit.routing import QiskitDevice
from qgcl2circ_qiskit.writer import to_qiskit

_METHODS = ("automatic", "statevector", "density_matrix", "matrix_product_state", "stabilizer")


def aer(method: str) -> Target:
    """Aer with one of its methods. The empty name is `automatic`, and `mps` is also known."""
    from qiskit_aer import AerSimulator

    method = {"": "automatic", "mps": "matrix_product_state"}.get(method, method)
    if method not in _METHODS:
        raise QGCLError(f"Aer has no method `{method}`", hint=f"there are {listing(_METHODS)}")
    name = "aer" if method == "automatic" else f"aer:{method}"
    return Target(name, partial(_run, AerSimulator(method=method)))


def any_backend(backend: BackendV2) -> Target:
    """Aer with no coupling map takes our gates as they are; anything else needs routing."""
    plain = comes_from(backend, "qiskit_aer") and backend.coupling_map is None
    plain = plain and {"u", "cx", "rz", "ry", "rx", "h"} <= set(backend.operation_names)
    return Target(backend.name, partial(_run, backend), None if plain else QiskitDevice(backend))


def _run(backend: Any, circuits: Sequence[Circuit], shots: int, seed: int | None) -> Finished:
    options = (
        {"seed_simulator": seed}
        if seed is not None and hasattr(backend.options, "seed_simulator")
        else {}
    )
    try:
        result = backend.run([to_qiskit(c) for c in circuits], shots=shots, **options).result()
        if not result.success:
            raise QiskitError(" ".join(str(result.status).split()))
        return Finished([_counts(result.get_counts(k)) for k in range(len(circuits))])
    except QiskitError as error:
        wide = max(circuit.num_qubits for circuit in circuits) > 24
        hint = "for a wide circuit, try the backend aer:matrix_product_state" if wide else None
        raise RunError(
            f"{backend.name} could not run the circuit: {error.message}", hint=hint
        ) from None


def _counts(counts: dict[str, int]) -> Counts:
    found: Counts = Counter()
    for key, count in counts.items():
        found[tuple(map(int, key.replace(" ", "")[::-1]))] += count
    return found
