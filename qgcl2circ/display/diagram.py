"""Circuit diagrams as rows and columns of marks, for a program or for its lowered circuit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from textwrap import shorten
from typing import Any, Literal, NamedTuple

import numpy as np

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Operation, Reset
from qgcl2circ.errors import listing
from qgcl2circ.program import matrices, nodes
from qgcl2circ.program.formulas import written
from qgcl2circ.program.instruments import Chance, Erasure, Readout
from qgcl2circ.program.operators import Shift
from qgcl2circ.program.program import Program
from qgcl2circ.program.types import Variable, Wire, Wires, digits, dims_of
from qgcl2circ.recursion import recursive

MOST_STEPS = 400
_MOST_BRANCHES, _MOST_ROUNDS = 4, 2


class Mark(NamedTuple):
    """What one step shows on one row. A bracket, such as a loop's start, crosses all rows."""

    kind: Literal["gate", "measure", "control", "condition", "dot", "target", "bracket"]
    text: str = ""


# Marks by row, joined by a vertical line.
Symbol = dict[int, Mark]


@dataclass
class Diagram:
    """`rows` are the rows' names. `is_cut` says that steps past `MOST_STEPS` were left out."""

    rows: list[str] = field(default_factory=list)
    columns: list[list[Symbol]] = field(default_factory=list)
    is_cut: bool = False

    def row(self, name: str) -> int:
        """The number of the row with this name, which is added if it is new."""
        if name not in self.rows:
            self.rows.append(name)
        return self.rows.index(name)

    def fill(self, steps: Iterable[Symbol]) -> Diagram:
        """Put each step in the first column where it meets nothing."""
        listed = list(islice(filter(None, steps), MOST_STEPS + 1))
        self.is_cut = len(listed) > MOST_STEPS
        free = [0] * len(self.rows)
        for step in listed[:MOST_STEPS]:
            is_bracket = any(mark.kind == "bracket" for mark in step.values())
            covered = range(len(free)) if is_bracket else range(min(step), max(step) + 1)
            column = max((free[row] for row in covered), default=0)
            self.columns += [[]] * (column == len(self.columns))
            self.columns[column].append(step)
            for row in covered:
                free[row] = column + 1
        return self


def _bracket(text: str) -> Symbol:
    return {0: Mark("bracket", text)}


def of_circuit(circuit: Circuit) -> Diagram:
    """Gate by gate, with a row for each qubit that holds a variable or is acted on."""
    diagram = Diagram()
    owners = {q: name for name, qubits in circuit.layout.qubits.items() for q in qubits}
    names = [f"{name}[{k}]" for name, size in circuit.quantum for k in range(size)]
    # A device's idle qubits get no row.
    for qubit in sorted(owners):
        diagram.row(names[qubit])

    def steps(operations: Iterable[Operation], extra: Symbol) -> Iterator[Symbol]:
        for op in operations:
            if isinstance(op, Named):
                angles = (
                    f"({', '.join(f'{angle:.3g}' for angle in op.angles)})" if op.angles else ""
                )
                marks = (
                    [Mark("dot"), Mark("target")]
                    if op.name == "cx"
                    else [Mark("gate", op.name + angles)] * 2
                )
                yield {
                    diagram.row(names[q]): mark for q, mark in zip(op.qubits, marks, strict=False)
                } | extra
            elif isinstance(op, Measurement):
                for bit, qubit in enumerate(op.qubits, op.offset):
                    yield {
                        diagram.row(names[qubit]): Mark("measure", f"→ {op.register.name}[{bit}]")
                    }
            elif isinstance(op, Reset):
                yield {diagram.row(names[op.qubit]): Mark("measure", "reset")}
            else:
                test = f"{op.condition.register.name} = {op.condition.value}"
                if isinstance(op, Conditional):
                    yield from steps(op.gates, {diagram.row("if"): Mark("condition", test)})
                else:
                    yield from (_bracket(f"while {test}"), *steps(op.body, {}), _bracket("end"))

    return diagram.fill(steps(circuit.operations, {}))


def of_program(program: Program) -> Diagram:
    """Statement by statement, with a row for each variable."""
    sketch = _Sketch(program.variables)
    prepared = (sketch.marks(state.wires, "measure", "init") for state in program.initial)
    return sketch.diagram.fill(
        step for part in (prepared, sketch.steps(program.body, {})) for step in part
    )


