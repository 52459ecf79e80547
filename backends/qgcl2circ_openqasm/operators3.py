"""OpenQASM 3's operators and built-in functions.

The specification mixes C99's promotions with arithmetic in a type's own width. A result on which
those two differ is undecided.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ_openqasm import angles3
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError
from qgcl2circ_openqasm.values3 import BIT, BOOL, FLOAT, INT, Type, Value, converted

Operation = tuple[Type, Callable[[Any, Any], Any]]
# From this width on, C99 may leave an integer unpromoted.
_PROMOTED_WIDTH = 32


def _quotient(first: Any, second: Any) -> Any:
    if isinstance(first, float):
        return first / second
    return abs(first) // abs(second) * (-1 if (first < 0) != (second < 0) else 1)


def _remainder(first: Any, second: Any) -> Any:
    if min(first, second) < 0:
        raise UnknownError("the remainder of a negative number")
    return first % second


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, float):
        return math.pow(base, exponent)
    if exponent < 0 and abs(base) != 1:
        raise UnknownError("a negative power of an integer")
    if abs(base) <= 1:
        return base ** (exponent and 2 - exponent % 2)
    if (abs(base).bit_length() - 1) * exponent > limits.NUMBER.most:
        raise UnknownError("so large a power")
    return base**exponent


_RING = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ARITHMETIC = {**_RING, "/": _quotient, "%": _remainder, "**": _power}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_LOGICAL = {"&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b)}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_REAL: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ceiling": math.ceil,
}
_ARITIES = {**dict.fromkeys(_REAL, 1), "popcount": 1, "mod": 2, "rotl": 2, "rotr": 2}


def _promoted(kind: Type) -> Type:
    return INT if kind.is_truth else Type("uint", kind.width) if kind.kind == "bit" else kind


def _common(left: Type, right: Type) -> Type:
    if left == right and left.kind in ("int", "float"):
        return left
    both = _promoted(left), _promoted(right)
    if floats := [kind for kind in both if kind.kind == "float"]:
        return max(floats, key=lambda kind: kind.size)

    def rank(kind: Type) -> tuple[int, bool, bool]:
        width = _PROMOTED_WIDTH if kind.width is None else kind.width
        return width, kind.kind == "uint", kind.width is not None

    return max(both, key=rank)


def binary(sign: str, left: Type, right: Type, into: Type | None = None) -> Operation:
    """An operator's type and function. `into` is the type of the variable that takes the result."""
    if sign in _LOGICAL:
        return BOOL, _LOGICAL[sign]
    if "angle" in (left.kind, right.kind):
        is_comparison = sign in _COMPARISONS and left == right
        return (BOOL, _COMPARISONS[sign]) if is_comparison else angles3.binary(sign, left, right)
    common = _common(left, right)
    if sign not in _ARITHMETIC and sign not in _COMPARISONS:
        if common.kind == "float":
            raise InvalidError(f"`{sign}` does not apply to a `float`")
        return _bitwise(sign, left, right) if sign in _BITWISE else _shift(sign, left)
    if sign in _RING and into and into in (left, right) and _wraps(into, common):
        wrapped, ring = into.wrapped, _RING[sign]
        return into, lambda first, second: wrapped(ring(first, second))

    def result(first: Any, second: Any) -> Any:
        if common.kind == "float":
            first, second = common.exactly(first), common.exactly(second)
        elif common.kind == "uint" and min(first, second) < 0:
            raise UnknownError(f"`{sign}` between an unsigned and a negative number")
        if sign in _COMPARISONS:
            return _COMPARISONS[sign](first, second)
        try:
            return common.exactly(_ARITHMETIC[sign](first, second))
        except ZeroDivisionError:
            raise BadValueError("it divides by zero") from None
        except (OverflowError, ValueError):
            raise BadValueError(f"{first} {sign} {second} is no finite real number") from None

    return BOOL if sign in _COMPARISONS else common, result


def _wraps(into: Type, common: Type) -> bool:
    """Arithmetic on a `uint[n]` that goes back into one is modular by either rule."""
    return into.kind == "uint" and into.width is not None and common.kind != "float"


def _bitwise(sign: str, left: Type, right: Type) -> Operation:
    if left.kind == right.kind == "bit" and left.size != right.size:
        raise InvalidError(f"`{sign}` needs bits of one size, not `{left}` and `{right}`")
    sized = [kind for kind in (left, right) if kind.width is not None]
    if left.is_truth and right.is_truth:
        kind = BIT
    else:
        kind = sized[0] if len(sized) == 1 or (sized and left == right) else _common(left, right)
    return kind, lambda first, second: kind.exactly(_BITWISE[sign](first, second))


def _shift(sign: str, left: Type) -> Operation:
    kind = INT if left == BOOL else left
    drops_bits = kind.kind == "bit" or (kind.kind == "uint" and kind.width is not None)

    def result(number: int, count: int) -> int:
        if min(number, count) < 0:
            raise UnknownError(f"`{sign}` with a negative number")
        if sign == ">>":
            return number >> count
        shifted = number << min(count, kind.size)
        if left == BIT and shifted > 1:
            raise UnknownError("`<<` on a single bit, which may be promoted first")
        return kind.wrapped(shifted) if drops_bits else int(kind.exactly(shifted))

    return kind, result


def unary(sign: str, operand: Value) -> Value:
    """`!`, `-` or `~` on a value."""
    kind = operand.type
    if sign == "!" or (sign == "~" and kind.is_truth):
        return Value.of(BOOL, operator.not_, operand)
    if sign == "-" and kind.kind == "angle":
        return Value.of(kind, lambda steps: kind.wrapped(-steps), operand)
    if sign == "-":
        promoted = _promoted(kind)
        return Value.of(promoted, lambda number: promoted.exactly(-number), operand)
    if kind.kind == "float":
        raise InvalidError("`~` does not apply to a `float`")
    if kind.width is None:
        raise UnknownError("`~` on a value of unknown size")
    return Value.of(kind, lambda number: kind.wrapped(~number), operand)


def call(name: str, arguments: Sequence[Value]) -> Value:
    """A built-in function's value. A function that we do not know is undecided."""
    if name not in _ARITIES:
        raise UnknownError(f"the function `{name}`")
    if len(arguments) != _ARITIES[name]:
        raise InvalidError(f"`{name}` has the wrong number of arguments")
    first, kind = arguments[0], arguments[0].type
    if name in _REAL:
        return Value.of(FLOAT, lambda number: _real(name, number), converted(first, FLOAT))
    if any(argument.type.kind == "angle" for argument in arguments):
        raise UnknownError(f"`{name}` of an `angle`")
    if name == "mod":
        return Value.of(*binary("%", kind, arguments[1].type), *arguments)
    if any(argument.type.kind == "float" for argument in arguments):
        raise InvalidError(f"`{name}` does not apply to a `float`")
    if name == "popcount":
        return Value.of(Type("uint"), _ones, first)
    if kind.kind == "int" or not kind.width:
        raise InvalidError(f"`{name}` needs a `bit[n]` or a `uint[n]`, not `{kind}`")

    def rotated(number: int, distance: int) -> int:
        count = (distance if name == "rotl" else -distance) % kind.size
        return kind.wrapped(number << count | number >> kind.size - count)

    return Value.of(kind, rotated, *arguments)


def _real(name: str, number: float) -> float:
    try:
        return float(_REAL[name](number))
    except (OverflowError, ValueError):
        raise BadValueError(f"{name}({number}) is no finite real number") from None


def _ones(number: int) -> int:
    if number < 0:
        raise UnknownError("`popcount` of a negative number")
    return number.bit_count()
