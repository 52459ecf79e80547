"""The classical side of OpenQASM 3: constants, bits and integer variables."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from openqasm3 import ast

from qgcl2circ.circuit.trace import Classical, UnsupportedError
from qgcl2circ.errors import QGCLError

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "%": operator.mod,
    "**": lambda base, exponent: base**exponent if abs(exponent) < 4096 else math.inf,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda value, count: value << min(count, 4096),
    ">>": operator.rshift,
    "&&": lambda a, b: bool(a) and bool(b),
    "||": lambda a, b: bool(a) or bool(b),
    "/": lambda a, b: int(a / b) if isinstance(a, int) and isinstance(b, int) else a / b,
}
_UNARY: dict[str, Callable[..., Any]] = {
    "-": operator.neg,
    "!": operator.not_,
    "~": operator.invert,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "popcount": int.bit_count,
}
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}


@dataclass(frozen=True)
class Storage:
    """Qubits or classical bits, least significant first."""

    places: tuple[int, ...]
    is_quantum: bool = False
    is_signed: bool = False


Names = dict[str, Any]


def storage(node: Any, names: Names) -> Storage:
    match node:
        case ast.Identifier(name=name):
            found = _lookup(name, names)
            if not isinstance(found, Storage):
                raise UnsupportedError(f"`{name}` as a register or a changing variable")
            return found
        case (
            ast.IndexedIdentifier(name=name, indices=[index])
            | ast.IndexExpression(collection=name, index=index)
        ):
            whole = storage(name, names)
            return Storage(
                tuple(whole.places[k] for k in indices(index, names, len(whole.places))),
                whole.is_quantum,
            )
        case ast.Concatenation(lhs=left, rhs=right):
            first, second = storage(left, names), storage(right, names)
            return Storage(first.places + second.places, first.is_quantum)
    raise UnsupportedError(f"the operand `{type(node).__name__}`")


def _lookup(name: str, names: Names) -> Any:
    if name not in names:
        raise QGCLError(f"`{name}` is not declared")
    return names[name]


def indices(node: Any, names: Names, length: int = 0) -> list[int] | range:
    if isinstance(node, list) and len(node) == 1:
        node = node[0]
    if isinstance(node, ast.DiscreteSet):
        return [int(constant(item, names)) for item in node.values]
    if not isinstance(node, ast.RangeDefinition):
        return [int(constant(node, names))]
    start, end, step = (
        default if part is None else int(constant(part, names))
        for part, default in ((node.start, 0), (node.end, length - 1), (node.step, 1))
    )
    start, end = (bound + length * (bound < 0) for bound in (start, end))
    return range(start, end + (1 if step > 0 else -1), step)


def typed_constant(kind: Any, node: Any, names: Names) -> float:
    if isinstance(kind, ast.AngleType):
        raise UnsupportedError("a value of type `angle`, which is rounded")
    number = constant(node, names)
    return float(number) if isinstance(kind, ast.FloatType) else int(number)


def constant(node: Any, names: Names) -> float:
    found = value(node, names)
    if found.bits:
        raise UnsupportedError("an angle or index that depends on a measurement or variable")
    return found.value(0)


def _width(node: Any, names: Names) -> int | None:
    if isinstance(node, ast.BinaryExpression | ast.UnaryExpression):
        parts = (
            (node.lhs, node.rhs) if isinstance(node, ast.BinaryExpression) else (node.expression,)
        )
        return max(filter(None, (_width(part, names) for part in parts)), default=None)
    is_stored = isinstance(node, ast.Identifier) and isinstance(names.get(node.name), Storage)
    return (
        len(storage(node, names).places)
        if is_stored or isinstance(node, ast.IndexExpression)
        else None
    )


def _is_signed(node: Any, names: Names) -> bool:
    return isinstance(node, ast.Identifier) and getattr(names.get(node.name), "is_signed", False)


def _wrapped(found: Classical, width: int, signed: bool = False) -> Classical:
    half = 2 ** (width - 1) * signed
    return Classical.combine(lambda number: (int(number) + half) % 2**width - half, found)


def binary(sign: str, left: Classical, right: Classical, width: int | None = None) -> Classical:
    """With `width`, both sides have a size, past which readers differ on whether to wrap."""

    def result(first: Any, second: Any) -> Any:
        try:
            found = _OPERATORS[sign](first, second)
        except (ArithmeticError, ValueError, TypeError) as error:
            raise QGCLError(f"the OpenQASM computes {first} {sign} {second}: {error}") from None
        if (sign == "%" and min(first, second) < 0) or (
            width and width < 32 and not 0 <= found < 2**width
        ):
            raise UnsupportedError(
                f"{first} {sign} {second}, which depends on the rules for overflow"
            )
        return found

    return Classical.combine(result, left, right)


def value(node: Any, names: Names) -> Classical:
    match node:
        case (
            ast.IntegerLiteral()
            | ast.FloatLiteral()
            | ast.BooleanLiteral()
            | ast.BitstringLiteral()
        ):
            return Classical.constant(node.value)
        case ast.Identifier(name=name) if isinstance(_lookup(name, names), int | float):
            return Classical.constant(names[name])
        case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
            stored = storage(node, names)
            if stored.is_quantum:
                raise QGCLError("a qubit is used as a number")
            return _wrapped(Classical.register(stored.places), len(stored.places), stored.is_signed)
        case ast.UnaryExpression(op=sign, expression=operand):
            result = Classical.combine(_UNARY[sign.name], value(operand, names))
            if sign.name != "~":
                return result
            if not (width := _width(operand, names)):
                raise UnsupportedError("`~` on a value of unknown size")
            return _wrapped(result, width, _is_signed(operand, names))
        case ast.BinaryExpression(op=sign, lhs=left, rhs=right):
            width, other = _width(left, names), _width(right, names)
            bounded = (
                max(width, other) if width and other and sign.name in ("+", "-", "*") else None
            )
            result = binary(sign.name, value(left, names), value(right, names), bounded)
            return _wrapped(result, width) if sign.name == "<<" and width else result
        case ast.Cast(type=ast.BoolType(), argument=operand):
            return Classical.combine(bool, value(operand, names))
        case ast.Cast(
            type=ast.IntType() | ast.UintType() | ast.BitType() as kind, argument=operand
        ):
            size = int(constant(kind.size, names)) if kind.size else 64
            return _wrapped(value(operand, names), size, isinstance(kind, ast.IntType))
        case ast.FunctionCall(name=ast.Identifier(name=name), arguments=arguments) if (
            name in _FUNCTIONS
        ):
            return Classical.combine(_FUNCTIONS[name], *(value(item, names) for item in arguments))
    raise UnsupportedError(f"the expression `{type(node).__name__}`")
