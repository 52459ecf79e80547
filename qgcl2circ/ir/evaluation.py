"""The value of a formula, by doing just what it says. Nothing is rounded, and no integer wraps."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from math import gcd, lcm, prod
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.errors import InternalError
from qgcl2circ.ir.formulas import (
    COMPARISONS,
    Applied,
    Formula,
    Label,
    Record,
    Register,
    Sum,
    bottom_up,
    constant_of,
    is_applied,
    with_parts,
)
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.reals import Rational, exact
from qgcl2circ.ir.types import Value, Wires

# Sums and products of two machine integers below this cannot wrap.
_SMALL = 2**31
_COMPARED = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge)


class Scaled(NamedTuple):
    """So many of a positive unit. `count` is an integer or an array of them, or a label."""

    count: Any
    unit: Rational = 1

    @property
    def whole(self) -> Any:
        """The value, which is known to be an integer."""
        if self.unit == 1:
            return self.count
        return exactly(
            operator.floordiv, times(self.count, self.unit.numerator), self.unit.denominator
        )


def exactly(operation: Callable[..., Any], *operands: Any) -> Any:
    """An operation on integers, in which arrays that might wrap hold Python's own."""
    if any(isinstance(each, np.ndarray) for each in operands):
        if not all(np.all((each > -_SMALL) & (each < _SMALL)) for each in operands):
            operands = tuple(x.astype(object) if isinstance(x, np.ndarray) else x for x in operands)
    return operation(*operands)


plus, times = partial(exactly, operator.add), partial(exactly, operator.mul)


def common_unit(*units: Rational) -> Rational:
    """The largest number of which each is a whole multiple."""
    return exact(Fraction(gcd(*(u.numerator for u in units)), lcm(*(u.denominator for u in units))))


def _number(value: Rational) -> Scaled:
    return Scaled(value.numerator, exact(Fraction(1, value.denominator)))


def _product(first: Scaled, second: Scaled) -> Scaled:
    return Scaled(times(first.count, second.count), first.unit * second.unit)


def _picked(test: Any, then: Any, otherwise: Any) -> Any:
    return plus(times((test != 0) * 1, then), times((test == 0) * 1, otherwise))


def _on_each(function: Callable[..., int]) -> Callable[..., Any]:
    return lambda *numbers: np.frompyfunc(function, len(numbers), 1)(*numbers)