class _Sketch:
    """One row for each variable; an alternation shows its guards as controls."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.diagram = Diagram([variable.name for variable in variables])
        self.owners = {wire: variable for variable in variables for wire in variable.wires}

    def _row(self, wire: Wire) -> int:
        return self.diagram.row(
            self.owners[wire].name if wire in self.owners else f"local {wire.name}"
        )

    def marks(self, wires: Wires, kind: Any, text: str) -> Symbol:
        step = {}
        for wire in wires:
            owner = self.owners.get(wire)
            part = [w.name for w in wires if owner and w in owner.wires]
            whole = owner is None or len(part) == len(owner.wires)
            step[self._row(wire)] = Mark(kind, text if whole else f"{text} on {listing(part, 2)}")
        return step

    def _guard(self, coins: Wires, values: tuple[int, ...] | None) -> Symbol:
        def text(value: int) -> str:
            owner = self.owners.get(coins[0])
            if owner and owner.wires == coins:
                return str(owner.values[value])
            return " ".join(map(str, digits(value, dims_of(coins))))

        return self.marks(
            coins, "control", "else" if values is None else listing(map(text, values), 3)
        )

    def steps(self, node: nodes.Node, context: Symbol) -> Iterator[Symbol]:
        if isinstance(node, nodes.Gate) and self._is_controlled_x(node):
            *controls, target = map(self._row, node.targets)
            yield context | dict.fromkeys(controls, Mark("dot")) | {target: Mark("target")}
        elif isinstance(node, nodes.Gate):
            is_add = isinstance(node.operator, Shift) and node.label.startswith("Add")
            label = (
                f"{node.operator.amount:+}"
                if is_add and isinstance(node.operator, Shift)
                else node.label
            )
            yield _over(
                context,
                self.marks(node.targets, "gate", label or "U") or self._note(label or "Phase"),
            )
        elif isinstance(node, nodes.Abort):
            yield _over(context, self._note("abort"))
        elif isinstance(node, nodes.Qif):
            yield from self._alternation(node, context)
        elif isinstance(node, nodes.Observation):
            yield from self._observation(node, context)
        elif isinstance(node, nodes.Dependent):
            yield from self._dependent(node, context)
        elif isinstance(node, nodes.Local):
            yield self.marks(node.state.wires, "measure", "init")
            yield from self._inner(node.body, context)
            yield self.marks(node.state.wires, "measure", "discard")
        elif isinstance(node, nodes.Repeat):
            yield _bracket(f"repeat {node.count}")
            yield from self._inner(node.body, context)
            yield _bracket("end")
        else:
            shortened = nodes.is_loop(node) and len(node.children) > 8
            for item in node.children[: _MOST_ROUNDS if shortened else None]:
                yield from self._inner(item, context)
            yield _bracket(f"{len(node.children) - _MOST_ROUNDS} more rounds") if shortened else {}

    @recursive
    def _inner(self, node: nodes.Node, context: Symbol) -> list[Symbol]:
        return list(islice(filter(None, self.steps(node, context)), MOST_STEPS + 1))

    def _is_controlled_x(self, node: nodes.Gate) -> bool:
        """Whether the usual dots and cross can show it: each qubit needs a row to itself."""
        alone = all(wire not in self.owners or self.owners[wire].dim == 2 for wire in node.targets)
        usual = {"CX": matrices.CX, "CCX": matrices.CCX}.get(node.label)
        return alone and usual is not None and np.array_equal(node.operator.matrix, usual)

    def _note(self, text: str) -> Symbol:
        return {self.diagram.row("run"): Mark("gate", text)}

    def _alternation(self, node: nodes.Qif, context: Symbol) -> Iterator[Symbol]:
        busy = [branch for branch in node.branches if not nodes.is_skip(branch.body)]
        if len(busy) > _MOST_BRANCHES and node.is_unitary:
            labels = {inner.label for inner in node.walk() if isinstance(inner, nodes.Gate)}
            targets = self.marks(
                node.wires[len(node.coins) :],
                "gate",
                f"{labels.pop() if len(labels) == 1 else 'U'}(n)",
            )
            yield _over(_over(context, self.marks(node.coins, "control", "n")), targets)
            return
        for branch in busy:
            yield from self._inner(
                branch.body, _over(context, self._guard(node.coins, branch.values))
            )

    def _dependent(self, node: nodes.Dependent, context: Symbol) -> Iterator[Symbol]:
        def name(wires: Wires) -> str:
            owner = self.owners.get(wires[0])
            return owner.name if owner and owner.wires == wires else listing(w.name for w in wires)

        text = written(node.formula, name)
        text = text[1:-1] if text.startswith("(") else text
        text = shorten(text if node.formula.is_boolean else f"{text} times", 32, placeholder=" …")
        for body, test in ((node.body, text), (node.otherwise, "else")):
            marks = self.marks(node.operands, "control", test)
            marks = marks or {self.diagram.row("if"): Mark("condition", test)}
            yield from self._inner(body, _over(context, marks))

    def _observation(self, node: nodes.Observation, context: Symbol) -> Iterator[Symbol]:
        labels, name = node.instrument.labels, node.record or "outcome"
        title = ("MZ" if isinstance(node.instrument, Readout) else "M") + (
            f" → {name}" if node.record else ""
        )
        title = "Reset" if isinstance(node.instrument, Erasure) else title
        marks = (
            self._note("choose")
            if isinstance(node.instrument, Chance)
            else self.marks(node.targets, "measure", title)
        )
        if isinstance(node, nodes.While):
            bound = "" if node.limit is None else f", max {node.limit}"
            yield _bracket(f"while {labels[node.again] if node.again >= 0 else 'never'}{bound}")
            yield _over(context, marks)
            yield from self._inner(node.body, context)
            yield _bracket("end")
            return
        assert isinstance(node, nodes.Measure)
        yield _over(context, marks)
        arms = [(f"{name} = {labels[m]}", arm) for m, arm in node.arms.items()]
        for test, arm in [*arms, (f"{name}: else", node.otherwise or nodes.SKIP)]:
            if not nodes.is_skip(arm):
                yield from self._inner(
                    arm, _over(context, {self.diagram.row("if"): Mark("condition", test)})
                )


def _over(outer: Symbol, inner: Symbol) -> Symbol:
    """Two marks on one row share it."""
    shared = {
        row: inner[row]._replace(text=f"{outer[row].text}: {inner[row].text}")
        for row in outer
        if row in inner
    }
    return outer | inner | shared
