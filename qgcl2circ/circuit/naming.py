"""One-qubit matrices as named gates, with the phase that this leaves over."""

from __future__ import annotations

from cmath import phase
from functools import lru_cache
from math import atan2, pi, remainder, tau
from typing import Any

from qgcl2circ.base.tolerances import ROUNDING, precision
from qgcl2circ.circuit.clifford import clifford_word
from qgcl2circ.circuit.gates import CX, Matrix2, Primitive, Turn, p, single
from qgcl2circ.circuit.operations import Named
from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.gates import GATES
from qgcl2circ.ir.linear import Linear

_NAMED = {gate.qasm: gate for gate in GATES.values() if gate.qasm and gate.dim == 2}
# Not `sx`, which only Clifford words use.
_FIXED = {name: _NAMED[name].matrix for name in ("x", "y", "h")}
_TURNS = {
    name: sign * phase(gate.matrix[1, 1])
    for gate in _NAMED.values()
    if gate.is_diagonal and not gate.arity
    for name, sign in ((gate.qasm, 1), (gate.inverse, -1))
    if name
}


def named(qubit: int, matrix: Matrix2) -> tuple[Named | None, float]:
    """The gate, or None for a multiple of the identity, and the global phase that it lacks."""
    name, angles, left = _identify(matrix, precision().invisible)
    return Named(name, (qubit,), angles) if name else None, left


def plainly(qubit: int, matrix: Matrix2) -> tuple[list[Named], float]:
    """A Clifford gate as up to three named ones, any other as one gate, and the phase left."""
    if word := clifford_word(matrix, closeness()):
        return [Named(name, (qubit,)) for name in word[0]], word[1]
    gate, left = named(qubit, matrix)
    return [gate] if gate else [], left


def closeness() -> float:
    """How far a product of many rounded gates may be from the word that stands for it."""
    return max(precision().negligible, 4 * ROUNDING)


def _tidy(angle: float, close: float) -> float:
    """Within (-pi, pi], and exactly a simple fraction of pi if it is one but for rounding."""
    angle = remainder(angle, tau)
    nearest = round(angle * 64 / pi) * pi / 64
    angle = nearest if abs(angle - nearest) < close / 4 else angle
    return pi if angle == -pi else angle + 0.0


@lru_cache(maxsize=2**14)
def _identify(matrix: Matrix2, close: float) -> tuple[str, tuple[float, ...], float]:
    a, b, c, d = matrix
    if abs(c) < close:
        turn = _tidy(phase(d / a), close)
        name = next((key for key, angle in _TURNS.items() if angle == turn), None) if turn else ""
        return ("rz", (turn,), phase(a) + turn / 2) if name is None else (name, (), phase(a))
    for fixed, known in _FIXED.items():
        entries = known.ravel().tolist()
        ratio = c / entries[2]
        if all(abs(e - ratio * f) < close for e, f in zip(matrix, entries, strict=True)):
            return fixed, (), phase(ratio)
    theta = _tidy(2 * atan2(abs(c), abs(a)), close)
    # Take each phase from the larger entries, since small ones carry more noise.
    left = phase(a)
    phi = phase(c) - left
    lam = phase(d) - phase(c) if abs(a) > abs(c) else phase(-b) - left
    phi, lam = _tidy(phi, close), _tidy(lam, close)
    simple = {
        (0, 0): ("ry", theta),
        (pi, pi): ("ry", -theta),
        (-pi / 2, pi / 2): ("rx", theta),
        (pi / 2, -pi / 2): ("rx", -theta),
    }
    if found := simple.get((phi, lam)):
        return found[0], (found[1],), left
    return "u", (theta, phi, lam), left


def primitive(gate: Named) -> Primitive:
    """The inverse of `named`, and of `plainly` gate by gate."""
    if gate.name == "cx":
        return CX(*gate.qubits)
    if gate.name in ("rx", "ry", "rz") and isinstance(angle := gate.angles[0], Linear):
        return Turn(gate.qubits[0], gate.name[1], angle)
    if gate.name in _FIXED:
        return single(gate.qubits[0], _FIXED[gate.name])
    if gate.name in _TURNS:
        return p(gate.qubits[0], _TURNS[gate.name])
    matrix: Any = m.u if gate.name == "u" else _NAMED[gate.name].matrix
    return single(gate.qubits[0], matrix(*gate.angles))
