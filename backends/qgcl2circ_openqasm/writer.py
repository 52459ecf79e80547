"""Our circuits as OpenQASM text.

A condition is always one register's equality with a number. Version 3 avoids `U`, whose phase the
specification and Qiskit define differently.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import pi, tau
from urllib.parse import quote

from qgcl2circ.base.tolerances import CIRCUIT_NOISE
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.common_gates import common
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Operation, Reset, walk
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.ir.linear import Angle, Linear, summed, wrapped
from qgcl2circ_openqasm.inputs import input_names
from qgcl2circ_openqasm.legend import legend

# Devices' gates keep their names. Those that a version's library lacks are defined.
_NATIVE = frozenset("u1 u2 u3 ecr rzz".split())
_DEFINITIONS = {
    "sx": "gate sx a { sdg a; h a; sdg a; }",
    "ecr": "gate ecr a, b { s a; sx b; cx a, b; x a; }",
    "rzz": "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
}


def to_qasm3(circuit: Circuit) -> str:
    """With the global phase as `gphase`, and the layout in a last comment."""
    return _Writer(circuit).text()


def to_physical(circuit: Circuit) -> str:
    """OpenQASM 3 in which a routed circuit's qubit 3 is `$3`."""
    if circuit.layout.inputs is None:
        raise QGCLError("only a routed circuit has physical qubits", hint="compile for a device")
    return _Physical(circuit).text()


def to_portable(circuit: Circuit) -> str:
    """OpenQASM 3 that Qiskit's and Cirq's importers both read. An unbounded loop is refused."""
    circuit.refuse_loops("portable OpenQASM")
    return _Portable(circuit.without_early_tests()).text()


def to_qasm2(circuit: Circuit) -> str:
    """With the layout in a last comment, but no global phase. An unbounded loop is refused."""
    circuit.refuse_loops("OpenQASM 2")
    if circuit.free:
        names = listing(f"`{name}`" for name in circuit.free)
        raise QGCLError(
            f"OpenQASM 2 cannot hold the free parameter {names}", hint="bind it, or write qasm3"
        )
    return _Version2(circuit).text()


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
    """OpenQASM 3. Each other dialect overrides what it writes differently."""

    header = ("OPENQASM 3.0;", 'include "stdgates.inc";')
    qubit_form, bit_form = "qubit[{size}] {name};", "bit[{size}] {name};"
    measure_form = "{bit} = measure {qubit};"
    has_blocks = True

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.qubits = circuit, self._qubit_names(circuit)
        self.bits = [f"{r.name}[{k}]" for r in circuit.classical for k in range(r.size)]
        self.inputs = input_names(circuit)
        self._gates: dict[Named, tuple[list[str], Angle]] = {}

    def text(self) -> str:
        circuit = self.circuit
        names = {op.name for op in walk(circuit.operations) if isinstance(op, Named)}
        comments = (f"// {line}" for line in legend(circuit, self.qubits, self.bits))
        lines = [*self.header, "", *comments, ""]
        lines += [_DEFINITIONS[name] for name in _DEFINITIONS if name in self._undefined(names)]
        lines += [
            f"input float[64] {name};" + f"  // {symbol}" * (name != str(symbol))
            for symbol, name in self.inputs.items()
        ]
        lines += self._qubit_declarations()
        lines += [self.bit_form.format(name=r.name, size=r.size) for r in circuit.classical]
        gates = [op for op in circuit.operations if isinstance(op, Named)]
        lines += ["", *self._opening(gates), *self._statements(circuit.operations)]
        return "\n".join([*lines, "", f"// {METADATA_KEY}: {self._layout()}", ""])

    def _qubit_names(self, circuit: Circuit) -> list[str]:
        return [f"{name}[{k}]" for name, size in circuit.quantum for k in range(size)]

    def _qubit_declarations(self) -> list[str]:
        return [self.qubit_form.format(name=name, size=n) for name, n in self.circuit.quantum]

    def _undefined(self, names: set[str]) -> set[str]:
        return names - {"sx"}

    def _layout(self) -> str:
        return self.circuit.layout.dumps()

    def _parts(self, gate: Named) -> tuple[list[Named], Angle]:
        """The gates to write for this one, and the global phase that they lack."""
        parts, phase = common(gate)
        if gate.name not in _NATIVE:
            return parts, phase
        return [gate], phase if gate.name in _DEFINITIONS else 0.0

    def _phase(self, gates: list[Named]) -> Angle:
        phase = summed([self.circuit.phase, *(self._gate(gate)[1] for gate in gates)])
        return wrapped(phase, noise=CIRCUIT_NOISE)

    def _angle(self, angle: Angle) -> str:
        if isinstance(angle, Linear):
            return angle.text(self.inputs.__getitem__, angle_text)
        return angle_text(angle)

    def _opening(self, gates: list[Named]) -> list[str]:
        """The statements that put the global phase right, given the unconditional gates."""
        phase = self._phase(gates)
        lines = [f"gphase({self._angle(phase)});"] if phase else []
        # The specification's `u2` and `u3` lack a phase that Qiskit's have. This pair is that
        # phase by the specification, and the identity by Qiskit, so the text is exact for both.
        disputed = [gate for gate in gates if gate.name in ("u2", "u3")]
        turn = summed(angle for gate in disputed for angle in gate.angles[-2:])
        turn = wrapped(turn, 2 * tau, CIRCUIT_NOISE)
        if turn and not self.circuit.layout.outcomes_only:
            on = disputed[0].qubits
            lines += self._statements([Named("u3", on, (0, 0, -turn)), Named("u1", on, (turn,))])
        return lines

    def _idle(self) -> list[str]:
        """`id` on the variables' idle qubits, for readers that know only the qubits in use."""
        layout, used = self.circuit.layout, self.circuit.used_qubits
        held = {q for part in (layout.qubits, layout.inputs or {}) for v in part for q in part[v]}
        return [f"id {self.qubits[qubit]};" for qubit in sorted(held - used)]

    def _gate(self, gate: Named) -> tuple[list[str], Angle]:
        """A gate's statements, and the global phase that they lack."""
        if gate not in self._gates:
            parts, phase = self._parts(gate)
            self._gates[gate] = [self._call(part) for part in parts], phase
        return self._gates[gate]

    def _call(self, gate: Named) -> str:
        arguments = f"({', '.join(map(self._angle, gate.angles))})" if gate.angles else ""
        return f"{gate.name}{arguments} {', '.join(self.qubits[q] for q in gate.qubits)};"

    def _statements(self, operations: Iterable[Operation]) -> Iterator[str]:
        for operation in operations:
            if isinstance(operation, Named):
                yield " ".join(self._gate(operation)[0])
            elif isinstance(operation, Measurement):
                first = operation.register.first + operation.offset
                for bit, qubit in enumerate(operation.qubits, first):
                    yield self.measure_form.format(bit=self.bits[bit], qubit=self.qubits[qubit])
            elif isinstance(operation, Reset):
                yield f"reset {self.qubits[operation.qubit]};"
            else:
                test = f"({operation.condition.register.name} == {operation.condition.value})"
                if not isinstance(operation, Conditional):
                    yield from _block(f"while {test}", self._statements(operation.body))
                    continue
                texts = [text for gate in operation.gates for text in self._gate(gate)[0]]
                if self.has_blocks and len(texts) > 1:
                    yield from _block(f"if {test}", self._statements(operation.gates))
                else:
                    yield from (f"if {test} {text}" for text in texts)


