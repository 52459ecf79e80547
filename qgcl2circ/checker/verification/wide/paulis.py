"""A proof that a circuit does nothing, by cancelling rotations about Pauli strings.

Clifford gates only change the axes of the rotations after them, so a tableau absorbs them.
Rotations about one axis add up across any that commute with it (Zhang and Chen, 2019). This
suits Clifford circuits and Fourier arithmetic, and the angles that are left bound the error.
"""

from __future__ import annotations

from cmath import phase
from collections import Counter
from collections.abc import Collection, Sequence
from math import atan2, pi

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import CIRCUIT_NOISE, DRIFT, ROUNDING, SNAPPED
from qgcl2circ.checker.verification.wide.gates import UnfitError, flip, with_controls_apart
from qgcl2circ.circuit.trace import Unitary
from qgcl2circ.ir import matrices

# i^k X^x Z^z as (x, z, k), where x and z have a bit for each qubit.
Pauli = tuple[int, int, int]
_MOST_QUBITS, _MOST_WORK = 5, 30_000_000


def _times(first: Pauli, second: Pauli) -> Pauli:
    turns = first[2] + second[2] + 2 * (first[1] & second[0]).bit_count()
    return first[0] ^ second[0], first[1] ^ second[1], turns % 4


def _anticommute(first: Sequence[int], second: Sequence[int]) -> int:
    return (first[0] & second[1] ^ first[1] & second[0]).bit_count() & 1


