"""The uniform superposition of the first M codes, in 2 log2(M) CX (Shukla and Vedula, 2024)."""

from __future__ import annotations

from collections.abc import Iterator
from math import sqrt
from typing import NamedTuple

import numpy as np

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import cz, single, x
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import Node, controlled, gate, sequence
from qgcl2circ.ir.placement import Qubits, qubit_wires
from qgcl2circ.ir.types import Array


class _Step(NamedTuple):
    """A reflection that gives the target this chance of staying 0, where a control has a value."""

    target: int
    chance: float
    control: int | None = None
    value: int = 1

    @property
    def matrix(self) -> Array:
        stay, leave = sqrt(self.chance), sqrt(1 - self.chance)
        return np.array([[stay, leave], [leave, -stay]], complex)


def _steps(qubits: Qubits, count: int) -> Iterator[_Step]:
    """First each 1 of M, from the top, says whether the value has kept up with M so far. Then,
    from the bottom, each bit is freed if the value has fallen below M above it."""
    bits = qubits[::-1]
    ones = [k for k in reversed(range(len(bits) + 1)) if count >> k & 1]
    for above, k in zip([None, *ones], ones[:-1], strict=False):
        yield _Step(bits[k], 2**k / (count % 2 ** (k + 1)), None if above is None else bits[above])
    for k in range(ones[0]):
        above = min(one for one in ones if one > k)
        yield _Step(bits[k], 0.5, None if above == ones[-1] else bits[above], 0)


def as_statement(qubits: Qubits, count: int) -> Node:
    """Qubits are listed most significant first."""
    return sequence(
        *(
            controlled(
                qubit_wires(() if step.control is None else [step.control]),
                [step.value],
                gate(step.matrix, *qubit_wires([step.target])),
            )
            for step in _steps(qubits, count)
        )
    )


def as_fragment(qubits: Qubits, count: int) -> Fragment:
    """The same, with one CX for each controlled reflection."""
    pieces = []
    for step in _steps(qubits, count):
        if step.control is None:
            pieces.append(join(single(step.target, step.matrix)))
            continue
        turn = single(step.target, matrices.ry(-np.arccos(sqrt(step.chance))))
        change = join(turn) if step.value else join(turn, x(step.control))
        pieces.append(conjugate(change, join(*cz(step.control, step.target))))
    return join(*pieces, how="uniform state")
