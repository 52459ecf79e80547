"""The compiler's form of a formula: a sum of multiples of integer terms, with like terms collected.

A term is a register, a record, or one of `*`, `//`, `%`, `<`, `==`, `xor`, `if`, and the `and`,
`or` and `not` of tests.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import ceil, floor, lcm
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.ir.analysis.bounds import bounds, extent, is_boolean, is_whole
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.formulas import (
    Applied,
    Formula,
    Label,
    Number,
    Operation,
    Record,
    Register,
    Sum,
    bottom_up,
    constant_of,
    is_applied,
    is_bits,
)
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.reals import exact
from qgcl2circ.ir.types import Value

# A product of integers is multiplied out only up to so many terms, and so many factors in each.
_MOST_TERMS, _MOST_FACTORS = 2**12, 4
# Past so many tests in one term, a choice is computed and not multiplied out.
_MOST_TESTS = 2
# Its arms are scaled to whole numbers, by less than this. A free parameter would need more.
_FINEST = 2**60


def as_sum(formula: Formula) -> Sum:
    """Any formula as a constant and terms."""
    return formula if isinstance(formula, Sum) else Sum(0, ((1, formula),))


def combined(pairs: Iterable[tuple[Number, Formula]], constant: Number = 0) -> Formula:
    """A sum of multiples, with like terms collected."""
    terms: dict[bytes, tuple[Number, Formula]] = {}
    for factor, formula in pairs:
        start, own = (formula.constant, formula.terms) if isinstance(formula, Sum) else (0, None)
        constant += factor * start
        for inner, term in ((1, formula),) if own is None else own:
            terms[term.key] = (factor * inner + terms.get(term.key, (0,))[0], term)
    kept = tuple((_plain(factor), term) for factor, term in terms.values() if factor)
    is_bare = constant == 0 and len(kept) == 1 and kept[0][0] == 1
    return kept[0][1] if is_bare else Sum(_plain(constant), kept)


def _plain(number: Number) -> Number:
    return number if isinstance(number, Linear) else exact(number)


def minus(left: Formula, right: Formula) -> Formula:
    return combined([(1, left), (-1, right)])


def applied(operation: Operation, *arguments: Formula) -> Formula:
    """An operation, worked out as far as its constants allow."""
    if not any(part.parts or isinstance(part, Register | Record) for part in arguments):
        return Sum(evaluate(Applied(operation, arguments), {}))
    if operation in ("*", "and", "or", "xor"):
        return _joined(operation, arguments)
    first = arguments[0]
    if operation == "if" and (test := constant_of(first)) is not None:
        return arguments[1 if test else 2]
    if operation == "%" and isinstance(first, Sum):
        # Equal remainders then have equal keys.
        arguments = (Sum(first.constant % constant_of(arguments[1]), first.terms), arguments[1])
    if operation == "not" and is_applied(first, "not"):
        return first.parts[0]
    return Applied(operation, arguments)


def _joined(operation: Operation, arguments: Iterable[Formula]) -> Formula:
    """An associative operation as one list, in which no test is repeated."""
    parts = [inner for a in arguments for inner in (a.parts if is_applied(a, operation) else (a,))]
    if operation == "xor":
        times = Counter(part.key for part in parts)
        parts = list({part.key: part for part in parts if times[part.key] % 2}.values())
    else:
        parts = list({p.key if is_boolean(p) else k: p for k, p in enumerate(parts)}.values())
    if operation in ("and", "or"):
        if (deciding := int(operation == "or")) in map(constant_of, parts):
            return Sum(deciding)
        parts = [part for part in parts if constant_of(part) is None]
    if operation == "*":
        parts = [part for part in parts if not any(_is_tighter(other, part) for other in parts)]
    if len(parts) < 2:
        return parts[0] if parts else Sum(0)
    return Sum(0) if operation == "*" and _exclude(parts) else Applied(operation, tuple(parts))


def _is_tighter(test: Formula, other: Formula) -> bool:
    """Whether both put a bound on one term, and the first a lower one."""
    if not (is_applied(test, "<") and is_applied(other, "<")):
        return False
    first, second = constant_of(test.parts[1]), constant_of(other.parts[1])
    return (
        None not in (first, second) and first < second and test.parts[0].key == other.parts[0].key
    )


def _exclude(tests: list[Formula]) -> bool:
    """Whether two of them ask one term for different values."""
    asked = [t.parts[0].key for t in tests if _is_for_value(t)]
    return len(set(asked)) < len(asked)


def _is_for_value(test: Formula) -> bool:
    return is_applied(test, "==") and constant_of(test.parts[1]) is not None


def are_exclusive(tests: list[Formula]) -> bool:
    """Whether at most one of these distinct terms is 1, and the others are 0."""
    if len(tests) == 1:
        return is_boolean(tests[0])
    return all(map(_is_for_value, tests)) and len({test.parts[0].key for test in tests}) == 1


def thresholds(whole: Sum) -> list[tuple[Number, Formula]] | None:
    """The terms, if they are tests of which each holds wherever the next does."""
    if not all(is_applied(test, "<") and not test.parts[1].parts for test in whole.parts):
        return None
    terms = sorted(whole.terms, key=lambda pair: -(constant_of(pair[1].parts[1]) or 0))
    return terms if all(_is_tighter(b, a) for (_, a), (_, b) in pairwise(terms)) else None


def _factors(term: Formula) -> tuple[Formula, ...]:
    return term.parts if is_applied(term, "*") else (term,)


def product(first: Formula, second: Formula) -> Formula:
    """Multiplied out, unless that is long. Real factors stay in the outer sum either way."""
    left, right = as_sum(first), as_sum(second)
    degree = sum(max(map(len, map(_factors, side.parts)), default=0) for side in (left, right))
    count = len(left.terms) * len(right.terms)
    is_long = count > _MOST_TERMS or (degree > _MOST_FACTORS and count > 0)
    if is_long and is_whole(first) and is_whole(second):
        return Applied("*", (first, second))
    limits.FORMULA.check(max(count, degree))
    pairs = [(a * b, applied("*", f, g)) for a, f in left.terms for b, g in right.terms]
    pairs += [(b * left.constant, g) for b, g in right.terms]
    pairs += [(a * right.constant, f) for a, f in left.terms]
    return combined(pairs, left.constant * right.constant)


def selected(test: Formula, then: Formula, otherwise: Formula) -> Formula:
    """`then if test else otherwise`, for a test whose values are 0 and 1."""
    if (constant := constant_of(test)) is not None:
        return then if constant else otherwise
    change = product(test, minus(then, otherwise))
    lists = [_factors(term) for term in as_sum(change).parts]
    is_long = any(sum(map(is_boolean, factors)) > _MOST_TESTS for factors in lists)
    inner = (factor for factors in lists for factor in factors)
    if not is_long and not any(is_applied(f, "if") or isinstance(f, Sum) for f in inner):
        return combined([(1, otherwise), (1, change)])
    scale = lcm(extent(then).grain.denominator, extent(otherwise).grain.denominator)
    if scale < _FINEST:
        wholes = (combined([(scale, arm)]) for arm in (then, otherwise))
        return combined([(Fraction(1, scale), Applied("if", (test, *wholes)))])
    return combined([(1, product(test, then)), (1, product(applied("not", test), otherwise))])


def _difference(left: Formula, right: Formula) -> Sum:
    """A positive multiple of left - right, whose terms have whole factors."""
    found = as_sum(minus(left, right))
    scale = lcm(*(factor.denominator for factor, _ in found.terms))
    return found if scale == 1 else as_sum(combined([(scale, found)]))


def _sides(difference: Sum, constant: int) -> tuple[Formula, Formula]:
    """The terms with a positive factor, and what they are compared with."""
    terms = difference.terms
    left = combined(pair for pair in terms if pair[0] > 0)
    return left, combined(((-factor, term) for factor, term in terms if factor < 0), constant)


def less(left: Formula, right: Formula) -> Formula:
    difference = _difference(left, right)
    least, most, _ = extent(difference)
    if most < 0 or least >= 0:
        return Sum(int(most < 0))
    if all(factor < 0 for factor, _ in difference.terms):
        # k < x is not (x < k + 1), so that a comparison with a constant has one form.
        above = combined((-factor, term) for factor, term in difference.terms)
        return applied("not", applied("<", above, Sum(floor(difference.constant) + 1)))
    return applied("<", *_sides(difference, ceil(-difference.constant)))


def equal(left: Formula, right: Formula) -> Formula:
    if any(isinstance(s, Label) or (isinstance(s, Record) and s.has_names) for s in (left, right)):
        return applied("==", left, right)
    difference = _difference(left, right)
    if not is_whole(difference) or not bounds(difference)[0] <= 0 <= bounds(difference)[1]:
        return Sum(0)
    if len(difference.terms) == 1 and abs((pair := difference.terms[0])[0]) == 1:
        term, value = pair[1], -difference.constant * pair[0]
        if is_boolean(term):
            return term if value else applied("not", term)
        return applied("==", term, Sum(value))
    return applied("==", *_sides(difference, -difference.constant))


def truth(formula: Formula) -> Formula:
    """1 where a number is not 0."""
    if is_boolean(formula) and not isinstance(formula, Sum):
        return formula
    return applied("not", equal(formula, Sum(0)))


def bit(formula: Formula, position: int) -> Formula:
    """One binary digit of an integer formula."""
    if is_bits(formula):
        wires = formula.wires
        return Register((wires[-1 - position],)) if position < len(wires) else Sum(0)
    if is_applied(formula, "xor"):
        return applied("xor", *(bit(part, position) for part in formula.parts))
    if is_boolean(formula):
        return Sum(0) if position else formula
    upper = applied("//", formula, Sum(2**position)) if position else formula
    return applied("%", upper, Sum(2))


def bit_position(formula: Formula) -> tuple[Formula, int] | None:
    """x and k, if the formula is bit k of x."""
    if not is_applied(formula, "%") or constant_of(formula.parts[1]) != 2:
        return None
    upper = formula.parts[0]
    divisor = int(constant_of(upper.parts[1]) or 0) if is_applied(upper, "//") else 0
    return (upper.parts[0], divisor.bit_length() - 1) if divisor.bit_count() == 1 else (upper, 0)


def rebuilt(formula: Formula, parts: list[Formula]) -> Formula:
    """The same operation on other parts, in this form again."""
    if isinstance(formula, Sum):
        return combined(zip(formula.numbers[1:], parts, strict=True), formula.constant)
    if not isinstance(formula, Applied):
        return formula
    if formula.operation == "*":
        return reduce(product, parts)
    return applied(formula.operation, *parts)


def rewritten(formula: Formula, leaf: Callable[[Any], Formula]) -> Formula:
    """The formula with each register and record replaced."""

    def step(part: Formula, parts: list[Formula]) -> Formula:
        return leaf(part) if isinstance(part, Register | Record) else rebuilt(part, parts)

    return bottom_up(formula, step)


def given(formula: Formula, outcomes: Mapping[str, Value]) -> Formula:
    """The formula once these records are known."""

    def leaf(found: Formula) -> Formula:
        if not isinstance(found, Record) or found.name not in outcomes:
            return found
        value = outcomes[found.name]
        return Label(value) if isinstance(value, str) else Sum(value)

    return rewritten(formula, leaf)
