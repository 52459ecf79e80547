"""OpenQASM 3's expressions: as values, as qubits or bits, and as types."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from openqasm3 import ast

from qgcl2circ.base import limits
from qgcl2circ.circuit.trace import Classical
from qgcl2circ_openqasm import operators3
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError
from qgcl2circ_openqasm.parsing3 import nodes_in
from qgcl2circ_openqasm.scope3 import Scope
from qgcl2circ_openqasm.values3 import (
    BOOL,
    DURATION,
    FLOAT,
    FLOAT_FORMATS,
    INT,
    Storage,
    Table,
    Type,
    Value,
    converted,
)

_KINDS: dict[type, Any] = {
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.FloatType: "float",
    ast.AngleType: "angle",
}
# The left operand that settles each of these operators.
_SETTLED_BY = {"&&": False, "||": True}


def value(node: Any, scope: Scope, into: Type | None = None) -> Value:
    """`into` is the type of the variable that takes the result, if any."""
    match node:
        case ast.FloatLiteral():
            return Value.constant(FLOAT, FLOAT.exactly(node.value))
        case ast.IntegerLiteral():
            if node.value.bit_length() > limits.NUMBER.most:
                raise UnknownError("so long a number")
            return Value.constant(INT, node.value)
        case ast.BooleanLiteral():
            return Value.constant(BOOL, node.value)
        case ast.BitstringLiteral():
            return Value.constant(Type("bit", node.width), node.value)
        case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
            return contents(_reference(node, scope), scope)
        case ast.SizeOf():
            shape = array(node.target, scope).shape
            axis = 0 if node.index is None else count(node.index, scope, 0)
            if axis >= len(shape):
                raise BadValueError(f"the array has no dimension {axis}")
            return Value.constant(INT, shape[axis])
        case ast.FunctionCall() if scope.file.call and scope.gate(node.name.name):
            is_made = id(node) in scope.results
            found = scope.results[id(node)] if is_made else scope.file.call(node, scope)
            if found is None:
                raise InvalidError(f"`{node.name.name}` returns no value")
            return found
        case ast.UnaryExpression():
            return operators3.unary(node.op.name, value(node.expression, scope))
        case ast.BinaryExpression():
            return _row(node, scope, into)
        case ast.Cast():
            return converted(value(node.argument, scope), type_of(node.type, scope), is_cast=True)
        case ast.FunctionCall():
            return operators3.call(node.name.name, [value(item, scope) for item in node.arguments])
    raise UnknownError(f"the expression `{type(node).__name__}`")


def contents(stored: Value | Storage | Table, scope: Scope) -> Value:
    """The number that a variable, or a part of one, holds."""
    if isinstance(stored, Table):
        raise UnknownError("a whole array as a value")
    if stored is DURATION:
        raise UnknownError("a duration as a number")
    if isinstance(stored, Value):
        return stored
    if stored.type.kind == "qubit":
        raise InvalidError("a qubit is used as a number")
    if not scope.unset.isdisjoint(stored.places):
        raise UnknownError("a variable that may have no value yet")
    return Value.held_in(stored)


def array(node: Any, scope: Scope) -> Table:
    if not isinstance(found := _reference(node, scope), Table):
        raise UnknownError("a register or a number in place of an array")
    return found


def _row(node: Any, scope: Scope, into: Type | None) -> Value:
    """Operators in a row, which are read and later computed without recursion."""
    row = []
    while isinstance(node, ast.BinaryExpression):
        row.append(node)
        node = node.lhs
    first = value(node, scope)
    kind = first.type
    steps: list[tuple[bool | None, Callable[[Any, Any], Any], Classical]] = []
    for step in reversed(row):
        sign = step.op.name
        settles, is_known = _SETTLED_BY.get(sign), first.is_known and not steps
        if is_known and bool(first.known()) is settles:
            with suppress(BadValueError, UnknownError):
                value(step.rhs, scope)
            first, kind = Value.constant(BOOL, bool(settles)), BOOL
            continue
        right = value(step.rhs, scope)
        kind, function = operators3.binary(sign, kind, right.type, into if step is row[0] else None)
        if is_known and right.is_known:
            first = Value.constant(kind, function(first.known(), right.known()))
        else:
            steps.append((settles, function, right.number))
    if not steps:
        return first

    def compute(memory: int) -> float:
        number = first.number.value(memory)
        for settles, function, right in steps:
            number = settles if bool(number) is settles else function(number, right.value(memory))
        return number

    parts = (first.number, *(right for _, _, right in steps))
    return Value(kind, Classical(tuple(dict.fromkeys(b for p in parts for b in p.bits)), compute))


def real(node: Any, scope: Scope) -> float:
    """A finite number that is known when the text is read, such as an angle."""
    found = value(node, scope)
    found = converted(found, FLOAT) if found.type.kind == "angle" else found
    return float(FLOAT.exactly(found.known()))


def integer(node: Any, scope: Scope) -> int:
    """An index or a bound. One that depends on a variable is valid, but undecided."""
    found = value(node, scope)
    if found.type.kind in ("float", "angle"):
        raise InvalidError(f"expected an integer, not a value of type `{found.type.kind}`")
    return int(found.known())


def constant(node: Any, scope: Scope) -> Value:
    """A value that the language requires to be known before the program runs."""
    found = value(node, scope)
    names = (item.name for item in nodes_in(node) if isinstance(item, ast.Identifier))
    if not found.is_known or any(name in scope.owner(name).fixed for name in names):
        raise InvalidError("expected a constant, not a variable")
    return found


def count(node: Any, scope: Scope, least: int) -> int:
    """A constant integer of at least `least`, such as a size."""
    found = constant(node, scope)
    if found.type.kind in ("float", "angle"):
        raise InvalidError(f"expected an integer, not a value of type `{found.type.kind}`")
    if found.known() < least:
        raise BadValueError(f"expected a count of at least {least}, not {found.known()}")
    return int(found.known())


def type_of(node: Any, scope: Scope) -> Type:
    """A classical type. One that we do not model, such as `complex`, is undecided."""
    if type(node) not in _KINDS:
        raise UnknownError(f"a value of type `{type(node).__name__.removesuffix('Type').lower()}`")
    kind, size = _KINDS[type(node)], getattr(node, "size", None)
    found = Type(kind, None if size is None else count(size, scope, int(kind != "bit")))
    most = limits.LIST.most if kind == "bit" else limits.NUMBER.most
    if found.size > most or (kind == "float" and found.width not in FLOAT_FORMATS):
        raise UnknownError(f"a value of type `{found}`")
    return found


def storage(node: Any, scope: Scope) -> Storage:
    """The qubits or bits that an operand, or an alias's right side, stands for."""
    parts = []
    while isinstance(node, ast.Concatenation):
        parts.append(storage(node.rhs, scope))
        node = node.lhs
    found = _reference(node, scope)
    if isinstance(found, Table):
        raise UnknownError("a whole array in place of a variable")
    if isinstance(found, Value):
        raise InvalidError("expected qubits or a variable, not a value")
    if not parts:
        return found
    parts = [found, *reversed(parts)]
    places = tuple(place for part in parts for place in part.places)
    if {part.type.kind for part in parts} not in ({"qubit"}, {"bit"}):
        raise InvalidError("`++` joins either qubits or bits")
    if len(set(places)) < len(places):
        raise BadValueError("a register is joined to a part of itself")
    return Storage(Type(found.type.kind, len(places)), places)


