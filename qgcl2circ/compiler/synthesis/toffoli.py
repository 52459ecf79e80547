"""Phases and flips under many controls."""

from __future__ import annotations

from cmath import exp
from functools import lru_cache
from math import inf, pi
from typing import TYPE_CHECKING

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import Precision, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join, relabelled
from qgcl2circ.circuit.gates import CX, Primitive, Single, h, p, ry, single
from qgcl2circ.circuit.objectives import Cheapest, Objective
from qgcl2circ.compiler.synthesis import rotations
from qgcl2circ.compiler.synthesis.room import Room
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.ir.placement import Qubits

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


_MANY = 8
_TURN, _BACK = ry(0, pi / 4).matrix, ry(0, -pi / 4).matrix


def toggle_and(control: int, ancilla: int, *others: int) -> Fragment:
    """Add `control` AND the parity of `others` to an ancilla, in 2 + len(others) CX.

    The ancilla must hold 0, or `control` AND some of the others, one at most; then the gate's
    stray sign (Margolus's) falls on states that are never reached.
    """
    turn, back = Single(ancilla, _TURN), Single(ancilla, _BACK)
    outer = CX(control, ancilla)
    inner = [CX(other, ancilla) for other in others]
    return join(turn, outer, turn, *inner, back, outer, back)


def logical_and(control: int, ancilla: int, *others: int) -> Fragment:
    """The same for an ancilla in |0>, in four T gates. Its inverse must leave |0> again."""
    t, back, outer = p(ancilla, pi / 4), p(ancilla, -pi / 4), CX(control, ancilla)
    inner = [CX(other, ancilla) for other in others]
    ending = back, h(ancilla), p(ancilla, -pi / 2)
    return Fragment((h(ancilla), t, outer, back, *inner, t, outer, *ending), ands=1)


@recursive
def all_ones_phase(angle: float, qubits: Qubits, room: Room, objective: Objective) -> Fragment:
    """A phase on the state where every qubit is 1.

    With a clean qubit for each AND it takes 6(n - 2) CX, in a tree of logarithmic depth. With
    fewer it takes Qiskit's linear constructions, and with none its quadratic one.
    """
    count, negligible, counts_t = len(qubits), precision().negligible, objective.counts_t
    if abs(exp(1j * angle) - 1) < negligible:
        return join()
    is_sign, best = abs(exp(1j * angle) + 1) < negligible, Cheapest(objective)
    # So few qubits gain nothing from an AND.
    few = 1 + is_sign if counts_t else 3
    if count <= 3 or (count <= 6 and not (counts_t and room.has())):
        best.offer(relabelled(_by_parities(angle, count, precision()), qubits.__getitem__))
    if count <= few:
        return best.fragment
    if count > _MANY and room.has(3):
        # Only the last ANDs and the last two ancillas leave a choice.
        held = room.clean(count - _MANY + 2)[:-2]
        queue = (*qubits, *held)
        ands = map(logical_and, queue[::2], held, queue[1::2])
        inner = all_ones_phase(angle, queue[2 * len(held) :], room.holding(len(held)), objective)
        return conjugate(join(*ands), inner, "multi-controlled gate")
    if room.has():
        (ancilla,), rest = room.clean(1), room.holding(1)
        inner = all_ones_phase(angle, (*qubits[2:], ancilla), rest, objective)
        best.offer(conjugate(logical_and(qubits[0], ancilla, qubits[1]), inner))
    # An AND takes half the T gates of any other way to drop a control.
    is_short = not (counts_t and room.has(2))
    if is_short and is_sign and count > 4 - counts_t:
        _offer_flips(best, qubits, room)
    elif is_short and not is_sign and room.has() and not room.has(count - few):
        sign = all_ones_phase(pi, (*qubits, ancilla), rest, objective)
        best.offer(conjugate(join(h(ancilla), sign, h(ancilla)), join(p(ancilla, angle))))
    if count > 6 and (best.best is None or (best.bound > 16 * count and not counts_t)):
        if ladder := _library("phase", count - 1, angle):
            best.offer(relabelled(ladder, qubits.__getitem__))
    return join(best.fragment, how="multi-controlled gate")


@lru_cache(maxsize=1024)
def _by_parities(angle: float, count: int, _: Precision) -> Fragment:
    entries = np.ones(2**count, complex)
    entries[-1] = exp(1j * angle)
    return rotations.diagonal(entries, np.ones(2**count, bool), tuple(range(count)))


def _offer_flips(best: Cheapest, qubits: Qubits, room: Room) -> None:
    count = len(qubits)
    # Name, how many spare qubits it needs, and its CX.
    for name, needed, cx in (
        ("1_clean_kg24", 1, 6 * count - 12),
        ("2_clean_kg24", 2, 6 * count - 12),
        ("1_dirty_kg24", 1, 12 * count - 30),
        ("n_dirty_i15", count - 3, 8 * count - 14),
        ("noaux_hp24", 0, 110 * count if count > 28 else inf),
    ):
        if cx >= best.bound or (not needed and best.best):
            continue
        spare = room.clean(needed) if "clean" in name else room.borrowed(qubits, needed)
        if spare is not None and len(spare) == needed and (flip := _library(name, count - 1, 0.0)):
            flip = relabelled(flip, (*qubits, *spare).__getitem__)
            best.offer(join(h(qubits[-1]), flip, h(qubits[-1])))


@lru_cache(maxsize=256)
def _library(name: str, controls: int, angle: float) -> Fragment | None:
    """One of Qiskit's constructions, on controls, target and spare qubits in that order."""
    with importing:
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
    return (
        fragment
        if np.abs(found.ravel() - wanted.ravel()).max() < Precision().accuracy / 10
        else None
    )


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
