"""Gates, procedures and embedded circuits, applied to variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError, counted
from qgcl2circ.frontend.elaborate import calls, cases, symbolic, tabling, validity, varying
from qgcl2circ.frontend.elaborate.context import Context, flatten, read_and_used
from qgcl2circ.frontend.elaborate.gate_calls import GateCall, gate_call, unrounded
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.values import (
    EmbeddedCircuit,
    Eraser,
    Function,
    Measurement,
    Space,
    Subprogram,
    VariableArray,
    describe,
    resolve,
    space_dim,
)
from qgcl2circ.frontend.elaborate.varying import NeedsValueError, Varying, key_of
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.analysis.bounds import bounds, extent
from qgcl2circ.ir.derived_operators import Evolution, Exchange, LowRank
from qgcl2circ.ir.gates import GATES
from qgcl2circ.ir.instruments import Erasure
from qgcl2circ.ir.nodes import SKIP, Gate, Measure, Node, is_skip, located, sequence
from qgcl2circ.ir.operators import Operator, Phase
from qgcl2circ.ir.types import Variable, Wires, wires_of
from qgcl2circ.ir.varied import ON_INTEGERS, Varied
from qgcl2circ.source import Numbers

_ON_EACH_QUBIT = {name for name, gate in GATES.items() if gate.dim == 2}
_CONSTANTS = {name for name, gate in GATES.items() if not gate.arity}
_DRAWN_BY_OPERATOR = {"Rx", "Ry", "Rz", "P", "U", "Phase", "CP", "Add"}
_SOON_SOLVED = 256


def apply(context: Context, statement: tree.Apply, scope: Scope) -> Node:
    """`operation[operands]`."""
    operation = statement.operation
    value = context.evaluator.value(operation, scope)
    label = _label(operation)
    if isinstance(value, list) and varying.found_in(value := context.reader.read(value)):
        value = Varying(varying.sources_of(varying.found_in(value)), "list", value)
    if isinstance(value, Function):
        raise QGCLError(f"`{value.name}` needs arguments", operation.span)
    if isinstance(value, Measurement):
        raise QGCLError(
            f"`{label}` is a measurement", operation.span, f"write measure {label}[...]"
        )
    operands = context.operands(statement.operands, scope)
    if isinstance(value, Subprogram):
        call = partial(_call, context, statement, scope, value, operands)
        return calls.once(context, value, operands, call)
    builtin = "" if scope.declares(label.rstrip("†")) else label.rstrip("†")
    if not operands and builtin != "Phase" and not isinstance(value, Varying):
        raise QGCLError(
            f"`{label}` is {describe(value)}, and is not applied to anything",
            statement.span,
            f"a gate is applied as in {label}[q]",
        )
    if isinstance(value, Varying) and not builtin:
        # It may yet be a procedure, which need not act on all that it is given.
        space = flatten(operands)
        if context.uses is not None:
            context.uses += space
    else:
        space = context.use(statement.operands, scope)
    if isinstance(value, EmbeddedCircuit):
        return _embed(context, statement, value, space)
    if isinstance(value, Eraser):
        return _reset(context, statement, space)
    spaces, wires = [space], wires_of(space)
    if builtin in _ON_EACH_QUBIT and len(operands) == 1 and all(v.binary for v in space):
        spaces = (
            [(v.qubit(k),) for v in space for k in range(len(v.wires))] if wires[1:] else spaces
        )
    if builtin == "SWAP" and len(operands) == 2 and not any(wire.is_integer for wire in wires):
        first, second = (space_dim(flatten([operand])) for operand in operands)
        value = Exchange(first * second) if first == second > 2 else value
    is_delicate = context.rounds > limits.POWER.most and context.evaluator.has_met_tiny
    if not isinstance(value, Varying):
        if node := _varied(context, statement, unrounded(context, operation, scope), spaces):
            return node
        numbers = () if builtin in _DRAWN_BY_OPERATOR else _numbers_in(operation, scope)
        gates = [_gate(context, statement, value, on, numbers) for on in spaces]
        if is_delicate and builtin not in _CONSTANTS and _is_rounded(resolve(value, spaces[0])):
            raise limits.POWER.exceeded(statement.span)
        context.evaluator.checked(_require_sure_angles, gates[0], operation.span)
        return sequence(*gates)
    is_column = context.tabled and not set(context.tabled[0]).isdisjoint(value.wires)
    node = None if is_column else _varied(context, statement, gate_call(value), spaces)
    if node is None and not is_delicate and (operands or builtin == "Phase"):
        node = tabling.gate_table(context, statement, value, spaces, label)
    if node is not None:
        context.use(statement.operands, scope)
        return node
    return cases.by_cases(
        context, statement, value.sources, partial(apply, context, statement, scope)
    )


def _require_sure_angles(gate: Node) -> None:
    """An evolution whose angles rounding would decide is refused here, where it has a place."""
    operator = getattr(gate, "operator", None)
    if isinstance(operator, Evolution) and operator.dim <= _SOON_SOLVED and not gate.is_free:
        turned = float(operator.time) * float(np.abs(operator.generator.values).sum())
        if abs(turned) > limits.POWER.most:
            operator.angles(operator.generator.spectrum[0])


def _is_rounded(value: Any) -> bool:
    """Whether a gate is known only by the entries of its matrix."""
    return not (isinstance(value, Operator) or symbolic.is_free(value)) or isinstance(
        value, LowRank
    )


def _numbers_in(operation: tree.Expression, scope: Scope) -> Numbers:
    arguments = operation.arguments if isinstance(operation, tree.Call) else ()
    found = {n.name: scope.find(n.name) for part in arguments for n in tree.names_in(part)}
    return tuple((name, x) for name, x in found.items() if isinstance(x, int | float))


def _gate(
    context: Context, statement: tree.Apply, value: Any, space: Space, numbers: Numbers = ()
) -> Node:
    operation, label = statement.operation, _label(statement.operation)
    try:
        value = resolve(value, space)
        key = (id(value), tuple((variable.dim, variable.is_integer) for variable in space))
        if key not in context.checked:
            warn = context.warner(operation.span)
            context.checked[key] = value, validity.unitary(value, space, f"`{label}`", warn)
        factors = [symbolic.narrowed(each, wires_of(space)) for each in context.checked[key][1]]
    except QGCLError as error:
        raise error.at(operation.span) from None
    origin, gates = context.origin(statement)._replace(numbers=numbers), []
    for operator, wires in factors:
        if not isinstance(operator, Phase):
            gates.append(Gate(operator, wires, label, origin=origin))
        elif operator.angle:
            gates.append(Gate(Phase(1, operator.angle), (), label, origin=origin))
    return sequence(*gates)


def _varied(
    context: Context, statement: tree.Apply, call: GateCall | None, spaces: list[Space]
) -> Node | None:
    """A built-in gate with its argument left a formula, if no value can make it fail."""
    if call is None or not (statement.operands or call.name == "Phase"):
        return None
    groups, formula, dim = tuple(map(wires_of, spaces)), call.formula, space_dim(spaces[0])
    for wire in set(formula.wires).intersection(wire for group in groups for wire in group):
        raise read_and_used(wire, statement.span)
    if call.name not in ON_INTEGERS:
        # The smallest step of an angle must be a float, as a constant angle must.
        context.evaluator.checked(float, extent(formula).grain, statement.operation.span)
    if call.name == "Phase":
        groups = ((),)
    elif formula.wires and any(wire.is_integer for wire in groups[0]):
        return None
    if call.name == "Xor" and not 0 <= bounds(formula)[0] <= bounds(formula)[1] < dim:
        return None
    if call.name == "Mul" and bounds(formula.parts[2])[0] % dim:
        return None
    sample = context.evaluator.checked(lambda make: make(), call.sample, statement.operation.span)
    checked = _gate(context, statement, sample, spaces[0])
    matrix = getattr(getattr(checked, "operator", None), "generator", None)
    origin = context.origin(statement)
    return Varied(call.name, formula, groups, call.inverted, matrix, origin=origin)


def _label(operation: tree.Expression) -> str:
    if isinstance(operation, tree.Call):
        if operation.function.name == "adj" and len(operation.arguments) == 1:
            return _label(operation.arguments[0]) + "†"
        return operation.function.name
    return operation.name if isinstance(operation, tree.Name) else "U"


def _reset(context: Context, statement: tree.Apply, space: Space) -> Node:
    if any(variable.is_integer for variable in space):
        raise QGCLError(
            "an `int` has no first value to be reset to", statement.span, "use cycle(N)"
        )
    steps = []
    for wire in wires_of(space):
        limits.BRANCH_OUTCOMES.check(wire.dim if context.suffix else 0, statement.span)
        steps.append(Measure(Erasure(wire.dim, range(wire.dim)), (wire,), None, {}, SKIP))
    return located(sequence(*steps), context.origin(statement))


def _variables_in(value: Any) -> Wires:
    if isinstance(value, list | tuple):
        nested = (item for item in value if not isinstance(item, int | float | np.ndarray))
        return tuple(wire for item in nested for wire in _variables_in(item))
    return wires_of(flatten([value])) if isinstance(value, Variable | VariableArray) else ()


def _call(
    context: Context,
    statement: tree.Apply,
    scope: Scope,
    callee: Subprogram,
    operands: Sequence[Any],
) -> Node:
    """A variable among the arguments is passed as it is. Failing that, its value is: first as a
    formula, and then one value at a time."""
    limits.RECURSION.check(context.calls + 1, statement.span)
    if context.uses is not None:
        context.uses += flatten(operands)
    given = varying.found_in(list(callee.arguments))
    sources, variables = varying.sources_of(given), _variables_in(callee.arguments)
    read = {wire for value in given for wire in value.wires}
    passed = {*map(key_of, sources), *variables}
    touches = {wire: context.touches[wire] for wire in variables}
    while True:
        undo = context.checkpoint() if passed else None
        try:
            with (
                context.changed(
                    calls=context.calls + 1,
                    reading=context.reading | read,
                    passed=context.passed | passed,
                ),
                context.within(f"in the call of `{callee.name}`", statement.span),
            ):
                body = callee.expand(operands)
            break
        except NeedsValueError as error:
            needed = [source for source in error.sources if key_of(source) in passed]
            if not needed or undo is None:
                raise
            undo()
            if not (newly := set(variables).intersection(needed) - read):
                again = partial(apply, context, statement, scope)
                return cases.by_cases(context, statement, needed, again)
            read |= newly
    only_read = (w for w in variables if context.touches[w] == touches[w] and w in body.wires)
    if read or any(only_read) or context.reader.fixed.keys() & set(variables):
        cases.require_unitary(body)
    return body


def _embed(context: Context, statement: tree.Apply, circuit: EmbeddedCircuit, space: Space) -> Node:
    wires = wires_of(space)
    circuit = circuit.compact if circuit.compact and len(wires) != circuit.width else circuit
    if any(wire.dim != 2 for wire in wires) or len(wires) != circuit.width:
        raise QGCLError(
            f"this circuit needs {counted(circuit.width, 'qubit')} as its operands",
            statement.span,
            "each operand must be a two-level variable or a qubits(n)",
        )
    claimed: dict[str, str] = {}

    def record(name: str) -> str:
        if name not in claimed:
            # The circuit may measure under a condition.
            with context.changed(conditional=context.conditional + 1):
                claimed[name] = context.record(name, statement.span)
        return claimed[name]

    def placed(node: Node) -> Node:
        return (
            node if is_skip(node) else replace(node.map(placed), origin=context.origin(statement))
        )

    return placed(circuit.build(wires[::-1] if circuit.little_endian else wires, record))
