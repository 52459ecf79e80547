"""Blocks, and the rule for each kind of statement."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import (
    alternation,
    applying,
    conditionals,
    declarations,
    imports,
    measuring,
)
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.invariants import FEW_ROUNDS, Invariants
from qgcl2circ.frontend.elaborate.scope import FAULTY, Scope
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir import nodes
from qgcl2circ.ir.nodes import SKIP, Abort, Gate, Local, Node, sequence
from qgcl2circ.ir.states import State
from qgcl2circ.source import Origin


@recursive
def block(
    context: Context, statements: tree.Block, scope: Scope, invariants: Invariants | None = None
) -> Node:
    """Statements in a scope of their own. A faulty one is reported and left out."""
    items: list[Node | tuple[State, Origin]] = []
    for statement in statements:
        try:
            context.count_statement(statement.span)
            if not isinstance(statement, tree.Variables):
                build = partial(_statement, context, statement, scope)
                items.append(invariants.node(statement, build) if invariants else build())
            elif statement.keyword == "var":
                context.initial += declarations.declare_variables(context, statement, scope)
            else:
                states = declarations.declare_variables(context, statement, scope)
                items += [(state, context.origin(statement)) for state in states]
        except QGCLError as error:
            context.report(error, statement.span)
            for name in _declared_names(statement):
                scope.bindings.setdefault(name.name, (len(scope), FAULTY))
    rest: list[Node] = []
    for item in reversed(items):
        if not isinstance(item, Node):
            item, rest = Local(item[0], sequence(*reversed(rest)), origin=item[1]), []
            limits.NESTING.check(item.depth // 3, item.origin)
        rest.append(item)
    return sequence(*reversed(rest))


def _declared_names(statement: tree.Statement) -> list[tree.Name]:
    if isinstance(statement, tree.Variables):
        return [reference.name for reference in statement.names]
    if isinstance(statement, tree.Definition | tree.MeasurementDefinition | tree.Procedure):
        return [statement.name]
    return []


def _statement(context: Context, statement: tree.Statement, scope: Scope) -> Node:
    node = _RULES[type(statement)](context, statement, scope) or SKIP
    if not isinstance(node, Gate):
        # A level of the text makes at most three levels of nodes.
        limits.NESTING.check(node.depth // 3, statement.span)
        limits.EXECUTED.check(node.least_length, statement.span)
    return node


def _for(context: Context, statement: tree.For, scope: Scope) -> Node:
    values = context.evaluator.bounds(statement.binder, scope, limits.UNROLLED)
    start, done, invariants = context.statements, 0, None
    if len(values) > FEW_ROUNDS:
        declared = (name.name for item in statement.body for name in _declared_names(item))
        invariants = Invariants(context, statement.body, {statement.binder.name.name, *declared})

    def round_(inner: Scope) -> Node:
        nonlocal done
        done += 1
        if done == 3:
            # Refuse early what is plainly too long, allowing for rounds that differ in size.
            limits.UNROLLED.check((context.statements - start) * len(values) // 8, statement.span)
        return block(context, statement.body, Scope(inner), invariants)

    with context.changed(is_in_for=True):
        rounds = tuple(context.members(statement.binder, values, scope, round_))
    return context.loop(nodes.Sequence(rounds, is_loop=True, origin=context.origin(statement)))


_RULES: dict[type, Callable[[Context, Any, Scope], Node | None]] = {
    tree.Definition: declarations.define,
    tree.MeasurementDefinition: declarations.define_measurement,
    tree.Procedure: declarations.define_procedure,
    tree.Skip: lambda context, statement, scope: SKIP,
    tree.Abort: lambda context, statement, scope: Abort(origin=context.origin(statement)),
    tree.Group: lambda context, statement, scope: context.block(statement.body, scope),
    tree.Apply: applying.apply,
    tree.For: _for,
    tree.Repeat: conditionals.repeat,
    tree.If: conditionals.static_if,
    tree.QuantumIf: conditionals.quantum_if,
    tree.Import: imports.bring_in,
    tree.Qif: alternation.qif,
    tree.QuantumChoice: alternation.quantum_choice,
    tree.BinaryChoice: alternation.binary_choice,
    tree.Measure: measuring.measure,
    tree.Choose: measuring.choose,
    tree.While: measuring.loop,
}
