"""OpenQASM 3's `def`: each call is written out, ahead of the statement that holds it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from openqasm3 import ast

from qgcl2circ.circuit.trace import Assign, Instruction
from qgcl2circ_openqasm import statements3
from qgcl2circ_openqasm.calls3 import GateReader
from qgcl2circ_openqasm.exits3 import Exit, always_exits, exits, landed
from qgcl2circ_openqasm.expressions3 import array, check_duration, count, type_of, value
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError
from qgcl2circ_openqasm.scope3 import Definition, Scope
from qgcl2circ_openqasm.values3 import DURATION, QUBIT, Storage, Table, Type, Value, converted

# The expression that each kind of statement computes once, before it does anything else.
_COMPUTED = {
    ast.ExpressionStatement: "expression",
    ast.ReturnStatement: "expression",
    ast.ClassicalAssignment: "rvalue",
    ast.ClassicalDeclaration: "init_expression",
    ast.BranchingStatement: "condition",
    ast.SwitchStatement: "target",
}
# No identifier can hide this name, under which a call's scope holds its result.
_RESULT = "return value"


class SubroutineReader(GateReader):
    """The part of the reader that knows subroutines."""

    def _define_subroutine(self, node: Any, scope: Scope) -> None:
        visible = scope.for_subroutine()
        for where in (scope, visible):
            where.declare(node.name.name, Definition(node, visible, 0), is_lasting=True)
        scope.file.call = self._pure_call

    def _calls_ahead(self, node: Any, scope: Scope) -> list[Instruction]:
        """Run the calls that a statement is sure to make, and keep their results for it."""
        found: list[Instruction] = []
        if scope.file.call and type(node) in _COMPUTED:
            for call in _sure_calls(getattr(node, _COMPUTED[type(node)])):
                if scope.gate(call.name.name):
                    instructions, scope.results[id(call)] = self._run(call, scope)
                    found += instructions
        return found

    def _pure_call(self, node: Any, scope: Scope) -> Value | None:
        instructions, result = self._run(node, scope)
        if instructions:
            raise UnknownError(f"a call of `{node.name.name}` here; store its result first")
        return result

    def _run(self, call: Any, scope: Scope) -> tuple[list[Instruction], Value | None]:
        name, definition = call.name.name, scope.gate(call.name.name)
        if definition is None or not isinstance(node := definition.node, ast.SubroutineDefinition):
            raise InvalidError(f"the gate `{name}` is called without qubits")
        if len(call.arguments) != len(node.arguments):
            raise InvalidError(f"`{name}` has the wrong number of arguments")
        if self.is_checking:
            raise UnknownError("a call that is not followed")
        inner, stored = definition.scope.inner(), None
        if node.return_type is not None:
            kind = type_of(node.return_type, inner)
            stored = Storage(kind, () if kind.kind == "float" else self.memory.hidden(kind.size))
            inner.declare(_RESULT, stored)
            scope.unset.difference_update(stored.places)
        before, (flag,) = self.memory.num_hidden, self.memory.hidden(1)
        body = self._bind(node.arguments, call.arguments, inner, scope)
        unset = set(scope.unset)
        body += self.statements(node.body, inner)
        self.memory.num_hidden = before
        if stored and not always_exits(body):
            raise UnknownError(f"`{name}`, which may end without returning a value")
        result = Value.held_in(stored) if stored else None
        returns = exits(body, "return")
        if len(returns) == 1 and body[-1] is returns[0]:
            return body[:-1], returns[0].result or result
        if stored and stored.type.kind == "float":
            raise UnknownError(f"the `float` that `{name}` returns, whose value is not fixed")

        def store(found: Exit) -> list[Instruction]:
            return [Assign(stored.places, found.result.number)] if stored and found.result else []

        scope.unset |= unset if returns else set()
        return landed(body, "return", flag, store) if returns else body, result

    def _bind(self, formals: Any, actuals: Any, inner: Scope, scope: Scope) -> list[Instruction]:
        """Qubits and arrays are passed by reference, and anything else as a copy."""
        copies: list[Instruction] = []
        qubits: list[int] = []
        for formal, actual in zip(formals, actuals, strict=True):
            name = formal.name.name
            if isinstance(formal, ast.QuantumArgument):
                kind = QUBIT if formal.size is None else Type("qubit", count(formal.size, inner, 0))
                places = self._qubits([actual], scope)[0].places
                if len(places) != kind.size:
                    raise BadValueError(f"`{name}` takes {kind.size} qubits, not {len(places)}")
                inner.declare(name, Storage(kind, places))
                qubits += places
            elif isinstance(formal.type, ast.ArrayReferenceType):
                table = array(actual, scope)
                _require_shape(table, formal.type, name, inner)
                inner.declare(name, table, is_lasting=formal.access is ast.AccessControl.readonly)
            elif isinstance(formal.type, ast.DurationType | ast.StretchType):
                check_duration(actual, scope)
                inner.declare(name, DURATION)
            else:
                found = converted(value(actual, scope), type_of(formal.type, inner))
                copies += statements3.declare_copy(actual, name, found, inner, self.memory)
        if len(set(qubits)) < len(qubits):
            raise BadValueError("a call lists a qubit twice")
        return copies

    def _return(self, node: Any, scope: Scope) -> list[Instruction]:
        stored = scope.find(_RESULT)
        if isinstance(stored, Storage) == (node.expression is None):
            raise InvalidError("`return` does not match the subroutine's type")
        if not isinstance(stored, Storage):
            return [Exit("break", "return")]
        if isinstance(node.expression, ast.QuantumMeasurement):
            reads = statements3.measure(node.expression, stored, scope, self.memory)
            return [*reads, Exit("break", "return")]
        found = converted(value(node.expression, scope, stored.type), stored.type)
        if found.is_known:
            return [Exit("break", "return", found)]
        if stored.type.kind == "float":
            raise UnknownError("a `float` result whose value is not fixed")
        number = statements3.at_run_time(found, node, scope)
        return [Assign(stored.places, number), Exit("break", "return")]


def _require_shape(table: Table, formal: Any, name: str, scope: Scope) -> None:
    if isinstance(formal.dimensions, list):
        fits = table.shape == tuple(count(size, scope, 0) for size in formal.dimensions)
    else:
        fits = len(table.shape) == count(formal.dimensions, scope, 1)
    if not fits or table.type != type_of(formal.base_type, scope):
        raise BadValueError(f"the array for `{name}` has another type or shape")


def _sure_calls(node: Any) -> Iterator[Any]:
    """The calls in an expression, from left to right, but for those that `&&` or `||` may skip."""
    pending = [(node, False)]
    while pending:
        node, is_ready = pending.pop()
        match node:
            case ast.FunctionCall() if is_ready:
                yield node
            case ast.FunctionCall():
                pending += [(node, True), *((item, False) for item in node.arguments[::-1])]
            case ast.BinaryExpression():
                pending += [(node.rhs, False)] * (node.op.name not in ("&&", "||"))
                pending.append((node.lhs, False))
            case ast.UnaryExpression(expression=inner) | ast.Cast(argument=inner):
                pending.append((inner, False))
