"""Dense multiplexors on two or more qubits.

Controls are removed one at a time by demultiplexing (Shende, Bullock and Markov, 2006), and
targets by the block-ZXZ form of the Shannon decomposition (Krol and Al-Ars, 2024).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import h
from qgcl2circ.compiler.synthesis import one_target, rotations
from qgcl2circ.compiler.synthesis.factorisations import cosine_sine, eigen
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.compiler.synthesis.stabilizer import from_tableau
from qgcl2circ.compiler.synthesis.tables import Table, spread
from qgcl2circ.compiler.synthesis.two_qubit import saving_angle, two_qubit, zz_phases
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.placement import Qubits
from qgcl2circ.ir.types import Array

# Finished gates, or a unitary on the last two targets.
Factor = Fragment | Array


def shannon_cost(controls: int, targets: int) -> int:
    """The CX count for generic blocks."""
    dense = (22 * 4**targets - 72 * 2**targets + 80) // 48
    return 2**controls * (dense - 1) + 1 + controls * 2 ** (controls + targets - 1)


def chained_cost(controls: int, targets: int) -> int:
    """The CX count of `chained` for generic blocks: 2^t - 1 chains and one diagonal."""
    return (2**targets - 1) * (2 ** (controls + targets - 1) - 1) + 2 ** (controls + targets) - 2


def shannon(table: Table) -> Fragment | None:
    """The table's blocks, in at most `shannon_cost` CX; None if the result is not accurate.

    With no controls, that is 3, 19, 95 and 423 CX for 2 to 5 targets.
    """
    dense = _decomposed(table)
    plain = from_tableau(table) if len(table.qubits) > 2 else None
    return plain if plain and (not dense or plain.cx <= dense.cx) else dense


def _decomposed(table: Table) -> Fragment | None:
    blocks = table.blocks
    if not table.controls and table.used.tolist() == [True, True, True, False]:
        # The phase of an unused code is free, and one choice of it saves a CX.
        blocks = blocks * np.array([1, 1, 1, np.exp(4j * saving_angle(blocks[0]))])[:, None]
    steps = list(_demultiplex(blocks, table.controls, table.targets))
    last = max(k for k, step in enumerate(steps) if not isinstance(step, Fragment))
    pieces, carried = [], np.ones(4, complex)
    for position, step in enumerate(steps):
        if not isinstance(step, Fragment):
            # A diagonal that saves a CX commutes on to the next two-qubit block.
            block = step * carried
            carried = zz_phases(0 if position == last else -saving_angle(block))
            found = two_qubit(block * carried.conj()[:, None], *table.targets[-2:])
            if found is None:
                return None
            step = found
        pieces.append(step)
    return checked(join(*pieces, how="Shannon decomposition" if len(pieces) > 1 else ""), table)


def _split(low: Array, high: Array) -> tuple[Array, np.ndarray, Array]:
    """Factors with low = V D W and high = V D† W, and the angles of the Rz that D makes."""
    values, after = eigen(low @ dagger(high))
    angles = -np.angle(values)
    return np.exp(-0.5j * angles)[:, None] * dagger(after) @ high, angles, after


def _demultiplex(blocks: Array, controls: Qubits, targets: Qubits) -> Iterator[Factor]:
    if not controls:
        yield from _dense(blocks[0], targets)
        return
    low, high = np.split(blocks, 2)
    if np.abs(low - high).max() < precision().negligible:
        yield from _demultiplex(low, controls[1:], targets)
        return
    before, angles, after = map(np.array, zip(*map(_split, low, high), strict=True))
    yield from _demultiplex(before, controls[1:], targets)
    yield rotations.multiplexed_rz(angles.ravel(), controls[1:] + targets, controls[0])
    yield from _demultiplex(after, controls[1:], targets)


def _dense(matrix: Array, qubits: Qubits) -> Iterator[Factor]:
    if len(qubits) == 2:
        yield matrix
        return
    top, rest = qubits[0], qubits[1:]
    before, angles, after = cosine_sine(matrix)
    # Ry = S H Rz H S†. Through H, the CX gates that open and close the outer rotations become
    # CZ gates, which the middle multiplexor absorbs.
    first, first_angles, inner_first = _split(before[0], -1j * before[1])
    inner_last, last_angles, last = _split(after[0], 1j * after[1])
    opening, opened = rotations.open_rz(first_angles, rest, top)
    closing, closed = rotations.open_rz(-last_angles, rest, top)
    signs = [
        1.0 - 2 * (np.bitwise_count(np.arange(len(angles)) & mask) & 1) for mask in (opened, closed)
    ]
    low, high = (inner_last * np.exp(sign * angles) @ inner_first for sign in (-1j, 1j))
    yield from _dense(first, rest)
    yield join(opening, h(top))
    yield from _demultiplex(np.array([low, signs[1][:, None] * high * signs[0]]), (top,), rest)
    yield join(h(top), closing.inverse)
    yield from _dense(last, rest)


def chained(table: Table) -> Fragment | None:
    """The table's blocks, in at most `chained_cost` CX; None if the result is not accurate.

    It is made of one-qubit multiplexors that pass their diagonals on, and wins when controls are
    many.
    """
    qubits, gates = table.qubits, []
    carried = np.ones(2 ** len(qubits), complex)
    for blocks, target in _one_qubit_factors(table.blocks, table.targets):
        others = tuple(qubit for qubit in qubits if qubit != target)
        pairs = spread(carried, qubits, (*others, target)).reshape(-1, 1, 2)
        chain, left = one_target.chain(blocks * pairs, others, target)
        gates += chain
        carried = spread(left.ravel(), (*others, target), qubits)
    closing = rotations.diagonal(carried, table.matters.ravel(), qubits)
    return checked(join(*gates, closing, how="chain of one-qubit multiplexors"), table)


def _one_qubit_factors(blocks: Array, targets: Qubits) -> Iterator[tuple[Array, int]]:
    if len(targets) == 1:
        yield blocks, targets[0]
        return
    before, angles, after = map(np.array, zip(*map(cosine_sine, blocks), strict=True))
    cosine, sine = np.cos(angles.ravel()), np.sin(angles.ravel())
    yield from _one_qubit_factors(np.concatenate(before), targets[1:])
    yield np.array([[cosine, -sine], [sine, cosine]]).transpose(2, 0, 1), targets[0]
    yield from _one_qubit_factors(np.concatenate(after), targets[1:])


def checked(fragment: Fragment, table: Table) -> Fragment | None:
    """Compare with the blocks on a vector whose entries all have size 1 and generic phases."""
    matters = table.matters
    phases = np.random.default_rng(0).random(matters.shape)
    state = (np.exp(2j * np.pi * phases) * matters)[:, :, None]
    found = run(fragment, table.qubits, state.reshape(-1, 1))
    return (
        fragment
        if np.abs(found.ravel() - (table.blocks @ state).ravel()).max() < precision().accuracy
        else None
    )
