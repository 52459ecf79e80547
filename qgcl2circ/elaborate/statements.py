"""Blocks, gates, calls and the loops that run at compile time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from qgcl2circ import limits
from qgcl2circ.elaborate import alternation, declarations, measuring, validity
from qgcl2circ.elaborate.context import Context, flatten
from qgcl2circ.elaborate.scope import FAULTY, Scope
from qgcl2circ.elaborate.values import (
    EmbeddedCircuit,
    Function,
    Measurement,
    Subprogram,
    describe,
    resolve,
)
from qgcl2circ.errors import QGCLError, counted
from qgcl2circ.program import nodes
from qgcl2circ.program.nodes import SKIP, Abort, Gate, Local, Node, Repeat, is_skip, sequence
from qgcl2circ.program.operators import Phase
from qgcl2circ.program.states import State
from qgcl2circ.program.types import wires_of
from qgcl2circ.recursion import recursive
from qgcl2circ.source import Origin
from qgcl2circ.syntax import tree


@recursive
def block(context: Context, statements: tree.Block, scope: Scope) -> Node:
    """Statements in a scope of their own. A faulty one is reported and left out."""
    items: list[Node | tuple[State, Origin]] = []
    for statement in statements:
        try:
            context.count_statement(statement.span)
            if not isinstance(statement, tree.Variables):
                items.append(_statement(context, statement, scope))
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
        limits.EXECUTED.check(node.size, statement.span)
    return node


def _apply(context: Context, statement: tree.Apply, scope: Scope) -> Node:
    operation = statement.operation
    value = context.evaluator.value(operation, scope)
    label = _label(operation)
    if isinstance(value, Function):
        raise QGCLError(f"`{value.name}` needs arguments", operation.span)
    if isinstance(value, Measurement):
        raise QGCLError(
            f"`{label}` is a measurement", operation.span, f"write measure {label}[...]"
        )
    if isinstance(value, Subprogram):
        return _call(context, statement, value, context.operands(statement.operands, scope))
    if not statement.operands:
        raise QGCLError(
            f"`{label}` is {describe(value)}, and is not applied to anything",
            statement.span,
            f"a gate is applied as in {label}[q]",
        )
    space = context.use(statement.operands, scope)
    if isinstance(value, EmbeddedCircuit):
        return _embed(context, statement, value, space)
    try:
        value = resolve(value, space)
        key = (id(value), tuple((variable.dim, variable.is_integer) for variable in space))
        if key not in context.checked:
            warn = context.warner(operation.span)
            context.checked[key] = value, validity.unitary(value, space, f"`{label}`", warn)
    except QGCLError as error:
        raise error.at(operation.span) from None
    origin, gates = context.origin(statement), []
    for operator in context.checked[key][1]:
        if not isinstance(operator, Phase):
            gates.append(Gate(operator, wires_of(space), label, origin=origin))
        elif operator.angle:
            gates.append(Gate(Phase(1, operator.angle), (), label, origin=origin))
    return sequence(*gates)


def _label(operation: tree.Expression) -> str:
    if isinstance(operation, tree.Call):
        if operation.function.name == "adj" and len(operation.arguments) == 1:
            return _label(operation.arguments[0]) + "†"
        return operation.function.name
    return operation.name if isinstance(operation, tree.Name) else "U"


def _call(
    context: Context, statement: tree.Apply, callee: Subprogram, operands: Sequence[Any]
) -> Node:
    limits.RECURSION.check(context.calls + 1, statement.span)
    if context.uses is not None:
        context.uses += flatten(operands)
    context.calls += 1
    try:
        with context.within(f"in the call of `{callee.name}`", statement.span):
            return callee.expand(operands)
    finally:
        context.calls -= 1


def _embed(
    context: Context, statement: tree.Apply, circuit: EmbeddedCircuit, space: Sequence[Any]
) -> Node:
    wires = wires_of(flatten(space))
    if any(wire.dim != 2 for wire in wires) or len(wires) != circuit.width:
        raise QGCLError(
            f"this circuit needs {counted(circuit.width, 'qubit')} as its operands",
            statement.span,
            "each operand must be a two-level variable or a qubits(n)",
        )
    claimed: dict[str, str] = {}

    def record(name: str) -> str:
        if name not in claimed:
            claimed[name] = context.record(name, statement.span)
        return claimed[name]

    def placed(node: Node) -> Node:
        return (
            node if is_skip(node) else replace(node.map(placed), origin=context.origin(statement))
        )

    return placed(circuit.build(wires[::-1] if circuit.little_endian else wires, record))


def _for(context: Context, statement: tree.For, scope: Scope) -> Node:
    values = context.evaluator.bounds(statement.binder, scope, limits.UNROLLED)
    start, done = context.statements, 0

    def round_(inner: Scope) -> Node:
        nonlocal done
        done += 1
        if done == 3:
            # Refuse early what is plainly too long, allowing for rounds that differ in size.
            limits.UNROLLED.check((context.statements - start) * len(values) // 8, statement.span)
        return context.block(statement.body, inner)

    rounds = [r for r in context.members(statement.binder, values, scope, round_) if not is_skip(r)]
    if len(rounds) < 2:
        return sequence(*rounds)
    return nodes.Sequence(tuple(rounds), is_loop=True, origin=context.origin(statement))


def _repeat(context: Context, statement: tree.Repeat, scope: Scope) -> Node:
    count = context.evaluator.integer(statement.count, scope)
    if count < 0:
        raise QGCLError(f"cannot repeat {count} times", statement.count.span)
    if count == 0:
        if context.uses is not None:
            # A coin program names its coins even if it runs no round.
            context.block(statement.body, scope)
        return SKIP
    body = measuring.repeated_block(context, statement.body, scope, count > 1)
    return body if is_skip(body) else Repeat(count, body, origin=context.origin(statement))


def _if(context: Context, statement: tree.If, scope: Scope) -> Node:
    holds = context.evaluator.truth(statement.test, scope)
    return context.block(statement.then if holds else statement.otherwise or (), scope)


_RULES: dict[type, Callable[[Context, Any, Scope], Node | None]] = {
    tree.Definition: declarations.define,
    tree.MeasurementDefinition: declarations.define_measurement,
    tree.Procedure: declarations.define_procedure,
    tree.Skip: lambda context, statement, scope: SKIP,
    tree.Abort: lambda context, statement, scope: Abort(origin=context.origin(statement)),
    tree.Group: lambda context, statement, scope: context.block(statement.body, scope),
    tree.Apply: _apply,
    tree.For: _for,
    tree.Repeat: _repeat,
    tree.If: _if,
    tree.Qif: alternation.qif,
    tree.QuantumChoice: alternation.quantum_choice,
    tree.BinaryChoice: alternation.binary_choice,
    tree.Measure: measuring.measure,
    tree.Choose: measuring.choose,
    tree.While: measuring.loop,
}