class _Physical(_Writer):
    def _qubit_names(self, circuit: Circuit) -> list[str]:
        return [f"${qubit}" for qubit in range(circuit.num_qubits)]

    def _qubit_declarations(self) -> list[str]:
        return []

    def _opening(self, gates: list[Named]) -> list[str]:
        return super()._opening(gates) + self._idle()


class _Portable(_Writer):
    has_blocks = False

    def _undefined(self, names: set[str]) -> set[str]:
        return set()

    def _layout(self) -> str:
        """Escaped as in a URL, so that not even this comment has a brace."""
        return quote(super()._layout(), safe='",:[]')

    def _parts(self, gate: Named) -> tuple[list[Named], Angle]:
        return common(gate)

    def _opening(self, gates: list[Named]) -> list[str]:
        phase, layout = self._phase(gates), self.circuit.layout
        if not phase or not self.qubits:
            return self._idle()
        on = (min((q for qubits in layout.qubits.values() for q in qubits), default=0),)
        pair = Named("p", on, (2 * phase,)), Named("rz", on, (-2 * phase,))
        return [" ".join(map(self._call, pair)), *self._idle()]


class _Version2(_Writer):
    header = ("OPENQASM 2.0;", 'include "qelib1.inc";')
    qubit_form, bit_form = "qreg {name}[{size}];", "creg {name}[{size}];"
    measure_form = "measure {qubit} -> {bit};"
    has_blocks = False

    def _undefined(self, names: set[str]) -> set[str]:
        return names | {"sx"} if "ecr" in names else names

    def _parts(self, gate: Named) -> tuple[list[Named], Angle]:
        return super()._parts(gate._replace(name="u3") if gate.name == "u" else gate)

    def _opening(self, gates: list[Named]) -> list[str]:
        return []


def _block(head: str, lines: Iterable[str]) -> list[str]:
    return [f"{head} {{", *(f"  {line}" for line in lines), "}"]
