"""A formula as the program wrote it, brought to the form in `forms`."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

from qgcl2circ.algebra.forms import (
    applied,
    bit,
    combined,
    equal,
    less,
    minus,
    product,
    rebuilt,
    selected,
    truth,
)
from qgcl2circ.analysis.bounds import bounds, is_boolean
from qgcl2circ.program.formulas import (
    Applied,
    Formula,
    Operation,
    Register,
    Sum,
    bottom_up,
    is_bits,
)


def normalised(formula: Formula, known: dict[Formula, Formula] | None = None) -> Formula:
    return bottom_up(formula, _step, known)


def _step(formula: Formula, parts: list[Formula]) -> Formula:
    if not isinstance(formula, Applied):
        return rebuilt(formula, parts)
    if formula.operation == "popcount":
        places = range(bounds(formula.parts[0])[1].bit_length())
        return combined((1, bit(parts[0], place)) for place in places)
    return _RULES[formula.operation](*parts)


def _connective(name: Operation, *parts: Formula) -> Formula:
    if all(map(is_boolean, parts[name == "and" and len(parts) == 2 :])):
        return applied(name, *map(truth, parts))
    if name == "and":
        return reduce(lambda left, right: selected(truth(left), right, Sum(0)), parts)
    return reduce(lambda left, right: selected(truth(left), left, right), parts)


def _division(name: Operation, number: Formula, divisor: Sum) -> Formula:
    if divisor.constant.bit_count() > 1 or not is_bits(number):
        return applied(name, number, divisor)
    cut = max(0, len(number.wires) - divisor.constant.bit_length() + 1)
    kept = number.wires[cut:] if name == "%" else number.wires[:cut]
    return Register(kept) if kept else Sum(0)


_RULES: dict[str, Callable[..., Formula]] = {
    "+": lambda a, b: combined([(1, a), (1, b)]),
    "-": minus,
    "*": product,
    "/": lambda a, b: combined([(1 / Fraction(b.constant), a)]),
    "//": partial(_division, "//"),
    "%": partial(_division, "%"),
    "^": lambda a, b: reduce(product, [a] * b.constant),
    "==": equal,
    "!=": lambda a, b: applied("not", equal(a, b)),
    "<": less,
    ">": lambda a, b: less(b, a),
    "<=": lambda a, b: applied("not", less(b, a)),
    ">=": lambda a, b: applied("not", less(a, b)),
    "and": partial(_connective, "and"),
    "or": partial(_connective, "or"),
    "not": lambda a: applied("not", truth(a)),
    "if": lambda test, a, b: selected(truth(test), a, b),
    "sum": lambda *parts: combined((1, part) for part in parts),
    "xor": partial(applied, "xor"),
    "bit": lambda a, b: bit(a, b.constant),
    "abs": lambda a: selected(less(a, Sum(0)), combined([(-1, a)]), a),
    "min": lambda a, b: selected(less(a, b), a, b),
    "max": lambda a, b: selected(less(a, b), b, a),
}
