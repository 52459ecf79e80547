"""One-qubit matrices as words in Clifford gates, T gates and `rz`."""

from __future__ import annotations

from cmath import phase
from functools import lru_cache, reduce
from math import atan2, pi, remainder, tau
from typing import NamedTuple

from qgcl2circ.circuit.gates import Matrix2, Single, times
from qgcl2circ.circuit.naming import closeness, primitive
from qgcl2circ.circuit.operations import Named
from qgcl2circ.ir.linear import Linear

# The gates for each multiple of pi / 4 about Z.
_EIGHTHS = ("", "t", "s", "s t", "z", "z t", "sdg", "tdg")
_CLIFFORD = frozenset("h s sdg x y z sx cx cz ecr".split())


class Word(NamedTuple):
    """Gates on qubit 0, the global phase that they lack, and how many are `rz` and T."""

    gates: tuple[Named, ...]
    phase: float
    rotations: int
    t: int


def word_of(matrix: Matrix2) -> Word:
    """Rz H Rz H Rz, in which each angle that is a multiple of pi / 4 has named gates."""
    return word_within(matrix, closeness())


@lru_cache(maxsize=2**15)
def word_within(matrix: Matrix2, close: float) -> Word:
    def about_z(angle: float) -> list[Named]:
        eighths = round(angle * 4 / pi)
        if abs(angle - eighths * pi / 4) < close:
            return [Named(name, (0,)) for name in _EIGHTHS[eighths % 8].split()]
        return [Named("rz", (0,), (remainder(angle, tau),))]

    a, b, c, d = matrix
    h, tilt = Named("h", (0,)), 2 * atan2(abs(c), abs(a))
    if tilt < close:
        gates = about_z(phase(d / a))
    elif pi - tilt < close:
        gates = [*about_z(phase(b / c)), Named("x", (0,))]
    else:
        # Each phase comes from the larger entries, since small ones carry more noise.
        first, last = phase(d / c) if abs(a) > abs(c) else phase(-b / a), phase(c / a)
        if abs(tilt - pi / 2) < close:
            gates = [*about_z(first + pi), h, *about_z(last)]
        else:
            gates = [*about_z(first - pi / 2), h, *about_z(tilt), h, *about_z(last + pi / 2)]
    names = [gate.name for gate in gates]
    left = missing_phase(matrix, product(gates))
    return Word(tuple(gates), left, names.count("rz"), names.count("t") + names.count("tdg"))


def product(gates: list[Named]) -> Matrix2:
    """The matrix of one-qubit gates, run in order."""
    matrices = (each.matrix for each in map(primitive, gates) if isinstance(each, Single))
    identity: Matrix2 = (1, 0, 0, 1)
    return reduce(lambda earlier, later: times(later, earlier), matrices, identity)


def missing_phase(wanted: Matrix2, built: Matrix2) -> float:
    """The global phase that brings `built` nearest to `wanted`."""
    return phase(sum(w * b.conjugate() for w, b in zip(wanted, built, strict=True)))


def spelled(qubit: int, matrix: Matrix2) -> tuple[list[Named], float]:
    """The word's gates on a qubit, and the global phase that they lack."""
    word = word_of(matrix)
    return [Named(name, (qubit,), angles) for name, _, angles in word.gates], word.phase


def is_rotation(gate: Named) -> bool:
    """Whether a named gate is neither a Clifford gate, nor T, nor its inverse."""
    if gate.name in _CLIFFORD or gate.name in ("t", "tdg", "id"):
        return False
    is_free = Linear in map(type, gate.angles)
    if is_free or len(gate.qubits) > 1 or gate.name not in ("rx", "ry", "rz", "u"):
        return True
    word = word_of(product([gate]))
    return bool(word.rotations or word.t)
