"""Amazon Braket's OpenQASM 3, which includes no file and has gates of its own."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Literal

import numpy as np
from qiskit.circuit import library

from qgcl2circ.ir.matrices import X, Y
from qgcl2circ.ir.types import Array
from qgcl2circ_openqasm.text import without_comments

Dialect = Literal["standard", "braket", "either"]

# Braket's names for gates that Qiskit has too.
ALIASES = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "phaseshift": "p",
    "prx": "r",
    "cnot": "cx",
    "ccnot": "ccx",
    "cv": "csx",
    "cphaseshift": "cp",
    "iswap": "iswap",
    "ecr": "ecr",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
}


def _axis(angle: float) -> Array:
    return np.cos(angle) * X + np.sin(angle) * Y


def _turn(pauli: np.ndarray, angle: float) -> Array:
    return np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli


def _phase_on(*states: int) -> Callable[[float], Array]:
    return lambda angle: np.diag(np.exp(1j * angle * np.isin(range(4), states)))


# The numbers of angles and qubits, and the matrix, whose first qubit is the most significant.
MATRICES: dict[str, tuple[int, int, Callable[..., Array]]] = {
    "cphaseshift00": (1, 2, _phase_on(0)),
    "cphaseshift01": (1, 2, _phase_on(1)),
    "cphaseshift10": (1, 2, _phase_on(2)),
    "pswap": (1, 2, lambda angle: _phase_on(1, 2)(angle)[[0, 2, 1, 3]]),
    "xy": (1, 2, lambda angle: library.XXPlusYYGate(-angle).to_matrix()),
    "gpi": (1, 1, _axis),
    "gpi2": (1, 1, lambda angle: _turn(_axis(angle), np.pi / 2)),
    "ms": (3, 2, lambda one, other, angle: _turn(np.kron(_axis(one), _axis(other)), angle)),
}
_CALL = re.compile(r"(?:^|(?<=[;{}@)]))[ \t]*(\w+)\s*(?:\(|\$|(?<=\s)[^\W\d])", re.MULTILINE)
_SHARED = frozenset("h x y z s t rx ry rz cy cz swap cswap".split())
_HEADER = re.compile(r"\s*OPENQASM 3\.0;\s*bit\[[0-9]+\] b;")


def dialect(code: str) -> Dialect:
    """Whose text it is. That matters to `U`, to which Braket gives another phase."""
    code = without_comments(code, 3)
    if re.search(r"\binclude\b", code):
        return "standard"
    own = re.findall(r"\b(?:gate|def)\s+(\w+)", code)
    called = set(_CALL.findall(code)).difference(own)
    if called & {*ALIASES, *MATRICES} or re.search(r"\bpragma\s+braket\b", code):
        return "braket"
    signs = bool(called & _SHARED), bool(_HEADER.match(code)) and not own
    return "braket" if all(signs) else "either" if any(signs) else "standard"
