"""How far a formula's values can reach.

The front end uses this to see that a statement cannot fail, and the compiler to size its scratch.
The checker never does.
"""

from __future__ import annotations

from fractions import Fraction
from functools import reduce
from typing import NamedTuple
from weakref import WeakKeyDictionary

from qgcl2circ.ir.evaluation import common_unit
from qgcl2circ.ir.formulas import (
    Applied,
    Formula,
    Record,
    Register,
    Sum,
    bottom_up,
    constant_of,
    is_applied,
)
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.reals import Rational, exact
from qgcl2circ.ir.types import dimension


class Extent(NamedTuple):
    """Every value is a whole multiple of `grain`, from `least` to `most`."""

    least: Rational
    most: Rational
    grain: Rational = 1


_SHORT = 32
_TRUTH = Extent(0, 1)
# A free parameter could be any number, but only its not being whole is ever asked.
_FREE = Extent(-1, 1, Fraction(1, 2**61 - 1))
_known: WeakKeyDictionary[Formula, Extent] = WeakKeyDictionary()


def extent(formula: Formula) -> Extent:
    return bottom_up(formula, _step, _known)


def bounds(formula: Formula) -> tuple[int, int]:
    """No value of an integer formula is below the first, or above the second."""
    least, most, _ = extent(formula)
    return int(least), int(most)


def is_whole(formula: Formula) -> bool:
    """Whether every value is an integer."""
    return extent(formula).grain.denominator == 1


def is_boolean(formula: Formula) -> bool:
    """Whether every value is 0 or 1."""
    least, most, grain = extent(formula)
    return grain.denominator == 1 and 0 <= least <= most <= 1


def _number(value: Rational | Linear) -> Extent:
    return _FREE if isinstance(value, Linear) else Extent(value, value, max(value, -value))


def _sum(*parts: Extent) -> Extent:
    least, most, grains = zip(*parts, strict=True)
    return Extent(sum(least), sum(most), common_unit(*grains))


def _product(first: Extent, second: Extent) -> Extent:
    corners = [a * b for a in first[:2] for b in second[:2]]
    return Extent(min(corners), max(corners), first.grain * second.grain)


def _either(*parts: Extent) -> Extent:
    least, most, grains = zip(*parts, strict=True)
    return Extent(min(least), max(most), common_unit(*grains))


def _size(part: Extent) -> Extent:
    return Extent(max(part.least, -part.most, 0), max(-part.least, part.most), part.grain)


def _step(formula: Formula, parts: list[Extent]) -> Extent:
    match formula:
        case Register(digits=wires):
            return Extent(0, dimension(wires) - 1)
        case Record(values=values):
            ends = values if isinstance(values, tuple) else (values[0], values[-1])
            numbers = [value for value in ends if isinstance(value, int)]
            return Extent(min(numbers, default=0), max(numbers, default=0))
        case Sum(constant=constant):
            return _sum(_number(constant), *map(_product, map(_number, formula.numbers[1:]), parts))
        case Applied(operation="+" | "-" | "sum") if terms := _like_terms(formula):
            return _sum(*(_product(_number(factor), _known[term]) for factor, term in terms))
        case Applied(operation=name):
            return _operation(name, parts)
    return _TRUTH


def _like_terms(formula: Formula) -> list[tuple[Rational, Formula]]:
    """A short sum as multiples of distinct terms, so that what cancels has no extent."""
    terms: dict[bytes, tuple[Rational, Formula]] = {}
    pending: list[tuple[Rational, Formula]] = [(1, formula)]
    for _ in range(_SHORT):
        factor, part = pending.pop()
        numbers = [constant_of(inner) for inner in part.parts]
        if is_applied(part, "+", "sum", "-"):
            sign = -1 if is_applied(part, "-") else 1
            pending += [(factor * sign**k, inner) for k, inner in enumerate(part.parts)]
        elif is_applied(part, "*", "/") and isinstance(numbers[1], Rational) and not numbers[2:]:
            by = numbers[1] if is_applied(part, "*") else 1 / Fraction(numbers[1])
            pending.append((factor * by, part.parts[0]))
        elif is_applied(part, "*") and isinstance(numbers[0], Rational) and not numbers[2:]:
            pending.append((factor * numbers[0], part.parts[1]))
        else:
            terms[part.key] = exact(factor + terms.get(part.key, (0,))[0]), part
        if not pending:
            return list(terms.values())
    return []


def _operation(name: str, parts: list[Extent]) -> Extent:
    first, last = parts[0], parts[-1]
    match name:
        case "+" | "sum":
            return _sum(*parts)
        case "-":
            return _sum(first, _product(_number(-1), last))
        case "*":
            return reduce(_product, parts)
        case "/":
            return _product(first, _number(exact(1 / Fraction(last.least))))
        case "^":
            return reduce(_product, [first if last.least % 2 else _size(first)] * int(last.least))
        case "//":
            return Extent(first.least // last.least, first.most // last.least)
        case "%":
            return Extent(0, min(last.most - 1, first.most) if first.least >= 0 else last.most - 1)
        case "xor":
            most = 2 ** int(max(_size(part).most for part in parts)).bit_length() - 1
            return Extent(0 if min(part.least for part in parts) >= 0 else -most - 1, most)
        case "popcount":
            return Extent(0, int(_size(first).most).bit_length())
        case "abs":
            return _size(first)
        case "min" | "max":
            pick = min if name == "min" else max
            ends = pick(first.least, last.least), pick(first.most, last.most)
            return Extent(*ends, common_unit(first.grain, last.grain))
        case "and":
            return _either(_number(0), last)
        case "or":
            return _either(*parts)
        case "if":
            return _either(*parts[1:])
        case "pow":
            return _either(_number(0), last)._replace(grain=1)
    return _TRUTH
