"""Expressions over the values of quantum variables and records, which stay trees to the end.

Every formula but a `Sum` has integer values, and none can fail.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from math import prod
from typing import Any, Literal

import numpy as np

from qgcl2circ.program.types import Value, Values, Wires, dimension
from qgcl2circ.recursion import derived, recursive

Number = int | float


@dataclass(frozen=True, eq=False)
class Formula:
    """Formulas with the same `text` are the same."""

    @property
    def parts(self) -> tuple[Formula, ...]:
        return ()

    def leaves(self) -> Iterator[Formula]:
        pending: list[Formula] = [self]
        while pending:
            formula = pending.pop()
            pending += formula.parts[::-1]
            if isinstance(formula, Register | Record):
                yield formula

    @derived
    def wires(self) -> Wires:
        found = (leaf.digits for leaf in self.leaves() if isinstance(leaf, Register))
        return tuple(dict.fromkeys(wire for wires in found for wire in wires))

    @derived
    def records(self) -> tuple[Record, ...]:
        return tuple({r.name: r for r in self.leaves() if isinstance(r, Record)}.values())

    @derived
    def text(self) -> str:
        return written(self, lambda wires: str([wire.serial for wire in wires]))

    @derived
    def bounds(self) -> tuple[Number, Number]:
        """No value is below the first, or above the second."""
        return _bounds(self)

    @property
    def is_boolean(self) -> bool:
        return self.is_integral and 0 <= self.bounds[0] <= self.bounds[1] <= 1

    @property
    def is_integral(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Register(Formula):
    """The joint basis index of some wires, the first most significant."""

    digits: Wires


@dataclass(frozen=True, eq=False)
class Record(Formula):
    """An outcome, which is one of `values`. Only `equal` may take one that has named labels."""

    name: str
    values: Values


@dataclass(frozen=True, eq=False)
class Label(Formula):
    """A named outcome, to compare a record with."""

    name: str


@dataclass(frozen=True, eq=False)
class Sum(Formula):
    """A constant plus multiples of other formulas, none of which is a `Sum`."""

    constant: Number
    terms: tuple[tuple[Number, Formula], ...] = ()

    @property
    def parts(self) -> tuple[Formula, ...]:
        return tuple(term for _, term in self.terms)

    @property
    def is_integral(self) -> bool:
        return all(n == int(n) for n in (self.constant, *(factor for factor, _ in self.terms)))


Operation = Literal["times", "less", "equal", "and", "or", "not", "xor", "floordiv", "mod"]


@dataclass(frozen=True, eq=False)
class Applied(Formula):
    """`and`, `or` and `not` take Booleans. `floordiv` and `mod` divide by a positive constant."""

    operation: Operation
    arguments: tuple[Formula, ...]

    @property
    def parts(self) -> tuple[Formula, ...]:
        return self.arguments


_MEANINGS: dict[str, Callable[..., Any]] = {
    "times": lambda *factors: reduce(operator.mul, factors),
    "less": lambda left, right: (left < right) * 1,
    "equal": lambda left, right: (left == right) * 1,
    "and": lambda *tests: reduce(operator.and_, tests),
    "or": lambda *tests: reduce(operator.or_, tests),
    "not": partial(operator.sub, 1),
    "xor": lambda *numbers: reduce(operator.xor, numbers),
    "floordiv": operator.floordiv,
    "mod": operator.mod,
}


def constant_of(formula: Formula) -> Number | None:
    """The value, if it depends on nothing."""
    return formula.constant if isinstance(formula, Sum) and not formula.terms else None


def as_sum(formula: Formula) -> Sum:
    """Any formula as a constant and terms."""
    return formula if isinstance(formula, Sum) else Sum(0, ((1, formula),))


def combined(pairs: Iterable[tuple[Number, Formula]], constant: Number = 0) -> Formula:
    """A sum of multiples, with like terms collected."""
    terms: dict[str, tuple[Number, Formula]] = {}
    for factor, formula in pairs:
        whole = as_sum(formula)
        constant += factor * whole.constant
        for own, term in whole.terms:
            terms[term.text] = (factor * own + terms.get(term.text, (0,))[0], term)
    kept = tuple((_exact(factor), term) for factor, term in terms.values() if factor)
    is_bare = constant == 0 and len(kept) == 1 and kept[0][0] == 1
    return kept[0][1] if is_bare else Sum(_exact(constant), kept)


def _exact(number: Number) -> Number:
    return int(number) if number == int(number) else number


def applied(operation: Operation, *arguments: Formula) -> Formula:
    """An operation, worked out as far as its constants allow."""
    if operation in ("times", "and", "or", "xor"):
        nested = (a.parts if is_applied(a, operation) else (a,) for a in arguments)
        arguments = tuple(inner for group in nested for inner in group)
    if not any(part.parts or isinstance(part, Register | Record) for part in arguments):
        return Sum(_MEANINGS[operation](*(evaluate(part, {}) for part in arguments)))
    constants = [constant_of(argument) for argument in arguments]
    if operation in ("and", "or"):
        deciding = int(operation == "or")
        left = tuple(a for a, c in zip(arguments, constants, strict=True) if c is None)
        if deciding in constants or len(left) == 1:
            return Sum(deciding) if deciding in constants else left[0]
        arguments = left
    if operation == "mod" and isinstance(whole := arguments[0], Sum) and constants[1]:
        # Equal remainders then have equal texts.
        arguments = (Sum(whole.constant % constants[1], whole.terms), arguments[1])
    if operation == "not" and is_applied(arguments[0], "not"):
        return arguments[0].parts[0]
    return Applied(operation, arguments)


def is_applied(formula: Formula, *operations: str) -> bool:
    """Whether the formula's outermost operation is one of these."""
    return isinstance(formula, Applied) and formula.operation in operations


