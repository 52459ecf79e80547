"""OpenQASM 2 as a trace, through Qiskit's parser."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from qiskit import qasm2
from qiskit.circuit.library import IGate
from qiskit.exceptions import QiskitError

from qgcl2circ import limits
from qgcl2circ.circuit.trace import Trace, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ_openqasm.faults import invalid, undecided
from qgcl2circ_qiskit import reader
from qgcl2circ_qiskit.unitaries import BadGateError

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*""")
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']""")
_DECLARATION = re.compile(r"\b(gate|opaque|qreg|creg)\s+(\w+)(?:\s*\[\s*([0-9]+))?")
# Qiskit's parser holds an index or a version in a machine word, and panics if it does not fit.
_LONG_NUMBER = re.compile(r"(?:\[\s*|OPENQASM\s+(?:[0-9]+\.)?)0*[1-9][0-9]{18}")
# It frees an expression recursively, and a very long one overflows the machine's stack.
_MOST_OPERATORS = 10_000
_MEASURE_INTO_CONDITION = re.compile(
    r"\bif\s*\(\s*(\w+)\s*==\s*\w+\s*\)\s*measure\s+\w+\s*->\s*\1\s*;"
)


def read(text: str) -> Trace:
    """No file but `qelib1.inc` may be included, and none is looked for on disk."""
    code = _COMMENT.sub(lambda found: found[1] or "", text)
    _screen(code)
    try:
        circuit = qasm2.loads(
            code.encode(errors="replace").decode(),
            include_path=(),
            custom_instructions=_additions(code),
        )
    except RecursionError:
        raise UnsupportedError("OpenQASM that is nested so deeply") from None
    except QiskitError as error:
        if found := re.match(r"<input>:(\d+),\d+: (.*)", error.message, re.DOTALL):
            raise invalid(int(found[1]), found[2]) from None
        raise QGCLError(f"this OpenQASM 2 text is not valid: {error.message}") from None
    try:
        return reader.read(circuit)
    except BadGateError as error:
        # Qiskit keeps no lines, so the place where the gate is first named has to do.
        named = re.search(rf"\b{re.escape(error.gate)}\b", code, re.IGNORECASE)
        raise invalid(_line(named) if named else 1, error.message) from None


def _line(found: re.Match[str]) -> int:
    return found.string.count("\n", 0, found.start()) + 1


def _screen(code: str) -> None:
    """Stop at what Qiskit's parser would not survive, or would give a doubtful meaning."""
    for found in _INCLUDE.finditer(code):
        if found[1] != "qelib1.inc":
            raise undecided(_line(found), f"the included file `{found[1]}`")
    for found in _LONG_NUMBER.finditer(code):
        raise invalid(_line(found), "a number is too large")
    for found in re.finditer(r"[^;\s][^;]*", code):
        if sum(map(found[0].count, "+-*/^(")) > _MOST_OPERATORS:
            raise undecided(_line(found), "so long an expression")
    declared = _DECLARATION.findall(code)
    for kind, limit in (("qreg", limits.QUBITS), ("creg", limits.LIST)):
        limit.check(sum(float(size or 0) for word, _, size in declared if word == kind))
    sizes = {name: float(size or 0) for _, name, size in declared}
    for found in _MEASURE_INTO_CONDITION.finditer(code):
        # The condition may be tested once, or again after each bit.
        if sizes.get(found[1], 0) > 1:
            raise undecided(_line(found), "a measurement of a register into its own condition")


def _additions(code: str) -> list[Any]:
    """The gates that Qiskit's `qelib1.inc` adds, such as `swap`, but for the file's own names."""
    if not _INCLUDE.search(code):
        return []
    own = {name for _, name, _ in _DECLARATION.findall(code)}
    return [
        # Qiskit spells the idle gate `u0(n)` out as n gates.
        replace(gate, constructor=lambda length: IGate()) if gate.name == "u0" else gate
        for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
        if gate.builtin and gate.name not in own
    ]
