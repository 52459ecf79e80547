"""An alternation of many gates that one piece of text gives, drawn as that text."""

from __future__ import annotations

from qgcl2circ.display import diagram_labels as labels
from qgcl2circ.display.diagram_marks import RUN, Mark, Step, over
from qgcl2circ.display.diagram_rows import Rows
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir import nodes
from qgcl2circ.ir.tables import table_of

_MOST_BRANCHES = _MOST_GATES = 4
# A table's rows are built one at a time, so only so many are searched for a gate.
_SAMPLED = 64


def family_step(node: nodes.Qif, rows: Rows) -> Step | None:
    """For `for n : |n> -> C(n)[c]` or `Ry(a[p])[c]`. None if the branches are better listed."""
    statement, gates = labels.statement_of(node), _sample(node)
    if not gates or not node.is_unitary or node.weights != "canonical":
        return None
    arms = statement.arms if isinstance(statement, tree.Qif | tree.QuantumChoice) else ()
    if isinstance(statement, tree.Apply):
        body: tree.Block = (statement,)
        guard = "any"
    elif len(arms) == 1 and arms[0].family and arms[0].guard:
        body, guard = arms[0].body, labels.as_written(arms[0].guard, node)
        if bounds := arms[0].family.bounds:
            first, last = (labels.as_written(end, node) for end in bounds)
            guard += f", {arms[0].family.name.name} in {first}..{last}"
    else:
        return None
    calls = [item for item in body if isinstance(item, tree.Apply)]
    own = {call.span.text for call in calls if call.span}
    if len(calls) < len(body) or len(body) > _MOST_GATES:
        return None
    if not all(gate.origin and gate.origin.span and gate.origin.span.text in own for gate in gates):
        return None
    parts = calls if len(calls) > 1 else [calls[0].operation]
    text = "; ".join(labels.as_written(part, node) for part in parts)
    text = f"({text})†" if labels.is_inverted(gates[0]) else text
    targets = tuple(wire for wire in node.wires if wire not in node.coins)
    is_each = len(calls) == 1 and 0 < len(gates[0].targets) < len(targets)
    marks = rows.marks(
        targets, "gate", text + " on each" * is_each, len(calls) == 1 and not is_each
    )
    controls = rows.marks(node.coins, "control", guard, is_ordered=guard != "any")
    return over(controls, marks or {RUN: Mark("gate", text)})


def _sample(node: nodes.Qif) -> list[nodes.Gate]:
    """Some of the gates, if there are many branches."""
    if table := table_of(node):
        count = min(len(table.values), _SAMPLED)
        bodies = [step.row(k) for k in range(count) for step in table.steps]
    else:
        bodies = [body for body in node.children if not nodes.is_skip(body)]
        bodies *= len(bodies) > _MOST_BRANCHES
    return [inner for body in bodies for inner in body.skim() if isinstance(inner, nodes.Gate)]