def product(first: Formula, second: Formula) -> Formula:
    """Multiplied out, so that real factors stay in the outer sum."""
    left, right = as_sum(first), as_sum(second)
    pairs = [(a * b, applied("times", f, g)) for a, f in left.terms for b, g in right.terms]
    pairs += [(left.constant * b, g) for b, g in right.terms]
    return combined(
        [*pairs, *((right.constant * a, f) for a, f in left.terms)], left.constant * right.constant
    )


def is_bits(formula: Formula) -> bool:
    """Whether the formula is a register of distinct qubits."""
    return isinstance(formula, Register) and all(wire.dim == 2 for wire in formula.digits)


def bit_position(formula: Formula) -> tuple[Formula, int] | None:
    """x and k, if the formula is bit k of x."""
    if not is_applied(formula, "mod") or constant_of(formula.parts[1]) != 2:
        return None
    upper = formula.parts[0]
    divisor = int(constant_of(upper.parts[1]) or 0) if is_applied(upper, "floordiv") else 0
    return (upper.parts[0], divisor.bit_length() - 1) if divisor.bit_count() == 1 else (upper, 0)


def is_on_bits(test: Formula) -> bool:
    """Whether a test only combines single bits of records."""
    if is_applied(test, "and", "or", "xor", "not"):
        return all(map(is_on_bits, test.parts))
    found = bit_position(test)
    return isinstance(found[0], Record) if found else isinstance(test, Record) and test.is_boolean


def bit(formula: Formula, position: int) -> Formula:
    """One binary digit of an integer formula."""
    if isinstance(formula, Register) and all(wire.dim == 2 for wire in formula.digits):
        return (
            Register((formula.digits[-1 - position],)) if position < len(formula.digits) else Sum(0)
        )
    if is_applied(formula, "xor"):
        return applied("xor", *(bit(part, position) for part in formula.parts))
    if formula.is_boolean:
        return Sum(0) if position else formula
    upper = applied("floordiv", formula, Sum(2**position)) if position else formula
    return applied("mod", upper, Sum(2))


@recursive
def rewritten(formula: Formula, leaf: Callable[[Any], Formula]) -> Formula:
    """The formula with each register and record replaced."""
    if isinstance(formula, Sum):
        return combined(((f, rewritten(term, leaf)) for f, term in formula.terms), formula.constant)
    if not isinstance(formula, Applied):
        return formula if isinstance(formula, Label) else leaf(formula)
    parts = [rewritten(part, leaf) for part in formula.parts]
    return (
        reduce(product, parts)
        if formula.operation == "times"
        else applied(formula.operation, *parts)
    )


