"""A formula as a sum of multiples of its parts, for the checker alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from qgcl2circ.checker.verification.wide.gates import UnfitError
from qgcl2circ.ir.evaluation import scaled
from qgcl2circ.ir.formulas import (
    Applied,
    Formula,
    Register,
    Sum,
    bottom_up,
    constant_of,
    is_applied,
    is_bits,
)
from qgcl2circ.ir.nodes import SKIP, Node, Power
from qgcl2circ.ir.reals import Rational
from qgcl2circ.ir.types import dimension, width
from qgcl2circ.ir.varied import Varied

# For each term's key, its factor and the term, which is an integer. `ONE` stands for the constant.
Terms = dict[bytes, tuple[Rational, Formula]]
ONE = Sum(1)
_MOST_TERMS = 2**12


def terms_of(formula: Formula) -> Terms:
    return bottom_up(formula, _step)


def as_formula(terms: Terms) -> Formula:
    pairs = tuple(pair for key, pair in terms.items() if key != ONE.key)
    constant = terms.get(ONE.key, (0,))[0]
    return pairs[0][1] if not constant and [f for f, _ in pairs] == [1] else Sum(constant, pairs)


def bit_of(number: Formula, place: int) -> Formula:
    if is_bits(number):
        wires = number.wires
        return Register((wires[-1 - place],)) if place < len(wires) else Sum(0)
    if is_applied(number, "xor"):
        return Applied("!=", (bit_of(number.parts[0], place), bit_of(number.parts[1], place)))
    return Applied("bit", (number, Sum(place)))


def as_powers(node: Varied) -> Iterator[Node]:
    """A gate of a sum is the product of the gates of its terms, each a power of one gate."""
    if not node.formula.wires and not node.records:
        count, unit = scaled(node.formula, {})
        yield node.at(count * unit)
    elif is_applied(node.formula, "if") and not node.records:
        test, *sides = node.formula.parts
        yield Power(Applied("!=", (test, Sum(0))), *(replace(node, formula=f) for f in sides))
    elif node.name == "Xor":
        mask = as_formula(terms_of(node.formula))
        places = range(width(dimension(node.targets)))
        yield from (Power(bit_of(mask, k), node.at(2**k), SKIP) for k in places)
    elif node.name == "Mul":
        base, exponent, _ = node.formula.parts
        yield Power(exponent, node.at(constant_of(base)), SKIP)
    else:
        for factor, term in terms_of(node.formula).values():
            once = replace(node, formula=Sum(factor))
            yield Power(term, once, SKIP) if term is not ONE else node.at(factor)


def _added(parts: Iterable[tuple[Rational, Terms]]) -> Terms:
    total: Terms = {}
    for scale, terms in parts:
        for key, (factor, term) in terms.items():
            total[key] = total.get(key, (0,))[0] + scale * factor, term
    return {key: pair for key, pair in total.items() if pair[0]}


def _alone(term: Formula) -> Terms:
    value = constant_of(term)
    return {term.key: (1, term)} if value is None else _added([(value, {ONE.key: (1, ONE)})])


def _product(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > _MOST_TERMS:
        raise UnfitError("a formula has too many terms")
    return _added(
        (a * b, _alone(g if f is ONE else f if g is ONE else Applied("*", (f, g))))
        for a, f in first.values()
        for b, g in second.values()
    )


def _step(formula: Formula, parts: list[Terms]) -> Terms:
    if isinstance(formula, Sum):
        return _added(zip(formula.numbers, [_alone(ONE), *parts], strict=True))
    if not isinstance(formula, Applied):
        return _alone(formula)
    name, first, last = formula.operation, as_formula(parts[0]), constant_of(formula.parts[-1])
    match name:
        case "+" | "-" | "sum":
            return _added((-1 if name == "-" and k else 1, part) for k, part in enumerate(parts))
        case "*" | "^":
            return reduce(_product, parts if name == "*" else parts[:1] * last)
        case "/":
            return _added([(1 / Fraction(last), parts[0])])
        case "if":
            holds = _alone(Applied("!=", (first, Sum(0))))
            change = _added([(1, parts[1]), (-1, parts[2])])
            return _added([(1, parts[2]), (1, _product(holds, change))])
        case "bit":
            return _alone(bit_of(first, last))
        case "popcount" if is_bits(first):
            return _added((1, _alone(Register((wire,)))) for wire in first.wires)
        case "//" | "%" if is_bits(first) and last.bit_count() == 1:
            cut = max(0, len(first.wires) + 1 - last.bit_length())
            kept = first.wires[:cut] if name == "//" else first.wires[cut:]
            return _alone(Register(kept) if kept else Sum(0))
    unit = scaled(formula, dict.fromkeys(formula.wires, 0)).unit
    if unit == 1:
        return _alone(Applied(name, tuple(map(as_formula, parts))))
    return _added([(unit, _alone(Applied("/", (formula, Sum(unit)))))])
