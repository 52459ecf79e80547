"""Phases and flips under many controls."""

from __future__ import annotations

from functools import lru_cache
from math import pi
from typing import TYPE_CHECKING

import numpy as np

from qgcl2circ.program.operators import NEGLIGIBLE
from qgcl2circ.program.placement import Qubits
from qgcl2circ.synthesis import rotations
from qgcl2circ.synthesis.fragment import (
    CX,
    Cheapest,
    Fragment,
    Primitive,
    conjugate,
    h,
    join,
    p,
    relabelled,
    run,
    ry,
    single,
)

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def toggle_and(control: int, ancilla: int, *others: int) -> Fragment:
    """Add `control` AND the parity of `others` to an ancilla, in 2 + len(others) CX.

    The ancilla must hold 0, or `control` AND some of the others, one at most; then the gate's
    stray sign (Margolus's) falls on states that are never reached.
    """
    turn, back = ry(ancilla, pi / 4), ry(ancilla, -pi / 4)
    outer = CX(control, ancilla)
    inner = [CX(other, ancilla) for other in others]
    return join(turn, outer, turn, *inner, back, outer, back)


def all_ones_phase(angle: float, qubits: Qubits, clean: Qubits, idle: Qubits) -> Fragment:
    """A phase on the state where every qubit is 1. `idle` qubits may be in any state."""
    if abs(np.exp(1j * angle) - 1) < NEGLIGIBLE:
        return join()
    count, is_sign, best = len(qubits), abs(np.exp(1j * angle) + 1) < NEGLIGIBLE, Cheapest()
    if count <= 6:
        entries = np.ones(2**count, complex)
        entries[-1] = np.exp(1j * angle)
        best.offer(rotations.diagonal(entries, np.ones(2**count, bool), qubits))
    if count <= 3:
        return best.fragment
    if clean:
        inner = all_ones_phase(angle, (clean[0], *qubits[2:]), clean[1:], qubits[:2] + idle)
        best.offer(conjugate(toggle_and(qubits[0], clean[0], qubits[1]), inner))
    if is_sign and count > 4:
        for name, spare in (("1_clean_kg24", clean), ("1_dirty_kg24", idle), ("n_dirty_i15", idle)):
            needed = count - 3 if name.startswith("n") else 1
            if len(spare) >= needed and (flip := _library(name, count - 1, 0.0)):
                flip = relabelled(flip, (qubits + spare).__getitem__)
                best.offer(join(h(qubits[-1]), flip, h(qubits[-1])))
    elif clean and count > 4:
        sign = (
            all_ones_phase(pi, (*qubits, clean[0]), clean[1:], idle)
            if len(clean) < count - 3
            else None
        )
        best.offer(
            sign and conjugate(join(h(clean[0]), sign, h(clean[0])), join(p(clean[0], angle)))
        )
    if count > 6 and best.cx > 16 * count and (ladder := _library("phase", count - 1, angle)):
        best.offer(relabelled(ladder, qubits.__getitem__))
    return join(best.fragment, how="multi-controlled gate")


@lru_cache(maxsize=256)
def _library(name: str, controls: int, angle: float) -> Fragment | None:
    """One of Qiskit's constructions, on controls, target and spare qubits in that order."""
    from qiskit import synthesis
    from qiskit.circuit.library import MCPhaseGate

    if name == "phase":
        circuit = MCPhaseGate(angle, controls).definition
    else:
        circuit = getattr(synthesis, f"synth_mcx_{name}")(controls)
    fragment = _flattened(circuit, tuple(range(circuit.num_qubits)))
    if circuit.num_qubits > 11:
        return fragment
    state = np.exp(2j * pi * np.random.default_rng(0).random(2**circuit.num_qubits))
    state = state.reshape(2**controls, 2, -1)
    if "clean" in name:
        state[:, :, 1:] = 0
    wanted = state.copy()
    wanted[-1] = state[-1] * [[1], [np.exp(1j * angle)]] if name == "phase" else state[-1, ::-1]
    found = run(fragment, tuple(range(circuit.num_qubits)), state.reshape(-1, 1))
    return fragment if np.abs(found.ravel() - wanted.ravel()).max() < 1e-11 else None


def _flattened(circuit: QuantumCircuit, qubits: Qubits) -> Fragment:
    items: list[Primitive | Fragment] = []
    for instruction in circuit.data:
        operation = instruction.operation
        places = tuple(qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits)
        if operation.name == "cx":
            items.append(CX(*places))
        elif len(places) == 1 and hasattr(operation, "__array__"):
            items.append(single(places[0], operation.to_matrix()))
        else:
            items.append(_flattened(operation.definition, places))
    return join(*items, phase=float(circuit.global_phase))
