"""Our circuits as OpenQASM text, in the subset that every reader accepts.

A condition is always one register's equality with a number, on one gate in version 2. Version 3
avoids `U`, whose phase the specification and Qiskit define differently.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import fsum, pi, remainder, tau

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.layout import METADATA_KEY, BitsEqual
from qgcl2circ.circuit.naming import as_rotations
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Operation, Reset, walk
from qgcl2circ.errors import QGCLError
from qgcl2circ.tolerances import CIRCUIT_NOISE

_COMMON = frozenset("x y z h s sdg t tdg rx ry rz u cx cz".split())
_ECR = "gate ecr a, b { s a; sx b; cx a, b; x a; }"
_SX = "gate sx a { sdg a; h a; sdg a; }"


def to_qasm3(circuit: Circuit) -> str:
    """With the global phase as `gphase`, and the layout in a last comment."""
    return _Writer(circuit, 3).text()


def to_qasm2(circuit: Circuit) -> str:
    """With the layout in a last comment, but no global phase. An unbounded loop is refused."""
    circuit.refuse_loops("OpenQASM 2")
    return _Writer(circuit, 2).text()


@lru_cache(maxsize=2**12)
def angle_text(angle: float) -> str:
    """Every digit is kept; a fraction of pi is used only if it gives back the same float."""
    ratio = Fraction(angle / pi).limit_denominator(1024)
    if ratio and ratio.numerator * pi / ratio.denominator == angle:
        multiple = {1: "pi", -1: "-pi"}.get(ratio.numerator, f"{ratio.numerator}*pi")
        return multiple + (f"/{ratio.denominator}" if ratio.denominator > 1 else "")
    digits, mark, exponent = repr(float(angle)).partition("e")
    return digits + ("" if "." in digits else ".0") + mark + exponent


class _Writer:
    def __init__(self, circuit: Circuit, version: int) -> None:
        self.circuit, self.version = circuit, version
        self.qubits = [f"{name}[{k}]" for name, size in circuit.quantum for k in range(size)]
        self.bits = [f"{r.name}[{k}]" for r in circuit.classical for k in range(r.size)]
        self._gates: dict[Named, tuple[list[str], float]] = {}

    def text(self) -> str:
        circuit, modern = self.circuit, self.version == 3
        names = {op.name for op in walk(circuit.operations) if isinstance(op, Named)}
        if unknown := names - _COMMON - {"sx", "ecr"}:
            raise QGCLError(f"cannot write the gate `{min(unknown)}` in OpenQASM", hint="use qpy")
        lines = [
            f"OPENQASM {self.version}.0;",
            f'include "{"stdgates" if modern else "qelib1"}.inc";',
        ]
        lines += ["", *(f"// {line}" for line in self._legend()), ""]
        lines += [_SX] * bool(names & {"sx", "ecr"} and not modern) + [_ECR] * ("ecr" in names)
        lines += [
            f"qubit[{n}] {name};" if modern else f"qreg {name}[{n}];" for name, n in circuit.quantum
        ]
        lines += [
            f"bit[{r.size}] {r.name};" if modern else f"creg {r.name}[{r.size}];"
            for r in circuit.classical
        ]
        gates = (op for op in circuit.operations if isinstance(op, Named))
        phase = remainder(fsum([circuit.phase, *(self._gate(gate)[1] for gate in gates)]), tau)
        lines += [
            "",
            *([f"gphase({angle_text(phase)});"] if modern and abs(phase) > CIRCUIT_NOISE else []),
        ]
        lines += self._statements(circuit.operations)
        return "\n".join([*lines, "", f"// {METADATA_KEY}: {circuit.layout.dumps()}", ""])

    def _legend(self) -> Iterator[str]:
        layout = self.circuit.layout
        yield "Compiled by qgcl2circ. Qubits and bits are listed least significant first."
        for name, qubits in layout.qubits.items():
            start = layout.inputs and layout.inputs[name] != qubits and layout.inputs[name]
            moved = f" (starts on {_listed(start, self.qubits)})" if start else ""
            places = _listed(qubits, self.qubits)
            yield f"variable {name}: qubits {places}{moved}; {layout.encoding[name].describe()}"
        if self.circuit.quantum and self.circuit.quantum[-1][0] == "scratch":
            yield "scratch: work qubits, which start at 0"
        for name, reading in layout.measured.items():
            yield f"final value of {name}: bits {_listed(reading.bits, self.bits)}"
        for name, readings in layout.records.items():
            for reading in readings:
                where = f"bits {_listed(reading.bits, self.bits)}; {reading.encoding.describe()}"
                when = f", if {self._tests(reading.when)}" if reading.when else ""
                yield f"record {name}{when}: {where if reading.bits else reading.encoding[0]}"
        for tests in layout.aborts:
            yield f"the run aborted if {self._tests(tests)}"

    def _tests(self, tests: Sequence[BitsEqual]) -> str:
        return " and ".join(f"{_listed(test.bits, self.bits)} == {test.value}" for test in tests)

    def _gate(self, gate: Named) -> tuple[list[str], float]:
        """A gate's statements, and the global phase that they lack."""
        if gate not in self._gates:
            parts, phase = as_rotations(gate) if self.version == 3 else ([gate], 0.0)
            texts = []
            for name, qubits, angles in parts:
                arguments = f"({', '.join(map(angle_text, angles))})" if angles else ""
                operands = ", ".join(self.qubits[qubit] for qubit in qubits)
                texts.append(f"{'u3' if name == 'u' else name}{arguments} {operands};")
            self._gates[gate] = texts, -pi / 4 if gate.name == "ecr" else phase
        return self._gates[gate]

    def _statements(self, operations: Iterable[Operation]) -> Iterator[str]:
        for operation in operations:
            if isinstance(operation, Named):
                yield " ".join(self._gate(operation)[0])
            elif isinstance(operation, Measurement):
                for bit, qubit in enumerate(
                    operation.qubits, operation.register.first + operation.offset
                ):
                    source, result = self.qubits[qubit], self.bits[bit]
                    yield (
                        f"{result} = measure {source};"
                        if self.version == 3
                        else f"measure {source} -> {result};"
                    )
            elif isinstance(operation, Reset):
                yield f"reset {self.qubits[operation.qubit]};"
            else:
                test = f"({operation.condition.register.name} == {operation.condition.value})"
                if not isinstance(operation, Conditional):
                    yield from _block(f"while {test}", self._statements(operation.body))
                    continue
                texts = [text for gate in operation.gates for text in self._gate(gate)[0]]
                if self.version == 2 or len(texts) == 1:
                    yield from (f"if {test} {text}" for text in texts)
                else:
                    yield from _block(f"if {test}", self._statements(operation.gates))


def _block(head: str, lines: Iterable[str]) -> list[str]:
    return [f"{head} {{", *(f"  {line}" for line in lines), "}"]


def _listed(places: Sequence[int], names: list[str]) -> str:
    whole = len(places) > 2 and list(places) == list(range(places[0], places[-1] + 1))
    if whole and names[places[0]].partition("[")[0] == names[places[-1]].partition("[")[0]:
        return f"{names[places[0]]} to {names[places[-1]]}"
    return ", ".join(names[place] for place in places)
