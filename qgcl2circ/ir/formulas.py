"""Expressions over the values of quantum variables and records, as the program wrote them.

None can fail. Equal parts may be one object, so a formula is a graph, and is walked as one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any, Literal, TypeVar

from qgcl2circ.base.recursion import derived
from qgcl2circ.errors import InternalError
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.reals import Rational
from qgcl2circ.ir.types import Values, Wires

Result = TypeVar("Result")
# A `Linear` stands only in a program with free parameters.
Number = Any
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
Operation = Literal[
    "+", "-", "*", "/", "//", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or", "not", "if",
    "sum", "xor", "bit", "popcount", "abs", "min", "max", "pow",
]  # fmt: skip
# Longer text is cut short, since written out, a graph may be exponentially long.
_LONGEST_TEXT = 2_000


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """Formulas with the same `key` are the same."""

    key: bytes = field(init=False)

    def __post_init__(self) -> None:
        pieces = [f"{type(self).__name__} {self._details()}".encode(), *(p.key for p in self.parts)]
        object.__setattr__(self, "key", blake2b(b"".join(pieces), digest_size=16).digest())

    def _details(self) -> object:
        raise InternalError(f"`{type(self).__name__}` is no kind of formula")

    @property
    def parts(self) -> tuple[Formula, ...]:
        return ()

    def steps(self, done: Callable[[Formula], bool] = lambda part: False) -> Iterator[Formula]:
        """Each part once, after its own parts and from the left, but not those that are `done`."""
        seen: set[Formula] = set()
        pending: list[tuple[Formula, bool]] = [(self, False)]
        while pending:
            formula, is_ready = pending.pop()
            if is_ready:
                yield formula
            elif formula not in seen and not done(formula):
                seen.add(formula)
                pending += [(formula, True), *((part, False) for part in formula.parts[::-1])]

    @derived
    def wires(self) -> Wires:
        found = (leaf.digits for leaf in self.steps() if isinstance(leaf, Register))
        return tuple(dict.fromkeys(wire for wires in found for wire in wires))

    @derived
    def records(self) -> tuple[Record, ...]:
        return tuple({r.name: r for r in self.steps() if isinstance(r, Record)}.values())

    def __repr__(self) -> str:
        return written(self, lambda wires: str([wire.name for wire in wires]))


@dataclass(frozen=True, eq=False, repr=False)
class Register(Formula):
    """The joint basis index of some wires, the first most significant."""

    digits: Wires

    def _details(self) -> object:
        return [wire.serial for wire in self.digits]


@dataclass(frozen=True, eq=False, repr=False)
class Record(Formula):
    """An outcome, which is one of `values`. Only `==` may take one that has named labels.

    Unless it `is_sure`, some path may not have written it, and then does not need its value.
    """

    name: str
    values: Values
    is_sure: bool = True

    def _details(self) -> object:
        return self.name

    @property
    def has_names(self) -> bool:
        return isinstance(self.values, tuple) and str in map(type, self.values)


@dataclass(frozen=True, eq=False, repr=False)
class Label(Formula):
    """A named outcome, to compare a record with."""

    name: str

    def _details(self) -> object:
        return self.name


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Formula):
    """A constant plus multiples of integer formulas. With no terms, it is a number."""

    constant: Number
    terms: tuple[tuple[Number, Formula], ...] = ()

    @property
    def parts(self) -> tuple[Formula, ...]:
        return tuple(term for _, term in self.terms)

    @property
    def numbers(self) -> tuple[Number, ...]:
        return self.constant, *(factor for factor, _ in self.terms)

    def _details(self) -> object:
        # Decimal text has a limit on its length.
        return [
            n if isinstance(n, Linear) else f"{n.numerator:x}/{n.denominator:x}"
            for n in self.numbers
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Applied(Formula):
    """An operator or a built-in function of the language. `if` has its test first.

    A divisor, an exponent and the position of a bit are constants.
    """

    operation: Operation
    arguments: tuple[Formula, ...]

    @property
    def parts(self) -> tuple[Formula, ...]:
        return self.arguments

    def _details(self) -> object:
        return self.operation


def bottom_up(
    formula: Formula,
    step: Callable[[Any, list[Result]], Result],
    known: MutableMapping[Formula, Result] | None = None,
) -> Result:
    """`step` takes a formula and the results for its parts. `known` has those found earlier."""
    known = {} if known is None else known
    if formula not in known:
        for part in formula.steps(known.__contains__):
            known[part] = step(part, [known[inner] for inner in part.parts])
    return known[formula]


def constant_of(formula: Formula) -> Number:
    """The value if it depends on nothing, and otherwise None."""
    return formula.constant if isinstance(formula, Sum) and not formula.terms else None


def is_applied(formula: Formula, *operations: str) -> bool:
    """Whether the formula's outermost operation is one of these."""
    return isinstance(formula, Applied) and formula.operation in operations


def is_bits(formula: Formula) -> bool:
    """Whether the formula is a register of qubits."""
    return isinstance(formula, Register) and all(wire.dim == 2 for wire in formula.digits)


def is_free(formula: Formula) -> bool:
    """Whether it depends on a free parameter."""
    return any(isinstance(p, Sum) and Linear in map(type, p.numbers) for p in formula.steps())


def is_test(formula: Formula) -> bool:
    """Whether its very form shows that its values are 0 and 1."""
    parts = formula.steps(lambda part: is_applied(part, *COMPARISONS, "not"))
    return all(
        is_applied(part, "and", "or") or (is_bits(part) and len(part.wires) == 1) for part in parts
    )


def with_parts(formula: Formula, parts: list[Formula]) -> Formula:
    """The same operation on other parts."""
    if isinstance(formula, Sum):
        return Sum(formula.constant, tuple(zip(formula.numbers[1:], parts, strict=True)))
    return Applied(formula.operation, tuple(parts)) if isinstance(formula, Applied) else formula


def written(formula: Formula, name: Callable[[Wires], str]) -> str:
    """The formula as text."""

    def step(part: Formula, texts: list[str]) -> str:
        match part:
            case Register(digits=wires):
                return name(wires)
            case Record(name=text):
                return text
            case Label(name=text):
                return repr(text)
            case Sum(constant=constant, terms=terms):
                factors = ("" if factor == 1 else f"{_shown(factor)} * " for factor, _ in terms)
                texts = [*map(str.__add__, factors, texts)]
                texts += [_shown(constant)] if constant or not terms else []
                return f"({' + '.join(texts)})" if terms else texts[0]
            case Applied(operation="not"):
                return f"not {texts[0]}"
            case Applied(operation="if"):
                return f"({texts[1]} if {texts[0]} else {texts[2]})"
            case Applied(operation="sum"):
                return f"({' + '.join(texts)})"
            case Applied(operation=sign) if sign in ("and", "or", "xor") or not sign.isalpha():
                return f"({f' {sign} '.join(texts)})"
            case Applied(operation=function):
                return f"{function}({', '.join(texts)})"
        raise InternalError(f"`{type(part).__name__}` is no kind of formula")

    return bottom_up(formula, lambda part, texts: step(part, texts)[:_LONGEST_TEXT])


def _shown(number: Rational | Linear) -> str:
    if isinstance(number, Linear):
        return f"({number})"
    if not -(2**1000) < number < 2**1000:
        return f"{round(number):#x}"
    return str(number if isinstance(number, int) else float(number))