def _compare(holds: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: exactly(holds, left, right) * 1


# These give a number in their operands' common unit, or a truth value.
_IN_UNITS: dict[str, Callable[..., Any]] = {
    "+": plus,
    "-": partial(exactly, operator.sub),
    "sum": lambda *terms: reduce(plus, terms),
    "and": lambda *tests: reduce(lambda left, right: _picked(left, right, left), tests),
    "or": lambda *tests: reduce(lambda left, right: _picked(left, left, right), tests),
    "not": lambda test: (test == 0) * 1,
    "if": _picked,
    "abs": abs,
    "min": lambda left, right: _picked(exactly(operator.lt, left, right), left, right),
    "max": lambda left, right: _picked(exactly(operator.gt, left, right), left, right),
    **dict(zip(COMPARISONS, map(_compare, _COMPARED), strict=True)),
}
_ON_INTEGERS: dict[str, Callable[..., Any]] = {
    "//": partial(exactly, operator.floordiv),
    "%": partial(exactly, operator.mod),
    "xor": lambda *numbers: reduce(partial(exactly, operator.xor), numbers),
    "bit": lambda number, place: exactly(operator.floordiv, number, 2**place) % 2,
    "popcount": _on_each(int.bit_count),
    "pow": _on_each(pow),
}


def _operation(formula: Formula, parts: list[Scaled]) -> Scaled:
    match formula:
        case Sum(constant=constant, terms=terms):
            scaled = [_product(_number(f), p) for (f, _), p in zip(terms, parts, strict=True)]
            return _in_units("sum", [_number(constant), *scaled])
        case Applied(operation="*"):
            return reduce(_product, parts)
        case Applied(operation="/"):
            return _product(parts[0], _number(1 / Fraction(parts[1].count * parts[1].unit)))
        case Applied(operation="^"):
            return reduce(_product, parts[:1] * parts[1].whole)
        case Applied(operation=name) if name in _ON_INTEGERS:
            return Scaled(_ON_INTEGERS[name](*(part.whole for part in parts)))
        case Applied(operation=name):
            return _in_units(name, parts)
    raise InternalError(f"`{type(formula).__name__}` is no kind of formula")


def _in_units(name: str, parts: list[Scaled]) -> Scaled:
    if all(part.unit == 1 for part in parts):
        return Scaled(_IN_UNITS[name](*(part.count for part in parts)))
    unit = common_unit(*(part.unit for part in parts))
    counts = (times(part.count, part.unit // unit) for part in parts)
    return Scaled(_IN_UNITS[name](*counts), 1 if name in (*COMPARISONS, "not") else unit)


def scaled(formula: Formula, values: Mapping[Any, Any]) -> Scaled:
    """`values` has a number or an array for each wire, or each register. An absent record is 0."""
    steps, known = list(formula.steps()), dict[Formula, Scaled]()
    uses = Counter(inner for part in steps for inner in part.parts)
    for part in steps:
        if isinstance(part, Register):
            index = values.get(part.digits, 0)
            for wire in () if part.digits in values else part.digits:
                index = plus(times(index, wire.dim), values[wire])
            known[part] = Scaled(index)
        elif isinstance(part, Record | Label):
            known[part] = Scaled(part.name if isinstance(part, Label) else values.get(part.name, 0))
        else:
            known[part] = _operation(part, [known[inner] for inner in part.parts])
        for inner in part.parts:
            uses[inner] -= 1
            if not uses[inner]:
                del known[inner]
    return known[formula]


def evaluate(formula: Formula, values: Mapping[Any, Any]) -> Any:
    """An integer formula's value."""
    return scaled(formula, values).whole


def all_digits(formula: Formula, wires: Wires) -> dict[Any, np.ndarray]:
    """The values of each wire that a formula reads, along that wire's axis."""
    return {
        wire: np.arange(wire.dim).reshape([-1 if w is wire else 1 for w in wires])
        for wire in formula.wires
    }


def table(formula: Formula, wires: Wires) -> np.ndarray:
    """An integer formula's values, with an axis for each wire, of length 1 if it is not read."""
    return plus(evaluate(formula, all_digits(formula, wires)), np.zeros([1] * len(wires), int))


def possible_values(formula: Formula, limit: limits.Limit) -> list[int]:
    """All that an integer formula of records can come to, if each part could be any of its own."""

    def joined(part: Formula, operands: list[Scaled]) -> Scaled:
        limit.check(prod(len(operand.count) for operand in operands))
        if is_applied(part, "/", "^", "bit"):
            count, unit = _operation(part, [operands[0], _number(constant_of(part.parts[1]))])
        else:
            axes = np.ix_(*(operand.count for operand in operands))
            count, unit = _operation(part, [*map(Scaled, axes, (o.unit for o in operands))])
        return Scaled(np.array(sorted(set(np.ravel(count).tolist())), object), unit)

    def step(part: Formula, operands: list[Scaled]) -> Scaled:
        if isinstance(part, Record):
            limit.check(len(part.values[: limit.most + 1]))
            return Scaled(np.array(part.values or [0], object))
        if not operands:
            count, unit = scaled(part, {})
            return Scaled(np.array([count], object), unit)
        if is_applied(part, "sum"):
            return reduce(lambda first, second: joined(part, [first, second]), operands)
        return joined(part, operands)

    return list(bottom_up(formula, step).whole)


def given(formula: Formula, outcomes: Mapping[str, Value]) -> Formula:
    """The formula once these records are known, less what a lazy operator leaves unread."""

    def step(part: Formula, parts: list[Formula]) -> Formula:
        if isinstance(part, Record) and part.name in outcomes:
            value = outcomes[part.name]
            return Label(value) if isinstance(value, str) else Sum(value)
        while is_applied(part, "and", "or", "if") and (test := constant_of(parts[0])) is not None:
            if is_applied(part, "if"):
                return parts[1 if test else 2]
            if bool(test) == is_applied(part, "or"):
                return parts[0]
            if len(parts := parts[1:]) == 1:
                return parts[0]
        found = with_parts(part, parts) if parts else part
        if not parts or not all(map(_is_known, parts)):
            return found
        count, unit = scaled(found, {})
        return Sum(exact(count * unit))

    return bottom_up(formula, step)


def _is_known(formula: Formula) -> bool:
    return isinstance(formula, Label) or not isinstance(constant_of(formula), Linear | None)
