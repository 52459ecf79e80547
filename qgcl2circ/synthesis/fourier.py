"""The Fourier transform on n qubits, without its final swaps."""

from __future__ import annotations

from math import ldexp, pi

from qgcl2circ.program import matrices
from qgcl2circ.program.operators import NEGLIGIBLE
from qgcl2circ.program.placement import Qubits
from qgcl2circ.synthesis.fragment import CX, Fragment, Primitive, h, join, p, rz, single


def pair_angle(distance: int) -> float:
    """The controlled phase between two qubits this far apart; 0 once it is below rounding."""
    angle = ldexp(pi, -distance)
    return angle if angle > NEGLIGIBLE / 1000 else 0.0


def textbook(qubits: Qubits) -> Fragment:
    """n(n - 1) CX, each pair on its own, which routes well."""
    gates: list[Primitive] = []
    for first, target in enumerate(qubits):
        gates.append(h(target))
        for distance, control in enumerate(qubits[first + 1 :], 1):
            if half := pair_angle(distance) / 2:
                flip = CX(control, target)
                gates += [p(control, half), p(target, half), flip, p(target, -half), flip]
    return join(*gates, how="Fourier transform")


def parity_cost(count: int) -> int:
    return (count + 2) * (count - 1) // 2


def parity_form(qubits: Qubits) -> Fragment:
    """About half the CX of the textbook circuit.

    While qubit j is the pivot, each later wire holds its own bit plus the pivot's, so one Rz
    there is the whole two-qubit phase, and one CX moves that wire on to the next pivot. The
    idea is that of the parity twine networks of Dreier et al. (2025).
    """
    count, phase = len(qubits), 0.0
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
    gates += map(CX, qubits, qubits[1:])
    gates += [
        p(qubit, pi / 2 + sum(map(pair_angle, range(1, count - k))) / 2)
        for k, qubit in enumerate(qubits)
    ]
    return join(*gates, phase=phase, how="Fourier transform")


def reversal(qubits: Qubits) -> Fragment:
    pairs = zip(qubits[: len(qubits) // 2], qubits[::-1], strict=False)
    return join(*(gate for a, b in pairs for gate in (CX(a, b), CX(b, a), CX(a, b))), how="swaps")