def _reference(node: Any, scope: Scope) -> Value | Storage | Table:
    match node:
        case ast.Identifier():
            return scope.lookup(node.name)
        case ast.IndexedIdentifier():
            found = scope.lookup(node.name.name)
            for index in node.indices:
                found = _part(found, index, scope)
            return found
        case ast.IndexExpression():
            return _part(_reference(node.collection, scope), node.index, scope)
    return value(node, scope)


def _item(table: Table, index: Any, scope: Scope) -> Value | Storage | Table:
    if not isinstance(index, list) or any(isinstance(k, ast.RangeDefinition) for k in index):
        raise UnknownError("a slice of an array")
    found: Value | Storage | Table = table
    for node in index:
        if not isinstance(found, Table):
            raise InvalidError("an array has more indices than dimensions")
        found = found.row(_indices(node, scope, found.shape[0])[0])
    return found


def _part(whole: Value | Storage | Table, index: Any, scope: Scope) -> Value | Storage | Table:
    if isinstance(whole, Table):
        return _item(whole, index, scope)
    if whole.type.width is None or whole.type.kind == "float":
        raise InvalidError(f"`{whole.type}` cannot be indexed")
    if isinstance(index, list):
        if len(index) != 1:
            raise InvalidError("a register takes one index; write a set as `{a, b}`")
        (index,) = index
    chosen = _indices(index, scope, whole.type.width)
    width = len(chosen) if isinstance(index, ast.RangeDefinition | ast.DiscreteSet) else None
    kind = Type("qubit" if whole.type.kind == "qubit" else "bit", width)
    if isinstance(whole, Storage):
        return Storage(kind, tuple(whole.places[k] for k in chosen))
    return Value.of(kind, Classical.register(chosen).value, whole)


