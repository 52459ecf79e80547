"""Constants, gates, measurements, procedures and variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.errors import LimitError, QGCLError, counted, did_you_mean
from qgcl2circ.frontend.elaborate import validity, varying
from qgcl2circ.frontend.elaborate.context import Context, flatten
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.values import (
    Measurement,
    Space,
    Subprogram,
    VariableArray,
    intrinsic_size,
    space_dim,
    type_of,
)
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.lexer import TYPES
from qgcl2circ.ir.instruments import Instrument
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import ALL_INTEGERS, Value, Values, Variable, Wire, width


def _parametric(
    context: Context,
    name: tree.Name,
    parameters: Sequence[tree.Name] | None,
    scope: Scope,
    body: Callable[[Scope], Any],
) -> Any:
    if parameters is None:
        return body(scope)
    _require_distinct(parameters)
    return context.evaluator.closure(name.name, parameters, scope, body)


def _require_distinct(names: Sequence[tree.Name]) -> None:
    for position, name in enumerate(names):
        if name in names[:position]:
            raise QGCLError(f"`{name.name}` is listed twice", name.span)


def define(context: Context, statement: tree.Definition, scope: Scope) -> None:
    def body(inner: Scope) -> Any:
        return context.evaluator.value(statement.value, inner)

    name = statement.name
    if statement.keyword == "param":
        _require_top_level(statement, "param", scope)
        value = context.overrides[name.name] if name.name in context.overrides else body(scope)
        context.params[name.name] = value
    else:
        value = _parametric(context, name, statement.parameters, scope, body)
    for unknown in varying.found_in(value):
        # A variable's value may change, unless the call around this place holds it as a coin.
        is_held = context.reading.intersection(context.passed).issuperset(unknown.wires)
        is_partly_seen = unknown.is_opaque and _names_variable(statement.value, scope)
        if not is_held or is_partly_seen or statement.keyword == "param":
            raise varying.needs_value(unknown).at(statement.value.span)
    scope.declare(name, value)


def _names_variable(expression: tree.Expression, scope: Scope) -> bool:
    found = (scope.find(name.name) for name in tree.names_in(expression))
    return any(isinstance(value, Variable | VariableArray) for value in found)


def _require_top_level(statement: tree.Statement, keyword: str, scope: Scope) -> None:
    if scope.outer is not None:
        hint = (
            "inside a block, write `local`" if keyword == "var" else "inside a block, write `let`"
        )
        raise QGCLError(f"`{keyword}` belongs at the top level", statement.span, hint)


def _labels(expressions: Sequence[tree.Expression], scope: Scope) -> tuple[Value, ...]:
    labels: dict[Value, None] = {}
    for expression in expressions:
        assert isinstance(expression, tree.Name | tree.Number)
        label = expression.name if isinstance(expression, tree.Name) else int(expression.text)
        if label in labels:
            raise QGCLError(f"the label {label} is listed twice", expression.span)
        labels[label] = None
    scope.labels.update(label for label in labels if isinstance(label, str))
    return tuple(labels)


def define_measurement(
    context: Context, statement: tree.MeasurementDefinition, scope: Scope
) -> None:
    labels = _labels([label for label, _ in statement.outcomes], scope)
    rests = [label for label, operator in statement.outcomes if operator is None]
    if len(rests) > 1:
        raise QGCLError("only one outcome can be `else`", rests[1].span)
    subject = f"the measurement `{statement.name.name}`"

    def body(inner: Scope) -> Any:
        values = [op and context.evaluator.read(op, inner) for _, op in statement.outcomes]
        if varying.found_in(values):
            return replace(varying.result(None, values), again=partial(body, Scope(inner)))
        known: dict[object, Instrument] = {}

        def on(space: Space) -> Instrument:
            key = type_of(space)
            if key not in known:
                warn = context.warner(statement.name.span)
                known[key] = validity.instrument(labels, values, space, subject, warn)
            return known[key]

        return Measurement(on)

    name = statement.name
    scope.declare(name, _parametric(context, name, statement.parameters, scope, body))


def define_procedure(context: Context, statement: tree.Procedure, scope: Scope) -> None:
    name = statement.name.name
    _require_distinct(statement.parameters + statement.operands)

    def with_arguments(arguments: Scope) -> Subprogram:
        def expand(operands: Sequence[Any]) -> Node:
            if len(operands) != len(statement.operands):
                operands = flatten(operands)
            if len(operands) != len(statement.operands):
                wanted = counted(len(statement.operands), "variable")
                raise QGCLError(f"`{name}` acts on {wanted}, but was given {len(operands)}")
            inner = Scope(arguments)
            for parameter, operand in zip(statement.operands, operands, strict=True):
                inner.declare(parameter, operand)
            return context.block(statement.body, inner)

        return Subprogram(name, expand, definition=with_arguments)

    # Declared first, so that the procedure can see itself.
    scope.declare(statement.name, None)
    function = context.evaluator.closure(name, statement.parameters, scope, with_arguments)
    scope.bindings[name] = (len(scope) - 1, function if statement.parameters else function.call())


def declare_variables(context: Context, statement: tree.Variables, scope: Scope) -> list[State]:
    """Declare them, and return their initial states."""
    if statement.keyword == "var":
        _require_top_level(statement, "var", scope)
    elif scope.outer is None:
        raise QGCLError(
            "`local` belongs in a block", statement.span, "at the top level, write `var`"
        )
    values, binary = _type(context, statement.type, scope)
    initial = statement.state and context.evaluator.constant(statement.state, scope)
    declared = [_declared(context, name, values, binary, scope) for name in statement.names]
    for name, item in zip(statement.names, declared, strict=True):
        scope.declare(name.name, item)
    space = flatten(declared)
    if statement.keyword == "var":
        context.variables += space
        context.width += sum(width(variable.dim) for variable in space)
        limits.QUBITS.check(context.width, statement.span)
        if context.width > limits.CIRCUIT_QUBITS.most:
            context.too_wide = context.too_wide or statement.span
    if statement.state is None:
        if statement.keyword == "local" or space[0].is_integer:
            kind = "an `int`" if space[0].is_integer else "a local variable"
            raise QGCLError(f"{kind} needs an initial state", statement.span, "add := |0>")
        return []
    try:
        return initial_states(initial, space, context.warner(statement.state.span))
    except QGCLError as error:
        raise error.at(statement.state.span) from None


def initial_states(value: Any, space: Space, warn: validity.Warn) -> list[State]:
    """A one-variable state for each variable, or failing that, one for all together."""
    if len(space) == 1:
        return [validity.state(value, space, warn)]
    try:
        return [validity.state(value, (variable,), warn) for variable in space]
    except LimitError:
        raise
    except QGCLError as separately:
        try:
            return [validity.state(value, space, warn)]
        except QGCLError:
            joint = (getattr(value, "parts", None) or 1) > 1
            if joint or intrinsic_size(value) == space_dim(space):
                raise
            raise separately from None


def _declared(
    context: Context, reference: tree.Reference, values: Values, binary: bool, scope: Scope
) -> Variable | VariableArray:
    name = reference.name.name
    if not reference.indices:
        return _variable(name, values, binary)
    length = context.evaluator.integer(reference.indices[0], scope)
    if length < 1 or len(reference.indices) > 1:
        raise QGCLError("an array needs one length, of at least 1", reference.span)
    limits.QUBITS.check(length * width(_variable(name, values, binary).dim), reference.span)
    return VariableArray(
        name, tuple(_variable(f"{name}[{k}]", values, binary) for k in range(length))
    )


def _variable(name: str, values: Values, binary: bool) -> Variable:
    if isinstance(values, tuple):
        return Variable(name, (Wire(name, len(values)),), values)
    dim = values.stop - values.start
    if binary and dim > 2:
        wires = tuple(Wire(f"{name}[{k}]", 2) for k in reversed(range(width(dim))))
        return Variable(name, wires, values, binary)
    return Variable(name, (Wire(name, dim, values.start or None),), values, binary)


def _type(
    context: Context, declared: tree.Name | tree.Call | tree.Labels | None, scope: Scope
) -> tuple[Values, bool]:
    """A type's values, and whether it is made of qubits."""
    if declared is None:
        return range(2), True
    if isinstance(declared, tree.Labels):
        if len(declared.labels) < 2:
            raise QGCLError("a type needs at least two labels", declared.span)
        return _labels(declared.labels, scope), False
    name = declared if isinstance(declared, tree.Name) else declared.function
    arguments = declared.arguments if isinstance(declared, tree.Call) else ()
    if name.name not in TYPES:
        hint = did_you_mean(name.name, TYPES) or "the types are " + ", ".join(TYPES)
        raise QGCLError(f"`{name.name}` is not a type", name.span, hint)
    sized = name.name not in ("qubit", "int")
    if len(arguments) != sized:
        wanted = f"one size, as in {name.name}(4)" if sized else "no size"
        raise QGCLError(f"`{name.name}` takes {wanted}", declared.span)
    if not sized:
        return (range(2), True) if name.name == "qubit" else (ALL_INTEGERS, False)
    size, least = context.evaluator.integer(arguments[0], scope), 1 + (name.name != "qubits")
    if size < least:
        raise QGCLError(f"`{name.name}` needs a size of at least {least}", arguments[0].span)
    limits.QUBITS.check(size if name.name == "qubits" else width(size), arguments[0].span)
    return (range(2**size), True) if name.name == "qubits" else (range(size), False)
