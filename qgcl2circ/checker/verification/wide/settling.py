"""Regrouping gates so that each group only permutes basis states, with phases.

Merging one-qubit gates leaves a qubit turned from one Toffoli until the next, and a diagram's error
bound grows with the number of qubits that are turned at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, TIE_DIGITS
from qgcl2circ.checker.verification.fusing import product, whole_matrix
from qgcl2circ.circuit.trace import Unitary
from qgcl2circ.ir.matrices import dagger

_MOST_QUBITS = 4


def settled(gates: Iterable[Unitary]) -> Iterator[Unitary]:
    """The same product. What a group leaves on single qubits waits for their next gates."""
    waiting: dict[int, Unitary] = {}
    for gate in gates:
        before = {id(found): found for q in gate.qubits if (found := waiting.get(q))}.values()
        qubits = {qubit for each in (*before, gate) for qubit in each.qubits}
        for qubit in qubits:
            waiting.pop(qubit, None)
        if len(qubits) > _MOST_QUBITS or not gate.targets:
            yield from (*before, gate)
            continue
        group = product([*before, gate])
        if len(qubits) > 1 and (split := _split(Unitary(whole_matrix(group), group.qubits))):
            yield split[0]
            waiting.update((turn.targets[0], turn) for turn in split[1:])
        else:
            waiting.update(dict.fromkeys(qubits, group))
    yield from {id(group): group for group in waiting.values()}.values()


def _split(group: Unitary) -> list[Unitary] | None:
    """A permutation with phases, and then a gate on each qubit, if the group is that."""
    column = group.matrix[:, 0].reshape([2] * len(group.targets))
    peak = np.unravel_index(np.abs(column).round(TIE_DIGITS).argmax(), column.shape)
    # A phase that was passed on from group to group would have its rounding multiplied.
    column = column / column[peak]
    turns: list[Any] = []
    for axis in range(column.ndim):
        a, b = column[(*peak[:axis], slice(None), *peak[axis + 1 :])]
        turns.append(np.array([[a, -b.conjugate()], [b, a.conjugate()]]) / np.hypot(abs(a), abs(b)))
    change: Any = reduce(np.kron, turns)
    rest = dagger(change) @ group.matrix
    if (np.abs(rest) > DRIFT).sum() > len(rest):
        return None
    last = (Unitary(turn, (qubit,)) for turn, qubit in zip(turns, group.targets, strict=True))
    return [Unitary(rest, group.targets), *last]
