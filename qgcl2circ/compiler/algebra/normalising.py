"""A formula as the program wrote it, brought to the form in `forms`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from operator import attrgetter

from qgcl2circ.compiler.algebra.forms import (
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
from qgcl2circ.ir.analysis.bounds import bounds, is_boolean
from qgcl2circ.ir.formulas import (
    Applied,
    Formula,
    Operation,
    Register,
    Sum,
    bottom_up,
    is_applied,
    is_bits,
)
from qgcl2circ.ir.types import Wire

_MOST_MONOMIALS = 2**12


def normalised(formula: Formula, known: dict[Formula, Formula] | None = None) -> Formula:
    return bottom_up(formula, _step, known)


def on_bits(whole: Sum) -> Formula:
    """Powers of a register as products of its bits, if those are few. They then need no scratch."""
    spread = [_monomials(term) for term in whole.parts]
    if not any(spread):
        return whole
    pairs = zip(whole.terms, spread, strict=True)
    return combined(((factor, new or term) for (factor, term), new in pairs), whole.constant)


def _monomials(term: Formula) -> Formula | None:
    factors = term.parts if is_applied(term, "*") else ()
    if not all(map(is_bits, factors)) or sum(len(f.wires) for f in factors) <= len(term.wires):
        return None
    sets: dict[frozenset[Wire], int] = {frozenset(): 1}
    for factor in factors:
        longer = Counter[frozenset[Wire]]()
        for place, wire in enumerate(factor.wires[::-1]):
            for wires, weight in sets.items():
                longer[wires | {wire}] += weight << place
            if len(longer) > _MOST_MONOMIALS:
                return None
        sets = longer
    bits = {wires: sorted(wires, key=attrgetter("serial")) for wires in sets}
    return combined((n, applied("*", *(Register((w,)) for w in bits[s]))) for s, n in sets.items())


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
