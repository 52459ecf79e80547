"""OpenQASM 3's statements that hold no others: declarations, assignments, measurements."""

from __future__ import annotations

import re
from typing import Any

from openqasm3 import ast

from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Classical, Instruction
from qgcl2circ_openqasm.expressions3 import check_duration, constant, count, storage, type_of, value
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError, placed
from qgcl2circ_openqasm.memory3 import Memory
from qgcl2circ_openqasm.scope3 import Scope
from qgcl2circ_openqasm.values3 import DURATION, QUBIT, Storage, Type, Value, converted

_HARMLESS_PRAGMA = re.compile(r"braket\s+(verbatim\s*$|result\s)")
_TIMES = ast.DurationType | ast.StretchType


def check_pragma(node: Any) -> None:
    """A pragma may change the meaning, so all but two of Braket's are undecided."""
    if not _HARMLESS_PRAGMA.match(node.command):
        raise UnknownError(f"the pragma `{node.command.strip()[:60]}`")


def at_run_time(found: Value, node: Any, scope: Scope) -> Classical:
    """A value whose faults, which show only in a run, name the line of a statement."""

    def compute(memory: int) -> float:
        try:
            return found.number.value(memory)
        except (InvalidError, UnknownError) as fault:
            raise placed(scope.file.place(node), fault) from None

    return Classical(found.number.bits, compute)


def promoted(found: Value, kind: Type) -> Value:
    """The value of a constant or of a loop's variable, which may not lose a fraction."""
    if kind.kind in ("int", "uint") and found.known() % 1:
        raise BadValueError(f"{found.known()} is not a value of type `{kind}`")
    return converted(found, kind)


def qubits(node: Any, scope: Scope, memory: Memory) -> Storage:
    """The qubits of an operand, which may be a physical one such as `$3`."""
    if isinstance(node, ast.Identifier) and node.name.startswith("$"):
        if scope.in_gate:
            raise InvalidError("a gate's body cannot use a physical qubit")
        return Storage(QUBIT, (memory.physical(node.name[1:]),))
    stored = storage(node, scope)
    if stored.type.kind != "qubit":
        raise InvalidError("a classical variable is used as qubits")
    return stored


def declare_qubits(node: Any, scope: Scope, memory: Memory) -> None:
    kind = QUBIT if node.size is None else Type("qubit", count(node.size, scope, 0))
    scope.declare(node.qubit.name, Storage(kind, memory.qubits(kind.size)))


def _declare_duration(node: Any, scope: Scope) -> None:
    check_duration(getattr(node, "init_expression", None), scope)
    scope.declare(node.identifier.name, DURATION, isinstance(node, ast.ConstantDeclaration))


def declare_constant(node: Any, scope: Scope) -> None:
    if isinstance(node.type, _TIMES):
        _declare_duration(node, scope)
        return
    kind = type_of(node.type, scope)
    found = promoted(constant(node.init_expression, scope), kind)
    scope.declare(node.identifier.name, found, is_lasting=True)


def declare_variable(node: Any, scope: Scope, memory: Memory) -> list[Instruction]:
    """Declare it, and give the instructions that start it. A `float` must have a fixed value."""
    if isinstance(node.type, _TIMES):
        _declare_duration(node, scope)
        return []
    kind, name = type_of(node.type, scope), node.identifier.name
    start = getattr(node, "init_expression", None)
    if kind.kind == "float":
        if start is None or not (found := value(start, scope)).is_known:
            raise UnknownError(f"the `float` variable `{name}`, whose value is not fixed")
        scope.declare(name, converted(found, kind))
        return []
    if kind.kind != "bit" and start is not None and not isinstance(start, ast.QuantumMeasurement):
        found = converted(value(start, scope, kind), kind)
        return declare_copy(node, name, found, scope, memory)
    is_register = kind.kind == "bit" and scope.outer is None
    places = memory.register(name, kind.size) if is_register else memory.hidden(kind.size)
    stored = Storage(kind, places)
    instructions: list[Instruction] = []
    if isinstance(start, ast.QuantumMeasurement):
        instructions = measure(start, stored, scope, memory)
    elif start is not None:
        instructions = _assign(node, stored, start, scope)
    elif kind.kind != "bit":
        scope.unset.update(places)
    elif not is_register:
        instructions = _assign(node, stored, ast.IntegerLiteral(0), scope)
    scope.declare(name, stored)
    return instructions


def declare_copy(
    node: Any, name: str, found: Value, scope: Scope, memory: Memory
) -> list[Instruction]:
    """A variable that starts with a value. If that is known and stays, it needs no bits."""
    if found.is_known and (found.type.kind == "float" or name not in scope.file.changed):
        scope.declare(name, found)
        scope.fixed.add(name)
        return []
    if found.type.kind == "float":
        raise UnknownError(f"the `float` variable `{name}`, whose value is not fixed")
    stored = Storage(found.type, memory.hidden(found.type.size))
    scope.declare(name, stored)
    scope.unset.difference_update(stored.places)
    return [trace.Assign(stored.places, at_run_time(found, node, scope))]


def assignment(node: Any, scope: Scope) -> list[Instruction]:
    """`a = b`, or a compound one such as `a += b`."""
    if isinstance(node.lvalue, ast.Identifier) and scope.lookup(node.lvalue.name) is DURATION:
        return []
    target, source = _target(node.lvalue, scope), node.rvalue
    if node.op.name != "=":
        source = ast.BinaryExpression(ast.BinaryOperator[node.op.name[:-1]], node.lvalue, source)
    return _assign(node, target, source, scope)


def measurement(node: Any, scope: Scope, memory: Memory) -> list[Instruction]:
    """One `Read` for each qubit. With no target, the outcomes go to hidden bits."""
    if not isinstance(node.measure, ast.QuantumMeasurement):
        raise UnknownError("a call that returns a measurement")
    return measure(node.measure, node.target and _target(node.target, scope), scope, memory)


def _target(node: Any, scope: Scope) -> Storage:
    name = node.name if isinstance(node, ast.Identifier) else node.name.name
    if scope.is_constant(name):
        raise InvalidError(f"`{name}` is a constant")
    if isinstance(meaning := scope.lookup(name), Value) or meaning.type.kind == "float":
        raise UnknownError(f"a change to `{name}`, which is a `float` or a loop's variable")
    stored = storage(node, scope)
    if stored.type.kind == "qubit":
        raise InvalidError("a qubit cannot be assigned to")
    return stored


def _assign(node: Any, target: Storage, source: Any, scope: Scope) -> list[Instruction]:
    found = converted(value(source, scope, target.type), target.type)
    scope.unset.difference_update(target.places)
    return [trace.Assign(target.places, at_run_time(found, node, scope))]


def measure(node: Any, target: Storage | None, scope: Scope, memory: Memory) -> list[Instruction]:
    sources = qubits(node.qubit, scope, memory).places
    bits = memory.hidden(len(sources)) if target is None else target.places
    if len(bits) != len(sources):
        if target and target.type.kind != "bit":
            raise UnknownError(f"a measurement into `{target.type}`")
        raise BadValueError(f"a measurement's sizes differ: {len(sources)} into {len(bits)}")
    scope.unset.difference_update(bits)
    return [trace.Read(qubit, bit) for qubit, bit in zip(sources, bits, strict=True)]