class _Frame:
    """The circuit so far is some rotations and then a Clifford gate F. `xs[q]` is F† X_q F."""

    def __init__(self, qubits: Collection[int]) -> None:
        self.xs: dict[int, Pauli] = {q: (1 << q, 0, 0) for q in qubits}
        self.zs: dict[int, Pauli] = {q: (0, 1 << q, 0) for q in qubits}
        self.rotations: list[tuple[tuple[int, int], float]] = []
        self._axes = Counter[tuple[int, int]]()
        self.dropped, self._work = 0.0, 0

    def turn(self, axis: Pauli, angle: float) -> None:
        """exp(-i angle axis / 2), for an axis as the input sees it."""
        x, z, k = axis
        hermitian = (x & z).bit_count() % 4
        angle = angle if k == hermitian else -angle
        if abs(angle - pi / 2 * round(angle * 2 / pi)) > CIRCUIT_NOISE:
            angle += self._taken((x, z))
        quarters = round(angle * 2 / pi)
        rest = angle - quarters * pi / 2
        if abs(rest) > CIRCUIT_NOISE:
            self.rotations.append(((x, z), rest))
            self._axes[x, z] += 1
        self.dropped += ROUNDING + abs(rest) / 2 * (abs(rest) <= CIRCUIT_NOISE)
        if quarters % 4:
            self._absorb((x, z, hermitian), quarters % 4)

    def _taken(self, axis: tuple[int, int]) -> float:
        """The angle of the last rotation about this axis, which is removed, if it can get here."""
        for position in reversed(range(len(self.rotations) if self._axes[axis] else 0)):
            self._work += 1
            if (other := self.rotations[position][0]) == axis:
                self._axes[axis] -= 1
                return self.rotations.pop(position)[1]
            if _anticommute(axis, other):
                if abs(angle := self.rotations[position][1]) > SNAPPED:
                    break
                # Its counterpart was dropped, in pieces that were each small enough.
                self._axes[self.rotations.pop(position)[0]] -= 1
                self.dropped += abs(angle) / 2
        if self._work > _MOST_WORK:
            raise UnfitError("too many rotations are left")
        return 0.0

    def _absorb(self, axis: Pauli, quarters: int) -> None:
        factor = (0, 0, 2) if quarters == 2 else _times((0, 0, quarters), axis)
        for rows in (self.xs, self.zs):
            rows.update({q: _times(factor, p) for q, p in rows.items() if _anticommute(axis, p)})

    def apply(self, gate: Unitary) -> None:
        """Up to a global phase."""
        matrix, controls = gate.matrix, gate.controls
        if np.abs(matrix @ matrices.dagger(matrix) - np.eye(len(matrix))).max() > DRIFT:
            raise UnfitError("the circuit resets a qubit")
        if len(controls) == 1 == controls[0][1] and np.array_equal(matrix, matrices.X):
            control, target = controls[0][0], gate.targets[0]
            self.xs[control] = _times(self.xs[control], self.xs[target])
            self.zs[target] = _times(self.zs[control], self.zs[target])
        elif not controls and len(matrix) == 2:
            self._one_qubit(gate.targets[0], matrix)
        elif not controls and np.array_equal(matrix, matrices.SWAP):
            for a, b in (gate.targets, gate.targets[::-1], gate.targets):
                self.apply(flip(a, [(b, 1)]))
        elif not (matrix - np.diag(matrix.diagonal())).any():
            self._diagonal(gate, matrix.diagonal())
        elif len(matrix) == 2:
            self._in_eigenbasis(gate)
        else:
            raise UnfitError("a gate is a matrix on several qubits")

    def _one_qubit(self, qubit: int, matrix: np.ndarray) -> None:
        a, b, c, d = matrix.ravel().tolist()
        tilt = 2 * atan2(abs(c), abs(a))
        if min(abs(a), abs(c)) < DRIFT:
            self.dropped += DRIFT
            angles = (phase(d / a), 0.0, 0.0) if abs(a) > abs(c) else (phase(b / c), pi, 0.0)
        else:
            first = phase(d / c) if abs(a) > abs(c) else phase(-b / a)
            angles = first - pi / 2, tilt, phase(c / a) + pi / 2
        for rows, angle in zip((self.zs, self.xs, self.zs), angles, strict=True):
            self.turn(rows[qubit], angle)

    def _in_eigenbasis(self, gate: Unitary) -> None:
        with importing:
            from scipy.linalg import schur

        triangle, basis = schur(gate.matrix, output="complex")
        basis = basis * np.exp(-1j * np.angle(basis[0]))
        self._one_qubit(gate.targets[0], matrices.dagger(basis))
        self._diagonal(gate, triangle.diagonal())
        self._one_qubit(gate.targets[0], basis)
        self.dropped += DRIFT

    def _diagonal(self, gate: Unitary, entries: np.ndarray) -> None:
        qubits = gate.qubits
        if len(qubits) > _MOST_QUBITS:
            raise UnfitError("a gate has many controls")
        angles = np.zeros([2] * len(gate.controls) + [len(entries)])
        angles[tuple(value for _, value in gate.controls)] = np.angle(entries)
        codes = np.arange(angles.size)
        spectrum = (-1.0) ** np.bitwise_count(codes[:, None] & codes) @ angles.ravel() / len(codes)
        for mask, weight in enumerate(spectrum.tolist()):
            axis: Pauli = (0, 0, 0)
            for qubit in (q for k, q in enumerate(qubits[::-1]) if mask >> k & 1):
                axis = _times(axis, self.zs[qubit])
            if mask and weight:
                self.turn(axis, -2 * weight)


def distance_from_nothing(gates: Sequence[Unitary], zeros: Collection[int]) -> float:
    """A bound on the operator norm of the gates less a phase, where the `zeros` start in |0>."""
    frame = _Frame({qubit for gate in gates for qubit in gate.qubits})
    for gate in gates:
        frame.apply(with_controls_apart(gate))
    free = ~sum(1 << qubit for qubit in zeros)
    for qubit in frame.xs:
        # Z on a qubit in |0> does nothing.
        (a, b, c), (d, e, f) = frame.xs[qubit], frame.zs[qubit]
        keeps_x = qubit in zeros or (a, b & free, c) == (1 << qubit, 0, 0)
        if not keeps_x or (d, e & free, f) != (0, 1 << qubit & free, 0):
            raise UnfitError("the Clifford gates do not cancel")
    return frame.dropped + sum(abs(angle) / 2 for _, angle in frame.rotations)
