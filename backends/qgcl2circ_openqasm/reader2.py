"""OpenQASM 2 as a trace, through Qiskit's parser."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from qiskit import qasm2
from qiskit.circuit.library import IGate
from qiskit.exceptions import QiskitError

from qgcl2circ.base import limits
from qgcl2circ.circuit.trace import If, Trace, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ_openqasm.dialects2 import Test, standardised
from qgcl2circ_openqasm.faults import invalid, undecided
from qgcl2circ_openqasm.text import Text, quoted, with_includes
from qgcl2circ_qiskit import reader
from qgcl2circ_qiskit.unitaries import BadGateError

_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']""")
_DECLARATION = re.compile(r"\b(gate|opaque|qreg|creg)\s+(\w+)(?:\s*\[\s*([0-9]+))?")
# Qiskit's parser holds an index or a version in a machine word, and panics if it does not fit.
_LONG_NUMBER = re.compile(r"(?:\[\s*|OPENQASM\s+(?:[0-9]+\.)?)0*[1-9][0-9]{18}")
# It frees an expression recursively, and a very long one overflows the machine's stack.
_MOST_OPERATORS = 10_000
_MEASURE_INTO_CONDITION = re.compile(
    r"\bif\s*\(\s*(\w+)\s*==\s*\w+\s*\)\s*measure\s+\w+\s*->\s*\1\s*;"
)
_STATEMENT = re.compile(r"gate\b[^}]*\}|(\w+)[^;]*;")
_WHOLE_OPERAND = re.compile(r"\b(\w+)\s*[,;]")


def read(given: str) -> Trace:
    """Qiskit's parser sees one text, and looks for no file on disk."""
    text = with_includes(given, 2)
    sizes = {name: float(size or 0) for _, name, size in _DECLARATION.findall(text.code)}
    text, gates, tests = standardised(text, sizes)
    _screen(text, sizes)
    try:
        circuit = qasm2.loads(
            text.code.encode("ascii", errors="replace").decode(),
            include_path=(),
            custom_instructions=gates + _additions(text.code, sizes),
        )
    except BadGateError as error:
        raise _placed(error, text) from None
    except RecursionError:
        raise UnsupportedError("OpenQASM that is nested so deeply") from None
    except QiskitError as error:
        if found := re.match(r"<input>:(\d+),(\d+): (.*)", error.message, re.DOTALL):
            raise invalid(text.at(int(found[1]), int(found[2])), found[3]) from None
        raise QGCLError(f"this OpenQASM 2 text is not valid: {error.message}") from None

    @cache
    def statements() -> list[re.Match[str]]:
        return list(_statements(text.code, sizes))

    def name(index: int) -> str:
        if len(statements()) != len(circuit.data):
            return f"instruction {index + 1}"
        place = text.span(statements()[index].start())
        return f"`{quoted(place)}` ({place})"

    try:
        trace = reader.read(circuit, name)
    except BadGateError as error:
        raise _placed(error, text) from None
    if tests:
        _restore(trace, tests, [found for found in statements() if found[1] == "if"])
    return trace


def _placed(error: BadGateError, text: Text) -> QGCLError:
    """Qiskit keeps no lines, so the place where the gate is first named has to do."""
    named = re.search(rf"(?<![a-z0-9]){re.escape(error.gate)}\b", text.code, re.IGNORECASE)
    return invalid(text.span(named.start() if named else 0), error.message)


def _statements(code: str, sizes: Mapping[str, float]) -> Iterator[re.Match[str]]:
    """The statement behind each of Qiskit's instructions. One on whole registers gives several."""
    for found in _STATEMENT.finditer(code):
        if found[1] not in (None, "OPENQASM", "include", "opaque", "qreg", "creg"):
            operands = _WHOLE_OPERAND.findall(found[0].rpartition(")")[2])
            count = max((sizes.get(name, 1) for name in operands), default=1)
            yield from [found] * (1 if found[1] == "barrier" else int(count))


def _restore(trace: Trace, tests: list[Test], statements: list[re.Match[str]]) -> None:
    """Put back the conditions that Qiskit's parser would have refused."""
    order = {found: k for k, found in enumerate(dict.fromkeys(statements))}
    conditions = [(k, item) for k, item in enumerate(trace.instructions) if isinstance(item, If)]
    if len(order) != len(tests) or len(conditions) != len(statements):
        raise UnsupportedError("a condition on a bit beside one that guards no qubit")
    for (position, item), found in zip(conditions, statements, strict=True):
        trace.instructions[position] = replace(item, test=tests[order[found]].on(trace.registers))


def _screen(text: Text, sizes: Mapping[str, float]) -> None:
    """Stop at what Qiskit's parser would not survive, or would give a doubtful meaning."""
    code = text.code
    for found in _LONG_NUMBER.finditer(code):
        raise invalid(text.span(found.start()), "a number is too large")
    for found in re.finditer(r"[^;\s][^;]*", code):
        if sum(map(found[0].count, "+-*/^(")) > _MOST_OPERATORS:
            raise undecided(text.span(found.start()), "so long an expression")
    declared = _DECLARATION.findall(code)
    for kind, limit in (("qreg", limits.CIRCUIT_QUBITS), ("creg", limits.LIST)):
        limit.check(sum(float(size or 0) for word, _, size in declared if word == kind))
    for found in _MEASURE_INTO_CONDITION.finditer(code):
        # The condition may be tested once, or again after each bit.
        if sizes.get(found[1], 0) > 1:
            subject = "a measurement of a register into its own condition"
            raise undecided(text.span(found.start()), subject)


def _additions(code: str, own: Mapping[str, float]) -> list[Any]:
    """The gates that Qiskit's `qelib1.inc` adds, such as `swap`, but for the file's own names."""
    if not _INCLUDE.search(code):
        return []
    return [
        # Qiskit spells the idle gate `u0(n)` out as n gates.
        replace(gate, constructor=lambda length: IGate()) if gate.name == "u0" else gate
        for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
        if gate.builtin and gate.name not in own
    ]
