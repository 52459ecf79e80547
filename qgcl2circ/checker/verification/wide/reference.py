"""A whole program as a trace on a circuit's own qubits and bits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import DRIFT
from qgcl2circ.checker.semantics.unitary import shortened
from qgcl2circ.checker.verification.wide.gates import UnfitError, flip
from qgcl2circ.checker.verification.wide.terms import as_powers, terms_of
from qgcl2circ.checker.verification.wide.textbook import MOST_GATES, Textbook
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Classical, If, Instruction, Read, Unitary
from qgcl2circ.ir import nodes
from qgcl2circ.ir.evaluation import evaluate, given
from qgcl2circ.ir.formulas import Formula, Record, constant_of, is_applied
from qgcl2circ.ir.instruments import Readout
from qgcl2circ.ir.nodes import Local, Measure, Node, Qif, While, is_skip, rounds
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, undigits, width
from qgcl2circ.ir.varied import Varied

_MOST_STATE_QUBITS = 6


def places_of(program: Program, layout: Layout) -> dict[Wire, tuple[int, ...]]:
    """Each wire's qubits, most significant first, if the layout is a plain one."""
    if layout.outcomes_only or layout.aborts or layout.inputs not in (None, layout.qubits):
        raise UnfitError("the circuit is routed, may abort, or promises only its outcomes")
    places = {}
    for variable in program.variables:
        qubits, table = layout.qubits[variable.name][::-1], layout.encoding[variable.name].table
        if variable.is_integer or table != variable.values or len(qubits) != width(variable.dim):
            raise UnfitError(f"`{variable.name}` is not held as its index in binary")
        for wire in variable.wires:
            places[wire], qubits = tuple(qubits[: width(wire.dim)]), qubits[width(wire.dim) :]
    return places


class Reference:
    """It may measure qubits into records, and test those, but not inside `qif`."""

    def __init__(self, program: Program, layout: Layout, textbook: Textbook) -> None:
        self.layout, self.textbook = layout, textbook
        self.bits: dict[str, tuple[int, ...]] = {}
        start = [gate for state in program.initial for gate in self._prepared(state)]
        self.instructions: list[Instruction] = [*start, *self._statement(shortened(program.body))]
        if self.bits.keys() != layout.records.keys():
            raise UnfitError("the layout has records that the program does not measure")

    def _prepared(self, state: State) -> list[Unitary]:
        qubits = self.textbook.qubits(state.wires)
        if len(state.components) > 1:
            raise UnfitError("an initial state is mixed")
        if state.components == State.basis(state.wires, state.support[0]).components:
            return [
                flip(q) for q, one in self.textbook.holding(state.wires, state.support[0]) if one
            ]
        if len(qubits) > _MOST_STATE_QUBITS:
            raise UnfitError("an initial state is on many qubits")
        column = state.columns
        basis = np.linalg.qr(np.hstack([column, np.eye(len(column))]))[0]
        basis[:, 0] = column[:, 0]
        return [Unitary(self.textbook.on_codes(basis, state.wires), qubits)]

    @recursive
    def _statement(self, node: Node) -> list[Instruction]:
        if node.is_unitary:
            return [*self.textbook.gates(node)]
        if isinstance(node, Measure):
            return list(self._measure(node))
        if isinstance(node, nodes.If):
            return list(self._test(node))
        if isinstance(node, Varied):
            return list(self._varied(node))
        if isinstance(node, nodes.Abort | Local | Qif | While) or node.size > MOST_GATES:
            raise UnfitError("the program has a local, a loop or a `qif` that is not unitary")
        return [instruction for item in rounds(node) for instruction in self._statement(item)]

    def _gates(self, node: Node) -> list[Unitary]:
        if not node.is_unitary:
            raise UnfitError("something other than a gate depends on a record")
        return self.textbook.gates(node)

    def _measure(self, node: Measure) -> Iterator[Instruction]:
        name, qubits = node.record or "", self.textbook.qubits(node.targets)
        readings, codes = self.layout.records.get(name, ()), range(2 ** len(qubits))
        if type(node.instrument) is not Readout or len(readings) != 1 or name in self.bits:
            raise UnfitError("a measurement is not `MZ` into a record that the layout places")
        (bits, encoding, when), labels = readings[0], node.instrument.labels
        is_plain = len(bits) == len(qubits) <= _MOST_STATE_QUBITS and not when and not node.alias
        if not is_plain or not list(encoding.table) == list(labels) == list(codes):
            raise UnfitError(f"the record `{name}` is not held in binary")
        self.bits[name] = bits
        yield from map(Read, qubits[::-1], bits)
        for outcome in (m for m in codes if not is_skip(node.arm(m))):
            yield If(Classical.register(bits).equals(outcome), self._gates(node.arm(outcome)))

    def _varied(self, node: Varied) -> Iterator[Instruction]:
        """Each term of the argument, for each value of the few bits that it reads."""
        for power in as_powers(node):
            if not isinstance(power, nodes.Power):
                yield from self.textbook.gates(power)
                continue
            names = [record.name for record in power.formula.records]
            if not self.bits.keys() >= set(names):
                raise UnfitError("an argument reads a record that is not always measured")
            bits = [self.bits[name] for name in names]
            if sum(map(len, bits)) > _MOST_STATE_QUBITS:
                raise UnfitError("a term of an argument reads many records")
            for values in product(*(range(2 ** len(each)) for each in bits)):
                count = given(power.formula, dict(zip(names, values, strict=True)))
                gates = self.textbook.gates(replace(power, formula=count))
                joint = undigits(values[::-1], [2 ** len(each) for each in bits[::-1]])
                held = Classical.register([bit for each in bits for bit in each])
                yield from [If(held.equals(joint), gates)] if bits and gates else gates

    def _test(self, node: nodes.If) -> Iterator[Instruction]:
        names = [record.name for record in node.formula.records]
        if not self.bits.keys() >= set(names):
            raise UnfitError("a test reads a record that is not always measured")
        then, otherwise = self._gates(node.body), self._gates(node.otherwise)
        if not otherwise and _is_involution(then) and (terms := _as_parity(node.formula)):
            yield from (If(Classical.register(self.bits[term.name][:1]), then) for term in terms)
            return

        def holds(*values: int) -> float:
            return float(evaluate(node.formula, dict(zip(names, values, strict=True))))

        values = (Classical.register(self.bits[name]) for name in names)
        yield If(Classical.combine(holds, *values), then, otherwise)


def _is_involution(gates: list[Unitary]) -> bool:
    square = gates[0].matrix @ gates[0].matrix if len(gates) == 1 else None
    return square is not None and bool(np.abs(square - np.eye(len(square))).max() < DRIFT)


def _as_parity(test: Formula) -> list[Record] | None:
    """The records, if the test is that their sum is odd."""
    while is_applied(test, "==", "!=") and constant_of(test.parts[1]) == is_applied(test, "=="):
        test = test.parts[0]
    if not is_applied(test, "%") or constant_of(test.parts[1]) != 2:
        return None
    terms = terms_of(test.parts[0]).values()
    odd = [term for factor, term in terms if factor % 2 == 1 and isinstance(term, Record)]
    return odd if len(odd) == len(terms) else None
