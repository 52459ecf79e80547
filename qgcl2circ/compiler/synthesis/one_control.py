"""One-qubit gates under one coin qubit: a Pauli string, or a shift in the Fourier frame."""

from __future__ import annotations

from cmath import phase as angle_of
from collections import defaultdict
from math import pi

import numpy as np

from qgcl2circ.base.tolerances import TIE, precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, h, p, single
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir.matrices import IDENTITY, dagger
from qgcl2circ.ir.nodes import Gate, Qif, statements
from qgcl2circ.ir.types import Array


def eigenbasis(matrix: Array) -> tuple[Array, complex, complex]:
    """A one-qubit gate's eigenvectors, as columns, and their eigenvalues.

    The columns' phases are such that a Pauli gate has a Clifford basis.
    """
    if not matrix[0, 1] and not matrix[1, 0]:
        return IDENTITY, complex(matrix[0, 0]), complex(matrix[1, 1])
    # Without its determinant the gate is cos t + i sin t (n . sigma), and n . sigma is Hermitian.
    special = matrix / np.sqrt(complex(np.linalg.det(matrix)))
    basis = np.linalg.eigh(1j * (special - dagger(special)))[1]
    first, second = (dagger(basis) @ matrix @ basis).diagonal().tolist()
    # The tilt settles a tie between conjugates, so that rounding does not.
    if (second * (1 - 0.01j)).real > (first * (1 - 0.01j)).real:
        basis, first, second = basis[:, ::-1], second, first
    leading = basis[0] if abs(basis[0]).min() > TIE else basis.sum(axis=0)
    return basis * np.exp(-1j * np.angle(leading)), first, second


def applies(task: Task) -> bool:
    """Whether both branches of a coin qubit are only gates on single qubits."""
    node = task.node
    if not isinstance(node, Qif) or len(node.coins) != 1 or node.coins[0].dim != 2:
        return False
    items = (item for body in node.children for item in statements(body))
    is_plain = not (node.is_partial or node.prepares or node.is_free)
    return is_plain and all(isinstance(i, Gate) and i.operator.dim <= 2 for i in items)


def gate_by_gate(task: Task, bound: float) -> Fragment:
    """A controlled phase in each qubit's eigenbasis: two CX, or one for a half turn."""
    node, negligible = task.qif, precision().negligible
    (coin,), common = node.coins[0].qubits, [0.0, 0.0]
    products: dict[int, list[Array]] = defaultdict(lambda: [IDENTITY, IDENTITY])
    for value, k in enumerate(node.selector):
        for item in statements(node.children[k]):
            assert isinstance(item, Gate)
            if item.targets:
                pair = products[item.targets[0].qubits[0]]
                pair[value] = item.operator.matrix @ pair[value]
            else:
                common[value] += angle_of(item.operator.matrix[0, 0])
    gates: list[Primitive] = []
    for target, (first, second) in products.items():
        basis, low, high = eigenbasis(second @ dagger(first))
        turn, parity = angle_of(high / low), CX(coin, target)
        common[1] += angle_of(low)
        if abs(turn) < negligible:
            gates.append(single(target, first))
            continue
        gates.append(single(target, dagger(basis) @ first))
        if pi - abs(turn) < negligible:
            gates += [h(target), parity, h(target)]
        else:
            gates += [p(target, turn / 2), parity, p(target, -turn / 2), parity]
            common[1] += turn / 2
        gates.append(single(target, basis))
    return join(*gates, p(coin, common[1] - common[0]), phase=common[0])
