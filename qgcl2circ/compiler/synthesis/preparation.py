"""Preparing a state from zeros."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import TIE_DIGITS, precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, single, x
from qgcl2circ.circuit.objectives import Cheapest, Objective
from qgcl2circ.compiler.synthesis import one_target, rotations, uniform
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.compiler.synthesis.tables import (
    MOST_QUBITS,
    Table,
    relative_phases,
    spread,
    without_idle_controls,
)
from qgcl2circ.ir.matrices import H, S
from qgcl2circ.ir.placement import Qubits
from qgcl2circ.ir.types import Array

_MAGIC = np.kron(S, H @ S)[[0, 3, 2, 1]]
# Takes (e^(-it), e^(it)) / sqrt(2) to (cos t, sin t).
_TO_REAL = S @ H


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
    best = Cheapest(objective, multiplexed(state[None], (), qubits, objective))
    if best.bound and np.abs(state[:count] - state[0]).max() < precision().negligible / count**0.5:
        best.offer(join(uniform.as_fragment(qubits, count), phase=float(np.angle(state[0]))))
    return best.fragment


def multiplexed(
    rows: Array, controls: Qubits, qubits: Qubits, objective: Objective, is_exact: bool = True
) -> Fragment:
    """|u, 0> to |u, rows[u]>, up to a phase for each u unless `is_exact`. A row of zeros is free.

    With c controls it takes under 2^(c + n) CX, and about half of that for real rows.
    """
    care = np.count_nonzero(rows, axis=1) > 0
    best = Cheapest(objective, _by_rotations(rows.ravel(), controls + qubits, len(controls)))
    if best.bound <= 0:
        return best.fragment
    table = without_idle_controls(Table(controls, qubits, rows[:, :, None], care, care))
    if not 1 < len(table.qubits) <= one_target.MOST_CONTROLS:
        return best.fragment
    wanted = table.blocks[:, :, 0]
    chained = _by_chains(wanted, table.controls, qubits, best.bound)
    if chained is not None:
        starts = np.eye(1, rows.shape[1], dtype=complex).repeat(len(wanted), axis=0).reshape(-1, 1)
        found = run(chained, table.qubits, starts).reshape(table.blocks.shape)
        found = spread(found, table.controls, controls)
        lacking = relative_phases(found, rows[:, :, None])
        if np.abs(found[:, :, 0] * lacking[:, None] - rows)[care].max() < precision().accuracy:
            best.offer(
                join(rotations.diagonal(lacking, care, controls) if is_exact else join(), chained)
            )
    return best.fragment


def _by_rotations(state: Array, qubits: Qubits, given: int) -> Fragment:
    """Sizes by multiplexed Ry, then phases by a diagonal. Product states cost nothing."""
    sizes = np.abs(state)
    pieces = [
        rotations.diagonal(np.exp(1j * np.angle(state)), sizes > precision().negligible, qubits)
    ]
    for count in reversed(range(given, len(qubits))):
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
    """|0> to a real state for each value of the controls."""
    table = Table(controls, (target,), columns[:, :, None] + 0j, care, np.ones(2, bool))
    table = without_idle_controls(table)
    low, high = table.blocks[:, :, 0].real.T
    return rotations.ry_from_zero(2 * np.arctan2(high, low), table.care, table.controls, target)


def _by_chains(rows: Array, controls: Qubits, qubits: Qubits, bound: float) -> Fragment | None:
    """Clear one qubit at a time, passing each leftover diagonal on. Each row may gain a phase."""
    largest = rows[np.arange(len(rows)), np.abs(rows).round(TIE_DIGITS).argmax(axis=1)]
    state = (rows * np.exp(-1j * np.angle(largest))[:, None]).ravel()
    is_real, every = np.abs(state.imag).max() < precision().negligible, controls + qubits
    if (rows.size - len(rows)) / (1 + is_real) - len(qubits) > bound:
        return None
    steps = []
    for count in reversed(range(len(controls), len(every))):
        # A pair is of the register's own qubits, and pays from two more bits on.
        is_paired = is_real and count > max(len(controls), 2)
        clear = _clear_pair if is_paired else _clear_real if is_real else _clear
        step, state = clear(state, every[: count + 1])
        steps.append(step)
    return join(*steps).inverse


def _rows(state: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The unit vector of the last qubits for each value of the others, and its weight."""
    rows = state.reshape(-1, width)
    sizes = np.linalg.norm(rows, axis=1)
    units = (rows + np.outer(sizes == 0, np.eye(1, width))) / np.where(sizes, sizes, 1)[:, None]
    return units, sizes


def _clear(state: Array, qubits: Qubits) -> tuple[Fragment, Array]:
    """Gates that take the last qubit to |0>, in 2^k - 1 CX for k others, and the state left."""
    units, sizes = _rows(state, 2)
    low, high = units.T
    blocks = np.array([[low.conj(), high.conj()], [-high, low]]).transpose(2, 0, 1)
    chain, left = one_target.chain(blocks, qubits[:-1], qubits[-1])
    return join(*chain), sizes * left[:, 0].conj()


def _clear_real(state: Array, qubits: Qubits) -> tuple[Fragment, Array]:
    """The same, leaving a real state real."""
    units, sizes = _rows(state.real, 2)
    return _from_zero(units, sizes > 0, qubits[:-1], qubits[-1]).inverse, sizes + 0j


def _clear_pair(state: Array, qubits: Qubits) -> tuple[Fragment, Array]:
    """The same in 2^(k - 1) + 1 CX.

    In the magic basis, a real state of two qubits is a Bell state with a gate on one of them. A
    chain undoes that gate but for a diagonal, and so leaves one angle of the three.
    """
    (*others, a, b), (units, sizes) = qubits, _rows(state.real, 4)
    gates = np.sqrt(2) * (units @ _MAGIC.T).reshape(-1, 2, 2)
    chain, left = one_target.chain(gates.conj().mT, tuple(others), a)
    rest = left.conj() @ _TO_REAL.T / np.sqrt(2)
    # Only the chain's middle CZ is unpaired, so only its control changes the determinant.
    rest[len(rest) // 2 :] *= 1j
    rest *= np.exp(-0.5j * np.angle((rest[0] ** 2).sum()))
    magic = single(a, S), single(b, H @ S), CX(b, a)
    ending = CX(a, b), single(a, _TO_REAL), single(others[0], S)
    return join(*magic, *chain, *ending), (sizes[:, None] * rest).ravel()
