"""Diagrams of a program, and of its lowered circuit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Operation, Reset
from qgcl2circ.display.diagram_marks import TESTS, Diagram, Mark, Row, Step, bracket, laid_out
from qgcl2circ.display.diagram_numbers import angle_text
from qgcl2circ.display.diagram_program import steps_of
from qgcl2circ.ir.program import Program

__all__ = ["Diagram", "of_circuit", "of_program"]

_PAIRS = {"cx": (Mark("dot"), Mark("target")), "cz": (Mark("dot"), Mark("dot"))}


def of_program(program: Program) -> Diagram:
    """Statement by statement, with a row for each variable."""
    return laid_out((Row(variable.name) for variable in program.variables), steps_of(program))


def of_circuit(circuit: Circuit, inputs: Collection[str] | None = None) -> Diagram:
    """Gate by gate, with a row for each qubit that holds a variable or is acted on.

    Every qubit starts in |0>, but for those of the variables in `inputs`; None is all of them.
    """
    layout = circuit.layout
    rows = [Row(f"{name}[{k}]") for name, size in circuit.quantum for k in range(size)]
    starts = layout.inputs or layout.qubits
    held = {q for places in (starts, layout.qubits) for qubits in places.values() for q in qubits}
    given = {q for name in starts if inputs is None or name in inputs for q in starts[name]}
    shown = sorted(held | circuit.used_qubits)

    def steps() -> Iterator[Step]:
        yield from ({rows[q]: Mark("state", "|0>")} for q in shown if q not in given)
        yield from _steps(circuit.operations, rows, {})

    return laid_out((rows[q] for q in shown), steps(), list(_notes(circuit, rows)))


def _steps(operations: Iterable[Operation], rows: list[Row], test: Step) -> Iterator[Step]:
    for op in operations:
        if isinstance(op, Named):
            yield dict(zip((rows[q] for q in op.qubits), _marks(op), strict=True)) | test
        elif isinstance(op, Measurement):
            for bit, qubit in enumerate(op.qubits, op.offset):
                yield {rows[qubit]: Mark("measure", f"MZ → {op.register.name}[{bit}]")}
        elif isinstance(op, Reset):
            yield {rows[op.qubit]: Mark("state", "reset")}
        else:
            text = f"{op.condition.register.name} = {op.condition.value}"
            if isinstance(op, Conditional):
                yield from _steps(op.gates, rows, {TESTS: Mark("condition", text)})
            else:
                yield bracket(f"while {text}")
                yield from _steps(op.body, rows, {})
                yield bracket("end")


def _marks(gate: Named) -> Iterable[Mark]:
    """As in a program, operands that do not run from top to bottom are numbered."""
    text = gate.name + (f"({', '.join(map(angle_text, gate.angles))})" if gate.angles else "")
    is_numbered = list(gate.qubits) != sorted(gate.qubits)
    boxes = (Mark("gate", text + f" #{k + 1}" * is_numbered) for k in range(len(gate.qubits)))
    return _PAIRS.get(gate.name, boxes)


def _notes(circuit: Circuit, rows: list[Row]) -> Iterator[str]:
    """What the gates do not tell: the global phase, and how to read the qubits and bits."""
    layout = circuit.layout

    def listed(qubits: list[int]) -> str:
        return ", ".join(rows[qubit].name for qubit in qubits)

    if circuit.phase and not layout.outcomes_only:
        yield f"global phase {angle_text(circuit.phase)}"
    for name, ends in layout.qubits.items():
        encoding, facts = layout.encoding[name], []
        if layout.inputs:
            start = layout.inputs[name]
            facts.append(
                f"on {listed(start)}" + f", and at last on {listed(ends)}" * (start != ends)
            )
        elif any(name in names for names in layout.one_hot):
            facts.append(f"on {listed(ends)}")
        is_plain = isinstance(table := encoding.table, range) and (table.start, table.step) == (
            0,
            1,
        )
        facts += [] if is_plain and not facts else [encoding.describe()]
        if facts:
            yield f"{name}: {'; '.join(facts)}"
    bits = [f"{r.name}[{k}]" for r in circuit.classical for k in range(r.size)]
    for tests in layout.aborts:
        held = (f"{', '.join(bits[bit] for bit in test.bits)} = {test.value}" for test in tests)
        yield "aborted" + (f" if {' and '.join(held)}" if tests else "")
