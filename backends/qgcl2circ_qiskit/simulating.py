"""What every run on Aer needs, with noise or without: its seeds, its method and its process."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from secrets import randbits

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Loop, Measurement, Named, Reset, walk
from qgcl2circ.execute.suppressing import is_static
from qgcl2circ.plugins import Counts, Finished
from qgcl2circ_qiskit.apart import called_apart

Call = Callable[[], list[Counts]]
MPS = "matrix_product_state"
# Aer seeds shot k of a batch's circuit j with s + k + SEED_GAP * j.
SEED_GAP = 2113
# In updates of an amplitude: a few seconds, and what any gate costs beyond its amplitudes.
_LONG, _OVERHEAD = 2e9, 256
# Above this many qubits, matrix product states are the faster way to run a one-hot register.
NARROW = 10


def seeds_for(count: int, shots: int, seed: int | None) -> list[int]:
    """Seeds so far apart that no two circuits share a shot's random numbers."""
    # The margin is for the 32 circuits that twirling makes of one.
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


def _work(circuit: Circuit, shots: int, is_noisy: bool) -> float:
    if any(isinstance(operation, Loop) for operation in circuit.operations):
        return float("inf")
    size = 2.0 ** min(len(active_qubits(circuit)), 64)
    gates = sum(1 for _ in walk(circuit.operations))
    if not is_static(circuit) or (is_noisy and size > shots):
        return gates * (size + _OVERHEAD * (8 if is_noisy else 1)) * shots
    return gates * (8 * size**2 if is_noisy else size) + shots * _OVERHEAD * 8


def simulated(
    calls: Sequence[Call], circuits: Sequence[Circuit], shots: int, is_noisy: bool
) -> Finished:
    """Make the calls that run these circuits, in another process if they may take long."""
    is_long = sum(_work(circuit, shots, is_noisy) for circuit in circuits) > _LONG
    return Finished(called_apart(partial(_each, calls)) if is_long else _each(calls))


def _each(calls: Sequence[Call]) -> list[Counts]:
    return [counts for call in calls for counts in call()]
