"""Structured gates written with smaller ones, in forms that need little control: V; U; V†."""

from __future__ import annotations

from math import pi, remainder, tau

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import x
from qgcl2circ.compiler.synthesis import derived_gates, structure, uniform
from qgcl2circ.compiler.synthesis.fourier import pair_angle
from qgcl2circ.compiler.synthesis.modular import around, flip, transposition
from qgcl2circ.compiler.synthesis.preparation import prepare
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import Evolution, Relabelling
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Node,
    Qif,
    controlled,
    gate,
    phase,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import (
    Dense,
    Diagonal,
    Fourier,
    Grover,
    Operator,
    Permutation,
    Phase,
    Preparation,
    diagonal,
)
from qgcl2circ.ir.placement import bits_of, code_of, is_binary, used_codes
from qgcl2circ.ir.types import Wires

# A permutation or diagonal that changes no more states than this is also tried one at a time.
_SPARSE = 16


def prepares(task: Task) -> bool:
    """Whether the gate has only to take one basis state to a given state."""
    return isinstance(task.operator, Preparation)


def prepared(task: Task, bound: float) -> Fragment:
    """Clears the known start, and prepares the state from zeros: under 2^n CX for any state."""
    wires, qubits = task.node.wires, task.qubits
    start = code_of(task.operator.start, wires)
    clear = [x(qubit) for bit, qubit in enumerate(qubits[::-1]) if start >> bit & 1]
    amplitudes = {code_of(index, wires): value for index, value in task.operator.amplitudes}
    return join(*clear, prepare(amplitudes, qubits, task.synthesiser.objective))


def expanded(task: Task, bound: float) -> Fragment | None:
    """The circuit for `expansion`, whose cost is that of its multi-controlled gates."""
    simpler = expansion(task.node, 2)
    return task.handed_back(simpler) if simpler else None


def _unusual(operator: Diagonal) -> tuple[complex, np.ndarray]:
    common = np.exp(1j * np.median(np.angle(operator.entries)))
    return common, np.flatnonzero(np.abs(operator.entries - common) > 2 * ROUNDING)


def is_sparse(operator: Operator | None, small: int = 8) -> bool:
    """Whether a permutation or a diagonal changes only a few basis states, and is not small."""
    if isinstance(operator, Permutation):
        return sum(image != n for n, image in enumerate(operator.images)) <= _SPARSE
    return (
        isinstance(operator, Diagonal)
        and operator.dim > small
        and len(_unusual(operator)[1]) <= _SPARSE
    )


def expansion(node: Node, small: int = 8) -> Node | None:
    """A structured gate as smaller ones.

    `Grover` is a sign on |0> between preparations of the uniform state. A sparse permutation is
    transpositions, and a sparse diagonal is one multi-controlled phase for each unusual entry.
    """
    assert isinstance(node, Gate)
    operator, wires = node.operator, node.targets
    if isinstance(operator, Grover):
        return _grover(wires)
    if isinstance(operator, Fourier) and is_binary(wires):
        forward = _fourier(wires, operator.reversed_bits)
        return inverse(forward) if operator.inverted else forward
    if isinstance(operator, Relabelling | Evolution):
        return derived_gates.expansion(node)
    if isinstance(operator, Dense):
        return structure.found_in(node)
    if isinstance(operator, Permutation) and (swaps := as_swaps(node)):
        return swaps
    if not is_sparse(operator, small):
        return None
    if isinstance(operator, Permutation):
        return _transpositions(wires, operator.images)
    assert isinstance(operator, Diagonal)
    common, odd = _unusual(operator)
    angles = np.angle(operator.entries[odd] / common).tolist()
    branches = [Branch((k,), phase(a)) for k, a in zip(odd.tolist(), angles, strict=True)]
    marks = Qif(wires, (*branches, Branch(None, sequence())))
    return sequence(phase(float(np.angle(common))), marks)


def as_swaps(node: Node) -> Node | None:
    """A permutation that only reorders the bits, as doubling modulo 2^n - 1 does."""
    assert isinstance(node, Gate) and isinstance(node.operator, Permutation)
    bits, codes = bits_of(node.targets)[::-1], used_codes(node.targets)
    images = codes[list(node.operator.images)]
    moved = dict(zip(codes.tolist(), images.tolist(), strict=True))
    places = [moved.get(1 << k, 0).bit_length() - 1 for k in range(len(bits))]
    if len(bits) < 3 or sorted(places) != list(range(len(bits))):
        return None
    if np.any(sum((codes >> k & 1) << place for k, place in enumerate(places)) != images):
        return None
    swaps = []
    for k in range(len(bits)):
        while (place := places[k]) != k:
            swaps.append(gate(matrices.SWAP, bits[k], bits[place], label="SWAP"))
            places[k], places[place] = places[place], place
    return sequence(*swaps)


def phases_apart(node: Node) -> tuple[Node, Node] | None:
    """A sequence's phases as one, and the rest, if several add up. A reflection's sign counts."""
    items: list[Node] = []
    for item in statements(node):
        is_grover = isinstance(item, Gate) and isinstance(item.operator, Grover)
        # The expansion names a qudit's bits, so no other statement may name the qudit.
        users = (
            sum(not set(item.wires).isdisjoint(other.wires) for other in statements(node))
            if is_grover
            else 0
        )
        items += statements(_grover(item.wires)) if users == 1 else [item]
    angles = [
        i.operator.angle for i in items if isinstance(i, Gate) and isinstance(i.operator, Phase)
    ]
    rest = sequence(*(item for item in items if item.wires))
    plain = len(angles) + len(statements(rest)) == len(items)
    return (phase(remainder(sum(angles), tau)), rest) if len(angles) > 1 and plain else None


def diagonalised(node: Gate) -> Node:
    """A dense gate as V; D; V† with D diagonal, so that only D needs control."""
    with importing:
        from scipy.linalg import schur

    triangle, basis = schur(node.operator.matrix, output="complex")
    change = gate(Dense(len(basis), matrices.dagger(basis)), *node.targets)
    return around(change, gate(diagonal(np.diagonal(triangle)), *node.targets))


def _grover(wires: Wires) -> Node:
    bits = bits_of(wires)
    spread = sequence(*(uniform.as_statement(wire.qubits, wire.dim) for wire in wires))
    return around(inverse(spread), sequence(phase(pi), controlled(bits, [0], phase(pi))))


def _fourier(bits: Wires, reversed_bits: bool) -> Node:
    steps = []
    for first, target in enumerate(bits):
        steps.append(gate(matrices.H, target))
        for distance, control in enumerate(bits[first + 1 :], 1):
            steps.append(controlled((control, target), [3], phase(pair_angle(distance))))
    for a, b in zip(() if reversed_bits else bits[: len(bits) // 2], bits[::-1], strict=False):
        steps.append(around(controlled((a,), [1], flip(b)), controlled((b,), [1], flip(a))))
    return sequence(*steps)


def _transpositions(wires: Wires, images: tuple[int, ...]) -> Node:
    left, steps = dict(enumerate(images)), []
    for start in range(len(images)):
        while left[start] != start:
            image = left[start]
            steps.append(
                transposition(bits_of(wires), code_of(start, wires), code_of(image, wires))
            )
            left[start], left[image] = left[image], image
    return sequence(*steps)
