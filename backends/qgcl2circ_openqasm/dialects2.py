"""What PennyLane and pytket add to OpenQASM 2, rewritten as text that Qiskit's parser takes."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import library
from qiskit.qasm2 import CustomInstruction
from scipy.linalg import expm

from qgcl2circ.circuit.trace import Classical
from qgcl2circ.ir.matrices import X, Y, Z
from qgcl2circ_openqasm.faults import invalid, undecided
from qgcl2circ_openqasm.text import Text
from qgcl2circ_qiskit.unitaries import BadGateError

_SIGNS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_TEST = re.compile(
    rf"\bif\s*\(\s*(\w+)\s*(?:\[\s*([0-9]+)\s*\]\s*)?({'|'.join(_SIGNS)})\s*([0-9]{{1,1300}})\s*\)"
)
_PHASE = re.compile(r"\bgphase\s*\([^;{}]*\)([^;(){}]*);")
_QUBITS = re.compile(r"\s*(?:(\w+\s*\[\s*[0-9]+\s*\])(?:\s*,\s*\w+\s*\[\s*[0-9]+\s*\])*\s*)?")
_FIRST_REGISTER = re.compile(r"\bqreg\s+(\w+)\s*\[\s*0*[1-9]")
_HQSLIB = re.compile(r"""\binclude\s*["'](hqslib1\.inc)["']""")
_CLASSICAL = re.compile(r"[;)}]\s*(\w+\s*(?:\[\s*[0-9]+\s*\]\s*)?=(?!=)|(?:RNG|Job)\w+\s*\()")
# Qiskit's parser refuses a name that starts with a capital.
_PREFIX = "hqslib1_"


def _interaction(*angles: float) -> Any:
    terms = (angle * np.kron(p, p) for angle, p in zip(angles, (X, Y, Z), strict=True))
    return library.UnitaryGate(expm(-0.5j * sum(terms)), check_input=False)


_NATIVE = {
    "Rz": (1, 1, library.RZGate),
    "U1q": (2, 1, library.RGate),
    "ZZ": (0, 2, lambda: library.RZZGate(np.pi / 2)),
    "RZZ": (1, 2, library.RZZGate),
    "Rxxyyzz": (3, 2, _interaction),
}
_LOWER_CASE = {"cs": (0, 2, library.CSGate), "csdg": (0, 2, library.CSdgGate)}
# The library's own text and pytket disagree on the first two, and the last has no matrix.
_DOUBTFUL = re.compile(r"\b(cu3|c3sqrtx|Rxxyyzz_zphase)\b")


class Test(NamedTuple):
    """A comparison of a register, or of one of its bits, with a number."""

    register: str
    bit: int | None
    sign: str
    number: int

    def on(self, registers: Mapping[str, list[int]]) -> Classical:
        bits = registers[self.register]
        found = Classical.register(bits if self.bit is None else [bits[self.bit]])
        return Classical.combine(_SIGNS[self.sign], found, Classical.constant(self.number))


class Standardised(NamedTuple):
    """If there are `tests`, they stand for the text's conditions, in order."""

    text: Text
    gates: list[CustomInstruction]
    tests: list[Test]


def standardised(text: Text, sizes: Mapping[str, float]) -> Standardised:
    """`sizes` has every name that the file declares, with a register's size."""
    gates: dict[str, tuple[int, int, Any]] = {}
    if _HQSLIB.search(text.code):
        text = _with_qelib(text, sizes)
        gates |= {_PREFIX + name: gate for name, gate in _NATIVE.items()} | _LOWER_CASE
    if "gphase" not in sizes and "gphase" in text.code:
        text = text.edited(_phases(text))
        # PennyLane writes its `GlobalPhase`, whose sign is not that of OpenQASM 3's `gphase`.
        gates["gphase"] = 1, 1, _global_phase
    found = list(_TEST.finditer(text.code))
    tests = []
    if any(test[2] or test[3] != "==" for test in found):
        tests = [_test(test, text, sizes) for test in found]
        text = text.edited((*test.span(), f"if({test[1]}==0)") for test in found)
    custom = [
        CustomInstruction(name, angles, qubits, partial(_built, name, build), builtin=True)
        for name, (angles, qubits, build) in gates.items()
        if name not in sizes
    ]
    return Standardised(text, custom, tests)


def _built(name: str, build: Any, *angles: float) -> Any:
    if not np.isfinite(angles).all():
        raise BadGateError(name.removeprefix(_PREFIX), "an angle is not finite")
    return build(*angles)


def _global_phase(angle: float) -> Any:
    return library.UnitaryGate(np.exp(-1j * angle) * np.eye(2), check_input=False)


def _with_qelib(text: Text, own: Mapping[str, float]) -> Text:
    for found in _CLASSICAL.finditer(text.code):
        raise undecided(text.span(found.start(1)), "a classical operation of `hqslib1.inc`")
    for found in _DOUBTFUL.finditer(text.code):
        if found[1] not in own:
            raise undecided(text.span(found.start()), f"the gate `{found[1]}` of `hqslib1.inc`")
    text = text.edited((*found.span(1), "qelib1.inc") for found in _HQSLIB.finditer(text.code))
    names = re.finditer(rf"\b({'|'.join(_NATIVE)})\b", text.code)
    return text.edited((*found.span(), _PREFIX + found[0]) for found in names)


def _phases(text: Text) -> Iterator[tuple[int, int, str]]:
    """Put each phase on exactly one qubit. It may name none, or several."""
    register = _FIRST_REGISTER.search(text.code)
    for found in _PHASE.finditer(text.code):
        if not (qubits := _QUBITS.fullmatch(found[1])) or not register:
            raise undecided(text.span(found.start()), "`gphase` on a register or inside a gate")
        yield *found.span(1), f" {qubits[1] or register[1] + '[0]'}"


def _test(found: re.Match[str], text: Text, sizes: Mapping[str, float]) -> Test:
    name, index = found[1], found[2]
    if index and name in sizes and float(index) >= sizes[name]:
        raise invalid(text.span(found.start(2)), f"the index {index} is outside `{name}`")
    return Test(name, int(float(index)) if index else None, found[3], int(found[4]))
