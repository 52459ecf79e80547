"""What every run on Aer needs, with noise or without: its seeds, its method and its process."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from secrets import randbits

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Loop, Measurement, Named, Reset, walk
from qgcl2circ.plugins import Counts, Finished
from qgcl2circ.runtime.execute.suppressing import is_static
from qgcl2circ_qiskit.apart import called_apart

Call = Callable[[], list[Counts]]
MPS = "matrix_product_state"
# Aer seeds shot k of a batch's circuit j with s + k + SEED_GAP * j.
SEED_GAP = 2113
# In updates of an amplitude: a few seconds, and what any gate costs beyond its amplitudes.
_LONG, _OVERHEAD = 2e9, 256
# Above this many qubits, matrix product states are the faster way to run a one-hot register.
NARROW = 10
# The circuits that twirling makes of one.
TWIRLS = 32


def seeds_for(count: int, shots: int, seed: int | None) -> list[int]:
    """Seeds so far apart that no two circuits share a shot's random numbers."""
    # The margin is for the circuits that twirling makes of one.
    first, stride = randbits(31) if seed is None else seed, shots + 2**17
    return [(first + k * stride) % 2**32 for k in range(count)]


def active_qubits(circuit: Circuit) -> set[int]:
    found: set[int] = set()
    for operation in walk(circuit.operations):
        if isinstance(operation, Named | Measurement):
            found.update(operation.qubits)
        elif isinstance(operation, Reset):
            found.add(operation.qubit)
    return found


def is_wide_one_hot(circuit: Circuit) -> bool:
    """One excitation among many qubits is barely entangled. Only one-hot leaves code 0 unused."""
    is_one_hot = any(0 not in encoding for encoding in circuit.layout.encoding.values())
    return is_one_hot and len(active_qubits(circuit)) > NARROW


def work_for(circuit: Circuit, shots: float, is_noisy: bool, method: str) -> float:
    """About the most that Aer may have to do with this method."""
    if any(isinstance(operation, Loop) for operation in circuit.operations):
        return float("inf")
    qubits = len(active_qubits(circuit))
    size = 2.0 ** min(qubits, 64)
    if method == "automatic" and is_static(circuit) and is_noisy and size <= shots:
        method = "density_matrix"
    # A bond has up to sqrt(size) states, and a gate takes a factorisation that is cubic in that.
    state = {"density_matrix": size**2, MPS: 8 * size**1.5}.get(method, size)
    gates = sum(1 for _ in walk(circuit.operations))
    if not is_static(circuit) or (is_noisy and method != "density_matrix"):
        return gates * (state + _OVERHEAD * (8 if is_noisy else 1)) * shots
    # A tableau or a matrix product state is measured anew, qubit by qubit, in each shot.
    reading = qubits * (size + 128 * _OVERHEAD if method == MPS else 8 * _OVERHEAD)
    return gates * state * (8 if is_noisy else 1) + shots * reading


def simulated(calls: Sequence[Call], work: float) -> Finished:
    """Make the calls, in another process if they may take long."""
    return Finished(called_apart(partial(_each, calls)) if work > _LONG else _each(calls))


def _each(calls: Sequence[Call]) -> list[Counts]:
    return [counts for call in calls for counts in call()]