def _indices(node: Any, scope: Scope, length: int) -> Sequence[int]:
    def inside(index: int) -> int:
        if not -length <= index < length:
            raise BadValueError(f"the index {index} is outside a register of size {length}")
        return index % length

    if isinstance(node, ast.DiscreteSet):
        chosen = [inside(integer(item, scope)) for item in node.values]
        if len(set(chosen)) < len(chosen):
            raise UnknownError("an index set with a repeated index")
        return chosen
    if not isinstance(node, ast.RangeDefinition):
        return [inside(integer(node, scope))]
    start, end, step = bounds(node, scope)
    if start is not None and end is not None and (start < 0) != (end < 0):
        if inclusive(start, end, step):
            raise UnknownError("a slice that runs through both ends of a register")
    first, last = (0, length - 1) if step > 0 else (length - 1, 0)
    first, last = (
        default if bound is None else bound + length * (bound < 0)
        for bound, default in ((start, first), (end, last))
    )
    found = inclusive(first, last, step)
    if not found:
        raise BadValueError("a slice is empty")
    if not (0 <= found[0] < length and 0 <= found[-1] < length):
        raise BadValueError(f"a slice reaches outside a register of size {length}")
    return found


def bounds(node: Any, scope: Scope) -> tuple[int | None, int | None, int]:
    """A range's start and end, if it gives them, and its step."""
    parts = node.start, node.end, node.step
    start, end, step = (None if part is None else integer(part, scope) for part in parts)
    if step == 0:
        raise BadValueError("a range has a step of 0")
    return start, end, step or 1


def inclusive(start: int, end: int, step: int) -> range:
    """A range that includes its end, as OpenQASM's do."""
    return range(start, end + (1 if step > 0 else -1), step)


def check_duration(node: Any, scope: Scope) -> None:
    """How long something takes has no effect here, but it must be a time."""
    pending, is_time = [node], node is None
    while node is not None and pending:
        match pending.pop():
            case ast.DurationLiteral() | ast.DurationOf():
                is_time = True
            case ast.Identifier(name=name) if scope.lookup(name) is DURATION:
                is_time = True
            case ast.BinaryExpression(lhs=left, rhs=right):
                pending += left, right
            case ast.UnaryExpression(expression=inner):
                pending.append(inner)
            case factor:
                value(factor, scope)
    if not is_time:
        raise InvalidError("expected a duration, such as `10ns`")
