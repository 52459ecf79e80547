"""The Fourier transform on n qubits: |x> to the sum of e^(2 pi i x y / 2^n) |y> / 2^(n/2)."""

from __future__ import annotations

from math import ldexp, pi

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, h, p, rz, single
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir import matrices
from qgcl2circ.ir.placement import Qubits


def pair_angle(distance: int) -> float:
    """The controlled phase between two qubits this far apart; 0 once it is below rounding."""
    angle = ldexp(pi, -distance)
    return angle if angle > ROUNDING / 4 else 0.0


def swap_cost(task: Task) -> int:
    """The final swaps, which a change of frame leaves out."""
    return 0 if task.operator.reversed_bits else 3 * (len(task.qubits) // 2)


def _finished(task: Task, gates: list[Primitive], phase: float = 0.0) -> Fragment:
    qubits = () if task.operator.reversed_bits else task.qubits
    for a, b in zip(qubits[: len(qubits) // 2], qubits[::-1], strict=False):
        gates += [CX(a, b), CX(b, a), CX(a, b)]
    forward = join(*gates, phase=phase)
    return forward.inverse if task.operator.inverted else forward


def pair_cost(count: int) -> int:
    """n(n - 1), less the pairs whose angle is below rounding."""
    return sum(
        2 * (count - distance) for distance in range(1, min(count, 64)) if pair_angle(distance)
    )


def by_pairs(task: Task, bound: float) -> Fragment:
    """A Hadamard on each qubit and a controlled phase on each pair: n(n - 1) CX. It routes well."""
    qubits = task.qubits
    gates: list[Primitive] = []
    for first, target in enumerate(qubits):
        gates.append(h(target))
        for distance, control in enumerate(qubits[first + 1 :], 1):
            if half := pair_angle(distance) / 2:
                flip = CX(control, target)
                gates += [p(control, half), p(target, half), flip, p(target, -half), flip]
    return _finished(task, gates)


def parity_cost(count: int) -> int:
    return (count + 2) * (count - 1) // 2


def by_parities(task: Task, bound: float) -> Fragment:
    """(n + 2)(n - 1) / 2 CX, which is about half of what the textbook circuit takes.

    While qubit j is the pivot, each later wire holds its own bit plus the pivot's, so one Rz
    there is the whole two-qubit phase, and one CX moves that wire on to the next pivot. The
    idea is that of the parity twine networks of Dreier et al. (2025).
    """
    qubits, count = task.qubits, len(task.qubits)
    gates, phase = _parity_network(qubits)
    gates += map(CX, qubits, qubits[1:])
    gates += [
        p(qubit, pi / 2 + sum(map(pair_angle, range(1, count - k))) / 2)
        for k, qubit in enumerate(qubits)
    ]
    return _finished(task, gates, phase)


def gray_cost(count: int) -> int:
    """One CX for each pair."""
    return count * (count - 1) // 2


def to_gray_code(task: Task, bound: float) -> Fragment:
    """`by_parities` without its last chain of CX gates and its last phases."""
    gates, phase = _parity_network(task.qubits)
    forward = join(*gates, phase=phase)
    return forward.inverse if task.operator.inverted else forward


def _parity_network(qubits: Qubits) -> tuple[list[Primitive], float]:
    count, phase = len(qubits), 0.0
    limits.OUTPUT.check(count**2)
    quarter = matrices.rx(pi / 2)
    # What each H and controlled phase needs on single qubits commutes to the two ends.
    gates: list[Primitive] = [
        p(qubit, pi / 2 + sum(map(pair_angle, range(1, k + 1))) / 2)
        for k, qubit in enumerate(qubits)
    ]
    for pivot, wire in enumerate(qubits):
        gates.append(single(wire, quarter))
        for distance, other in enumerate(qubits[pivot + 1 :], 1):
            gates += [CX(wire, other), rz(other, -pair_angle(distance) / 2)]
            phase -= pair_angle(distance) / 4
    return gates, phase