def given(formula: Formula, outcomes: Mapping[str, Value]) -> Formula:
    """The formula once these records are known."""

    def leaf(found: Formula) -> Formula:
        if not isinstance(found, Record) or found.name not in outcomes:
            return found
        value = outcomes[found.name]
        return Label(value) if isinstance(value, str) else Sum(value)

    return rewritten(formula, leaf)


@recursive
def evaluate(formula: Formula, values: Mapping[Any, Any]) -> Any:
    """`values` has a digit, or an array of them, for each wire. An absent record counts as 0."""
    match formula:
        case Register(digits=wires):
            return reduce(lambda index, wire: index * wire.dim + values[wire], wires, 0)
        case Record(name=name):
            return values.get(name, 0)
        case Label(name=name):
            return name
        case Sum(constant=constant, terms=terms):
            return sum((factor * evaluate(term, values) for factor, term in terms), constant)
    assert isinstance(formula, Applied)
    return _MEANINGS[formula.operation](*(evaluate(part, values) for part in formula.parts))


def table(formula: Formula, wires: Wires) -> np.ndarray:
    """An integer formula's values, with an axis for each wire, of length 1 if it is not read."""
    pending, largest = [formula], 0.0
    for part in pending:
        pending += part.parts
        factors = [factor for factor, _ in part.terms] if isinstance(part, Sum) else []
        largest = max(largest, *map(abs, (*part.bounds, *factors)))
    # Machine integers would wrap silently.
    kind = np.int64 if largest * len(pending) < 2**62 else object
    digits = {
        wire: np.arange(wire.dim).astype(kind).reshape([-1 if w is wire else 1 for w in wires])
        for wire in formula.wires
    }
    return evaluate(formula, digits) + np.zeros([1] * len(wires), kind)


def _bounds(formula: Formula) -> tuple[Number, Number]:
    if isinstance(formula, Register):
        return 0, dimension(formula.digits) - 1
    if isinstance(formula, Record):
        ends = (
            formula.values
            if isinstance(formula.values, tuple)
            else (formula.values[0], formula.values[-1])
        )
        numbers = [value for value in ends if isinstance(value, int)]
        return min(numbers, default=0), max(numbers, default=0)
    if isinstance(formula, Sum):
        spans = [sorted(factor * end for end in term.bounds) for factor, term in formula.terms]
        return formula.constant + sum(s[0] for s in spans), formula.constant + sum(
            s[1] for s in spans
        )
    if not is_applied(formula, "times", "xor", "floordiv", "mod"):
        return 0, 1
    assert isinstance(formula, Applied)
    lows, highs = zip(*(part.bounds for part in formula.parts), strict=True)
    if formula.operation == "floordiv":
        return lows[0] // lows[1], highs[0] // lows[1]
    if formula.operation == "mod":
        return 0, min(highs[1] - 1, highs[0]) if lows[0] >= 0 else highs[1] - 1
    sizes = [max(-low, high) for low, high in zip(lows, highs, strict=True)]
    most = prod(sizes) if formula.operation == "times" else 2 ** int(max(sizes)).bit_length() - 1
    return 0 if min(lows) >= 0 else -most - 1, most


_SIGNS = {"times": "*", "less": "<", "equal": "==", "floordiv": "//", "mod": "%"}


@recursive
def written(formula: Formula, name: Callable[[Wires], str]) -> str:
    """The formula as text."""
    match formula:
        case Register(digits=wires):
            return name(wires)
        case Record(name=text):
            return text
        case Label(name=text):
            return repr(text)
        case Sum(constant=constant, terms=terms):
            texts = [("" if f == 1 else f"{f} * ") + written(term, name) for f, term in terms]
            texts += [str(constant)] if constant or not terms else []
            return f"({' + '.join(texts)})" if terms else texts[0]
    assert isinstance(formula, Applied)
    sign, texts = (
        _SIGNS.get(formula.operation, formula.operation),
        [written(p, name) for p in formula.parts],
    )
    return f"not {texts[0]}" if sign == "not" else f"({f' {sign} '.join(texts)})"
