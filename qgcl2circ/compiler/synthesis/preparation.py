"""Preparing a state from zeros."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, x
from qgcl2circ.circuit.objectives import Cheapest, Objective
from qgcl2circ.compiler.synthesis import one_target, rotations, uniform
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.compiler.synthesis.tables import MOST_QUBITS, Table, without_idle_controls
from qgcl2circ.ir.placement import Qubits
from qgcl2circ.ir.types import Array


def prepare(amplitudes: dict[int, complex], qubits: Qubits, objective: Objective) -> Fragment:
    """Only bits that vary independently need amplitudes; the rest are parities of those."""
    origin = min(amplitudes)
    rows: dict[int, int] = {}
    for code in amplitudes:
        code ^= origin
        for pivot, row in rows.items():
            code ^= row * (code >> pivot & 1)
        if code:
            top = code.bit_length() - 1
            rows = {pivot: row ^ code * (row >> top & 1) for pivot, row in rows.items()} | {
                top: code
            }
    pivots = sorted(rows, reverse=True)
    if len(pivots) > MOST_QUBITS:
        raise limits.SYNTHESIS.exceeded()
    state = np.zeros(2 ** len(pivots), complex)
    for code, amplitude in amplitudes.items():
        bits = [(code ^ origin) >> pivot & 1 for pivot in pivots]
        state[sum(bit << k for k, bit in enumerate(reversed(bits)))] = amplitude
    copies: list[Fragment] = []
    written = 0
    for pivot in pivots:
        source, others = qubits[-1 - pivot], rows[pivot] ^ 1 << pivot
        bits = [bit for bit in range(pivot) if others >> bit & 1]
        # A qubit that is still 0 becomes a copy, and can then make copies itself.
        fresh = (qubits[-1 - bit] for bit in bits if not written >> bit & 1)
        added = (CX(source, qubits[-1 - bit]) for bit in bits if written >> bit & 1)
        copies.append(join(rotations.doubling((source, *fresh)), *added))
        written |= others
    flips = [x(qubits[-1 - bit]) for bit in range(len(qubits)) if origin >> bit & 1]
    core = _dense(state, tuple(qubits[-1 - pivot] for pivot in pivots), objective)
    return join(core, *copies, *flips)


def _dense(state: Array, qubits: Qubits, objective: Objective) -> Fragment:
    count = int(np.count_nonzero(state))
    best = Cheapest(objective, _by_rotations(state, qubits))
    if best.bound and np.abs(state[:count] - state[0]).max() < precision().negligible / count**0.5:
        best.offer(join(uniform.as_fragment(qubits, count), phase=float(np.angle(state[0]))))
    if 1 < len(qubits) <= one_target.MOST_CONTROLS and best.bound > 0:
        chained = _by_chains(state, qubits)
        found = run(chained, qubits, np.eye(len(state), 1, dtype=complex))
        best.offer(chained if np.abs(found.ravel() - state).max() < precision().accuracy else None)
    return best.fragment


def _by_rotations(state: Array, qubits: Qubits) -> Fragment:
    """Sizes by multiplexed Ry, then phases by a diagonal. Product states cost nothing."""
    pieces = [
        rotations.diagonal(
            np.exp(1j * np.angle(state)), np.abs(state) > precision().negligible, qubits
        )
    ]
    sizes = np.abs(state)
    for count in reversed(range(len(qubits))):
        low, high = sizes.reshape(-1, 2).T
        sizes = np.hypot(low, high)
        columns = np.array([low, high]).T / np.where(sizes, sizes, 1)[:, None]
        pieces.append(
            _from_zero(columns, sizes > precision().negligible, qubits[:count], qubits[count])
        )
    return join(*reversed(pieces))


def on_zero(table: Table, target: int) -> Fragment | None:
    """For a table on one target in |0>, if its first columns are real and not negative."""
    columns = table.blocks[:, :, 0]
    if np.abs(columns - np.abs(columns)).max() > precision().negligible:
        return None
    return _from_zero(columns.real, table.care, table.controls, target)


def _from_zero(columns: np.ndarray, care: np.ndarray, controls: Qubits, target: int) -> Fragment:
    """|0> to a real, non-negative state for each value of the controls."""
    table = Table(controls, (target,), columns[:, :, None] + 0j, care, np.ones(2, bool))
    table = without_idle_controls(table)
    low, high = table.blocks[:, :, 0].real.T
    return rotations.ry_from_zero(2 * np.arctan2(high, low), table.care, table.controls, target)


def _by_chains(state: Array, qubits: Qubits) -> Fragment:
    """2^n - n - 1 CX: clear one qubit at a time, passing each leftover diagonal on."""
    gates: list[Primitive] = []
    for count in reversed(range(len(qubits))):
        low, high = state.reshape(-1, 2).T
        sizes = np.hypot(np.abs(low), np.abs(high))
        low, high = (np.array([low + (sizes == 0), high]) / np.where(sizes, sizes, 1)).astype(
            complex
        )
        blocks = np.array([[low.conj(), high.conj()], [-high, low]]).transpose(2, 0, 1)
        chain, left = one_target.chain(blocks, qubits[:count], qubits[count])
        gates += chain
        state = sizes * left[:, 0].conj()
    return join(*gates, phase=-float(np.angle(state[0]))).inverse
