"""Statements that depend on many values of a variable, as tables: a quicker way than `cases`.

Each function gives None if that fails for any reason. `cases` then finds the reason, or a way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import cases, columns
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.recipes import Rows, signature
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.values import Space, VariableArray, real, type_of
from qgcl2circ.frontend.elaborate.varying import Varying
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir import formulas
from qgcl2circ.ir.evaluation import table as table_of_values
from qgcl2circ.ir.nodes import SKIP, Gate, Node, Power, Qif, sequence, statements
from qgcl2circ.ir.operators import Operator, Phase
from qgcl2circ.ir.stacks import Blocks, Stack
from qgcl2circ.ir.tables import Column, Step, Table, table_of
from qgcl2circ.ir.types import Wires, dimension, dims_of, wires_of
from qgcl2circ.source import Origin

_FAULTS = (QGCLError, ArithmeticError, ValueError, np.linalg.LinAlgError)


def _values(context: Context, origin: Origin, wires: Wires) -> Sequence[int] | None:
    """The joint values that a table on these wires has rows for, if they are many."""
    values: Sequence[int] = ()
    if not any(wire.is_integer for wire in wires):
        values = range(dimension(wires)) if dimension(wires) <= limits.LIST.most else ()
    elif len(wires) == 1:
        values = context.reachable.get(origin, ())
    return values if len(values) > cases.LISTED_ARMS else None


def _rows(context: Context, origin: Origin, value: Varying) -> Rows | None:
    wires = value.wires
    if len(wires) < len(value.sources):
        return None
    if context.tabled and set(context.tabled[0]).issuperset(wires):
        return Rows(context.evaluator, *context.tabled)
    values = _values(context, origin, wires) if context.untabled.isdisjoint(wires) else None
    return None if values is None else Rows(context.evaluator, wires, values)


def _quietly(context: Context, build: Callable[[], Any]) -> Any:
    """None after a fault, whose work is not counted twice."""
    evaluator = context.evaluator
    spent = evaluator.steps, evaluator.entries
    try:
        return build()
    except _FAULTS:
        evaluator.steps, evaluator.entries = spent
        return None


def gate_table(
    context: Context, statement: tree.Apply, value: Varying, spaces: list[Space], label: str
) -> Node | None:
    """A gate whose numbers depend on variables, on each of some spaces."""
    origin = context.origin(statement)
    rows = _rows(context, origin, value)
    if rows is None or any(wire in rows.wires for space in spaces for wire in wires_of(space)):
        return None

    found = _quietly(context, lambda: _gates(context, value, rows, spaces[0]))
    if found is None:
        return None
    stack, operator = found
    steps = tuple(
        Step(
            Column(on if stack.dim > 1 else (), stack, partial(_gate, operator, on, label, origin))
        )
        for on in map(wires_of, spaces)
    )
    is_alone = not context.tabled and not rows.wires[0].is_integer
    if is_alone and _is_constant(stack, operator, len(rows.values)):
        return sequence(*(step.row(0) for step in steps))
    context.census.rows += len(rows.values)
    return _table(context, origin, rows, steps, grouped=True)


def _table(
    context: Context, origin: Origin, rows: Rows, steps: Iterable[Step], grouped: bool
) -> Node:
    if is_integer := rows.wires[0].is_integer:
        context.families.add(origin)
    dim = None if is_integer else len(rows.values)
    table = Table(rows.values, tuple(steps), grouped, dim, context.census)
    return Qif(rows.wires, table, origin=origin)


def _gates(context: Context, value: Varying, rows: Rows, space: Space) -> columns.Gates | None:
    """The rounds of a `for` often ask for the same gates, on an `int` each for its own values."""
    fixed = frozenset(context.reader.fixed.items())
    name = signature(value, {}), fixed, rows.wires, type_of(space)
    # The value is kept, since its signature names objects by their addresses.
    _, known = context.columns.setdefault(name, (value, {}))

    def on(values: Sequence[int]) -> columns.Gates | None:
        if (key := values if isinstance(values, range) else tuple(values)) not in known:
            own = Rows(context.evaluator, rows.wires, values)
            known[key] = _quietly(context, lambda: columns.gates(value, own, space))
        found: columns.Gates | None = known[key]
        return found

    if known and rows.wires[0].is_integer and len(span := context.span) <= limits.TABLE.most:
        whole = on(span) if span.start <= rows.values[0] <= rows.values[-1] < span.stop else None
        if whole and isinstance(whole[0], Blocks):
            return columns.part(whole[0], whole[1], rows.values, span.start)
    return on(rows.values)


def _is_constant(stack: Stack, operator: Callable[[int], Operator], count: int) -> bool:
    if isinstance(stack, Blocks) and (stack.matrices != stack.matrices[0]).any():
        return False
    first = operator(0).fingerprint
    return all(operator(k).fingerprint == first for k in range(count))


def _gate(
    operators: Callable[[int], Operator], wires: Wires, label: str, origin: Origin, row: int
) -> Node:
    operator = operators(row)
    if not isinstance(operator, Phase):
        return Gate(operator, wires, label, origin=origin)
    return Gate(Phase(1, operator.angle), (), label, origin=origin) if operator.angle else SKIP


def family_table(
    context: Context, statement: tree.Statement, coins: Space, arm: tree.Arm, scope: Scope
) -> Node | None:
    """`for n : |n> -> P` over all values, if each statement of P is a column or ignores n."""
    origin, wires = context.origin(statement), wires_of(coins)
    values = _values(context, origin, wires)
    if values is None or context.tabled:
        return None

    def build() -> Node | None:
        assert arm.family is not None
        joint = coins[0] if len(coins) == 1 else VariableArray("", coins)
        inner = scope.inner(arm.family.name, context.reader.read(joint))
        with (
            context.changed(
                reading=context.reading.union(wires),
                passed=context.passed.union(wires),
                untabled=context.untabled.union(wires),
                tabled=(wires, values),
            ),
            context.reader.hiding(wires, statement.span),
        ):
            body = context.block(arm.body, inner)
        rows = Rows(context.evaluator, wires, values)
        steps = _steps(body, rows, None)
        return None if steps is None else _table(context, origin, rows, steps, grouped=False)

    return context.attempt(build)


@recursive
def _steps(body: Node, rows: Rows, only: np.ndarray | None) -> list[Step] | None:
    """A statement in some rows of a table, if it reads their wires only in columns and tests."""

    def within(mask: np.ndarray | None) -> np.ndarray | None:
        return only if mask is None else mask if only is None else mask & only

    steps: list[Step] = []
    for item in statements(body):
        table = table_of(item)
        if table is not None and item.operands == rows.wires and table.values == rows.values:
            steps += [Step(part, within(mask)) for part, mask in table.steps]
        elif item.is_unitary and not any(w.is_integer or w in rows.wires for w in item.wires):
            steps.append(Step(item, only))
        elif isinstance(item, Power) and _is_test(item.formula, rows.wires):
            tests = table_of_values(item.formula, rows.wires)
            holds = np.broadcast_to(tests, dims_of(rows.wires)).ravel() != 0
            for side, mask in zip(item.children, (holds, ~holds), strict=True):
                if (inner := _steps(side, rows, within(mask))) is None:
                    return None
                steps += inner
        else:
            return None
    return steps


def _is_test(formula: formulas.Formula, wires: Wires) -> bool:
    return formulas.is_test(formula) and set(wires).issuperset(formula.wires)


def test_table(
    context: Context,
    statement: tree.QuantumIf,
    test: Varying,
    bodies: Callable[[], tuple[Node, ...]],
) -> Node | None:
    """One of two unitary statements, by a test that has no formula."""
    origin = context.origin(statement)
    rows = None if context.tabled else _rows(context, origin, test)
    if rows is None:
        return None
    fails = _quietly(context, lambda: [not real(row) for row in rows.of(test)])
    if fails is None:
        return None
    pair = bodies()
    if all(body.is_unitary and set(rows.wires).isdisjoint(body.wires) for body in pair):
        if rows.wires[0].is_integer:
            context.families.add(origin)
        chosen = (pair[side] for side in fails)
        return cases.on_wires(rows.wires, zip(rows.values, chosen, strict=True), origin)
    first, second = (_steps(pair[side], rows, np.equal(fails, side)) for side in (0, 1))
    if first is None or second is None:
        return None
    return _table(context, origin, rows, first + second, grouped=True)
