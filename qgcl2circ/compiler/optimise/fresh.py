"""Two-qubit blocks that start from a qubit in a known state, and so need only be right on it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, precision
from qgcl2circ.circuit.fragment import Barrier, Fragment, Item, join, qubits_in
from qgcl2circ.circuit.gates import CX, Primitive, Single, Turn, cz, single
from qgcl2circ.circuit.operations import Reset
from qgcl2circ.compiler.optimise.clifford_runs import on_state
from qgcl2circ.compiler.optimise.peephole import blocks_in, matrix_of
from qgcl2circ.compiler.synthesis.two_qubit import kron2
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.types import Array

_ZERO = np.array([1, 0], complex)


def on_fresh_qubits(fragment: Fragment, zeros: Iterable[int]) -> Fragment:
    """For a fragment as `on_runs` leaves it, whose `zeros` start in |0>."""
    known = dict.fromkeys(zeros, _ZERO)
    items: list[Item] = []
    for item in fragment.items:
        if isinstance(item, Fragment) and _is_run(item) and not item.qubits.isdisjoint(known):
            item = join(*_run(list(item.gates()), known), phase=item.total_phase)
        elif isinstance(item, Reset):
            known[item.qubit] = _ZERO
        elif not isinstance(item, Barrier):
            known = {q: state for q, state in known.items() if q not in qubits_in(item)}
        items.append(item)
    return replace(fragment, items=tuple(items))


def _is_run(fragment: Fragment) -> bool:
    return fragment.times == 1 and all(isinstance(item, Primitive) for item in fragment.items)


def _run(gates: list[Primitive], known: dict[int, Array]) -> Iterator[Item]:
    for item in blocks_in(gates):
        if not isinstance(item, list):
            if isinstance(item, Single) and item.qubit in known:
                known[item.qubit] = np.reshape(item.matrix, (2, 2)) @ known[item.qubit]
            elif isinstance(item, Turn):
                known.pop(item.qubit, None)
            yield item
            continue
        block, pair = join(*item), item[0]
        assert isinstance(pair, CX)
        if block.cx == 1 and _is_plus(known.get(pair.target)):
            block = join(*item[1:])
        for fresh, other in (pair, pair[::-1]):
            if (state := known.pop(fresh, None)) is not None and block.cx > 1:
                matrix = matrix_of(item, fresh)
                plain = on_state(matrix, _from_zero(state), fresh, other)
                block = plain or _with_one_cx(matrix, state, fresh, other) or block
        yield block


def _is_plus(state: Array | None) -> bool:
    """Whether a flip leaves it as it is."""
    return state is not None and abs(state[0] - state[1]) < precision().invisible


def _from_zero(state: Array) -> Array:
    return np.array([state, [-state[1].conj(), state[0].conj()]]).T


def _with_one_cx(matrix: Array, state: Array, fresh: int, other: int) -> Fragment | None:
    """One CX serves if, in some basis of the other qubit, the block only prepares the fresh one."""
    isometry = matrix @ np.kron(state[:, None], np.eye(2))
    upper, lower = isometry[:2], isometry[2:]
    # Any Hermitian mixture of these products has that basis, unless its weights are unlucky.
    mixture = 0.83 * dagger(upper) @ upper + (0.31 + 0.59j) * dagger(upper) @ lower
    before = np.linalg.eigh(mixture + dagger(mixture))[1]
    outputs = (isometry @ before).T.reshape(2, 2, 2)
    after = _from_zero(np.linalg.svd(outputs[0])[2][0])
    first, second = (outputs[k] @ after[:, k].conj() for k in (0, 1))
    turn = np.exp(1j * np.angle(np.vdot(first, second)))
    after[:, 1], second = after[:, 1] * turn, second / turn
    # The two states are mirror images in their sum, as CZ leaves them.
    frame = _from_zero((first + second) / np.linalg.norm(first + second))
    start = dagger(frame) @ first
    start = _from_zero(start / np.linalg.norm(start)) @ dagger(_from_zero(state))
    built = kron2(frame, after) @ np.diag([1, 1, 1, -1]) @ kron2(start, dagger(before))
    error = np.abs(built @ np.kron(state[:, None], np.eye(2)) - isometry).max()
    if not error <= max(DRIFT, 2 * precision().alike):
        return None
    opening = single(fresh, start), single(other, dagger(before))
    return join(*opening, *cz(other, fresh), single(fresh, frame), single(other, after))
