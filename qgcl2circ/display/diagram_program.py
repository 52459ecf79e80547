"""A program as the steps of a diagram. An alternation shows its guards as controls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from qgcl2circ.base.recursion import recursive
from qgcl2circ.display import diagram_labels as labels
from qgcl2circ.display.diagram_families import family_step
from qgcl2circ.display.diagram_marks import (
    RUN,
    TESTS,
    Mark,
    Row,
    Step,
    bracket,
    first_steps,
    over,
)
from qgcl2circ.display.diagram_numbers import vector_text
from qgcl2circ.display.diagram_rows import Rows
from qgcl2circ.errors import listing
from qgcl2circ.ir import matrices, nodes
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.instruments import Chance
from qgcl2circ.ir.operators import structured
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import sparse
from qgcl2circ.ir.types import dimension, dims_of
from qgcl2circ.ir.varied import Varied

# A longer list of rounds or branches is drawn only by its first few.
_MOST_LISTED, _FIRST_FEW = 8, 2
# How an embedded Qiskit circuit gives CX.
_REVERSED_CX = matrices.SWAP @ matrices.CX @ matrices.SWAP
_SYMMETRIC = ("SWAP", "CZ", "CP(", "Rxx(", "Ryy(", "Rzz(", "Grover")


def steps_of(program: Program) -> Iterator[Step]:
    """The initial states, then statement by statement."""
    sketch = _Sketch(Rows(program.variables))
    for state in program.initial:
        yield from sketch.rows.state(state)
    yield from sketch.steps(program.body, {})


class _Sketch:
    """Each method takes `context`, the guards and tests around a statement."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    @recursive
    def steps(self, node: nodes.Node, context: Step) -> list[Step]:
        return first_steps(self._steps(node, context))

    def _steps(self, node: nodes.Node, context: Step) -> Iterator[Step]:
        if isinstance(node, nodes.Gate):
            yield self._gate(node, context)
        elif isinstance(node, Varied):
            yield self._varied(node, context)
        elif isinstance(node, nodes.Abort):
            yield over(context, {RUN: Mark("gate", "abort")})
        elif isinstance(node, nodes.Qif):
            yield from self._alternation(node, context)
        elif isinstance(node, nodes.Measure):
            yield from self._measure(node, context)
        elif isinstance(node, nodes.While):
            yield from self._while(node, context)
        elif isinstance(node, nodes.Dependent):
            yield from self._dependent(node, context)
        elif isinstance(node, nodes.Local):
            with self.rows.holding(node.state.wires, labels.local_values(node)):
                inside = [*self.rows.state(node.state), *self.steps(node.body, context)]
                inside.append(self.rows.marks(node.state.wires, "state", "discard"))
            yield from inside
        elif isinstance(node, nodes.Repeat):
            yield bracket(f"repeat {node.count}")
            yield from self.steps(node.body, context)
            yield bracket("end")
        elif nodes.is_loop(node):
            yield from self._listed([(item, context) for item in node.children], "rounds")
        else:
            for _, run in groupby(nodes.rounds(node), _application):
                yield from self._together(list(run), context)

    def _listed(self, items: Sequence[tuple[nodes.Node, Step]], noun: str) -> Iterator[Step]:
        is_long = len(items) > _MOST_LISTED * (1 if noun == "rounds" else 2)
        for node, context in items[: _FIRST_FEW if is_long else None]:
            yield from self.steps(node, context)
        yield bracket(f"{len(items) - _FIRST_FEW} more {noun}") if is_long else {}

    def _together(self, run: list[nodes.Node], context: Step) -> Iterator[Step]:
        """One statement may be a gate on each qubit of a register, or several factors."""
        first, wires = run[0], [wire for node in run for wire in node.wires]
        if isinstance(first, nodes.Gate) and len(run) > 1:
            owner, texts = self.rows.owners[wires[0]] if wires else None, set(map(_label, run))
            is_each = len(texts) == 1 and len(wires) == len(run)
            if owner and is_each and sorted(wires, key=id) == sorted(owner.wires, key=id):
                yield over(context, {Row(owner.name): Mark("gate", f"{texts.pop()} on each")})
                return
            moving = [node for node in run if node.wires]
            if len({node.wires for node in moving}) == 1 and labels.is_as_written(moving[0]):
                run = moving[:1]
        for node in run:
            yield from self.steps(node, context)

    def _gate(self, node: nodes.Gate, context: Step) -> Step:
        text, wires = labels.gate_label(node), node.targets
        if (
            text == "U"
            and dims_of(wires) == (2, 2)
            and labels.is_equal(node.operator.matrix, _REVERSED_CX)
        ):
            return self._gate(nodes.Gate(structured(matrices.CX), wires[::-1], "CX"), context)
        if node.label.rstrip("†") == "basis" and 1 < node.operator.dim <= 2:
            text = self._basis(node)
        marks = self.rows.marks(wires, "gate", text, not text.startswith(_SYMMETRIC))
        is_alone = all(self.rows.owners[wire].dim == 2 for wire in wires)
        usual = {"CX": matrices.CX, "CCX": matrices.CCX}.get(text.rstrip("†"))
        if is_alone and usual is not None and labels.is_equal(node.operator.matrix, usual):
            if context.keys().isdisjoint(marks):
                return context | dict.fromkeys(marks, Mark("dot")) | {[*marks][-1]: Mark("target")}
        return over(context, marks or {RUN: Mark("gate", text)})

    def _varied(self, node: Varied, context: Step) -> Step:
        text, read = labels.varied_label(node, self.rows.name), node.formula.wires
        names = (self.rows.owners[wire].name for wire in read)
        controls = dict.fromkeys(map(Row, names), Mark("control", "read"))
        text += " on each" * (len(node.groups) > 1)
        marks = self.rows.marks(node.targets, "gate", text, len(node.groups) == 1)
        return over(over(context, controls), marks or {RUN: Mark("gate", text)})

    def _basis(self, node: nodes.Gate) -> str:
        """The change to the guards' basis, which takes |k> to the k-th that is listed."""
        dagger = "†" * node.label.endswith("†")
        columns = node.operator.matrix.conj() if dagger else node.operator.matrix.T
        kets = (
            vector_text(sparse(column), 2, lambda k: self.rows.value(node.targets, k))
            for column in columns
        )
        return f"basis({', '.join(kets)}){dagger}"

    def _alternation(self, node: nodes.Qif, context: Step) -> Iterator[Step]:
        if (whole := family_step(node, self.rows)) is not None:
            yield over(context, whole)
            return
        weights = node.weights if isinstance(node.weights, str) else "alpha"
        yield {} if weights == "canonical" else bracket(f"with {weights}")
        busy = (branch for branch in node.branches if not nodes.is_skip(branch.body))
        guarded = [(branch.body, over(context, self._guard(node, branch))) for branch in busy]
        yield from self._listed(guarded, "branches")
        yield {} if weights == "canonical" else bracket("end")

    def _guard(self, node: nodes.Qif, branch: nodes.Branch) -> Step:
        if branch.values is not None:
            return self.rows.guard(node.coins, branch.values)
        if dimension(node.coins) > 2 * len(node.listed):
            return self.rows.guard(node.coins, sorted(node.listed), is_negated=True)
        rest = set(range(dimension(node.coins))).difference(node.listed)
        return self.rows.guard(node.coins, sorted(rest))

    def _dependent(self, node: nodes.Dependent, context: Step) -> Iterator[Step]:
        bare = labels.formula_label(node, self.rows.name)
        first = bare if is_boolean(node.formula) else f"{bare} times"
        second = labels.formula_label(node, self.rows.name, is_negated=True)
        for body, test in ((node.body, first), (node.otherwise, second)):
            read = (self.rows.owners[wire].name for wire in node.operands)
            marks = dict.fromkeys(map(Row, read), Mark("control", test))
            yield from self.steps(body, over(context, marks or {TESTS: Mark("condition", test)}))

    def _measure(self, node: nodes.Measure, context: Step) -> Iterator[Step]:
        instrument, arrow = node.instrument, f" → {node.name}" if node.name else ""
        outcomes = instrument.labels
        if isinstance(instrument, Chance):
            chances = [f"{weight:.3g}" for weight in instrument.weights]
            lost = f", abort {instrument.lost:.3g}" if instrument.lost else ""
            name, text = node.name or "choice", f"choose {listing(chances)}{lost}"
            text = str(outcomes[0]) if node.name and len(chances) == 1 else text
            yield over(context, {RUN: Mark("measure", text + arrow)})
        else:
            name = node.name or labels.measurement_label(node)
            yield self._observed(node, arrow, context)
        arms = [(f"{name} = {outcomes[k]}", arm) for k, arm in node.arms.items()]
        others = f"{name} ≠ {listing((outcomes[k] for k in node.arms), 4)}" if arms else ""
        arms += [(others, node.otherwise)] if node.otherwise else []
        tested = [
            (arm, over(context, {TESTS: Mark("condition", test)} if test else {}))
            for test, arm in arms
            if not nodes.is_skip(arm)
        ]
        yield from self._listed(tested, "arms")

    def _observed(self, node: nodes.Observation, suffix: str, context: Step) -> Step:
        text = labels.measurement_label(node) + suffix
        return over(context, self.rows.marks(node.targets, "measure", text, is_ordered=True))

    def _while(self, node: nodes.While, context: Step) -> Iterator[Step]:
        again = node.instrument.labels[node.again] if node.again >= 0 else "never"
        yield bracket("while")
        yield self._observed(node, f" = {again}", context)
        yield bracket("do" if node.limit is None else f"max {node.limit} do")
        yield from self.steps(node.body, context)
        yield bracket(f"end, rounds → {node.record}" if node.record else "end")


def _label(node: nodes.Node) -> str:
    return labels.gate_label(node) if isinstance(node, nodes.Gate) else ""


def _application(node: nodes.Node) -> object:
    """Equal for the gates of one statement."""
    return (node.origin, node.label) if isinstance(node, nodes.Gate) and node.origin else id(node)
