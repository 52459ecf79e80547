"""Values that depend on quantum variables or records, and the arithmetic that keeps them formulas.

What has no formula names its `sources`. The statement then tries each of their values in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import ceil, floor, frexp
from typing import Any

from qgcl2circ.elaborate import shares
from qgcl2circ.elaborate.shares import Shares
from qgcl2circ.errors import QGCLError
from qgcl2circ.program import formulas
from qgcl2circ.program.formulas import Formula, Label, Record, Register, Sum, applied, combined
from qgcl2circ.program.linear import Linear
from qgcl2circ.program.types import Variable, Wire

Source = Wire | Record
# Gates that commute, each to be run as many times as its formula says.
Powers = list[tuple[Formula, Any]]


@dataclass(eq=False)
class Varying:
    """A number with a `formula`, a gate with `powers` on some variables, or anything else.

    `again` evaluates its expression anew. `labelled` is set if it is a bare variable or record
    of an enumerated type, and `exponential` to a, x and m if it is a^x mod m. `recipe` is the
    variable that it is, or an operation and its operands, from which a table is quickly made.
    A number that depends on free parameters has `shares` in place of a formula.
    """

    sources: tuple[Source, ...]
    formula: Formula | None = None
    powers: Callable[[tuple[Variable, ...]], Powers | None] | None = None
    labelled: Variable | Record | None = None
    exponential: tuple[int, Formula, int] | None = None
    again: Callable[[], Any] | None = None
    is_rounded: bool = False
    recipe: Variable | tuple[Any, Sequence[Any]] | None = None
    shares: Shares | None = None
    known: dict[object, Any] = field(default_factory=dict)

    @property
    def is_opaque(self) -> bool:
        """Whether its values must be tried one by one."""
        return self.formula is None and self.shares is None

    @property
    def wires(self) -> tuple[Wire, ...]:
        return tuple(source for source in self.sources if isinstance(source, Wire))


class NeedsValueError(QGCLError):
    """A varying value stands where only a constant can. A call may yet try each of its values."""

    sources: tuple[Source, ...] = ()


class NeedsSplitError(NeedsValueError):
    """The coins or the weights of an alternation depend on records from outside it."""


def needs_split(records: Iterable[Record]) -> NeedsSplitError:
    """Asks the alternation around this place to stand once for each of their outcomes."""
    error = NeedsSplitError("this alternation depends on records")
    error.sources = tuple(records)
    return error


def needs_value(value: Varying, hint: str | None = None) -> NeedsValueError:
    """The error for a value that is not known while compiling."""
    if value.wires:
        name = value.wires[0].name.partition("[")[0]
        message = f"the value of the quantum variable `{name}` cannot be read here"
        usual = "read it in `qif TEST then ... fiq`, a gate's argument or `repeat`, or `measure` it"
    else:
        message = f"the record `{value.sources[0].name.partition('@')[0]}` cannot be read here"
        usual = "read it in `if`, `let` or an argument: if m == 1 then X[q[1]] end"
    error = NeedsValueError(message, hint=hint or usual)
    error.sources = value.sources
    return error


def key_of(source: Source) -> Wire | str:
    """What a table of fixed values calls a source."""
    return source if isinstance(source, Wire) else source.name


def sources_of(values: Iterable[Varying]) -> tuple[Source, ...]:
    """All that any of them depends on, once each."""
    return tuple({key_of(source): source for v in values for source in v.sources}.values())


def found_in(value: Any) -> list[Varying]:
    """The varying values in a value, which may be a list."""
    if isinstance(value, list) and not {list, Varying}.isdisjoint(map(type, value)):
        return [inner for item in value for inner in found_in(item)]
    return [value] if isinstance(value, Varying) else []


def result(operands: Sequence[Any], formula: Formula | None) -> Varying:
    """An operation's value. If an operand has no formula, its sources alone are tried first."""
    varying = found_in(list(operands))
    opaque = [v for v in varying if v.is_opaque]
    return Varying(sources_of(opaque if formula is None and opaque else varying), formula)


def formula_of(value: Any) -> Formula | None:
    """A real number or a varying one as a formula."""
    if isinstance(value, Varying):
        return value.formula
    return combined((), value) if isinstance(value, int | float) else None


def by_rule(name: str, operands: Sequence[Any]) -> Varying:
    """An operator or a built-in function of numbers, on operands of which some vary."""
    value = _by_rule(name, operands)
    value.recipe = name, operands
    if value.formula is None and (found := _shares(name, operands)):
        value.shares, value.sources = found, sources_of(found_in(list(operands)))
    return value


def _shares(name: str, operands: Sequence[Any]) -> Shares | None:
    items = operands[0] if name == "sum" and isinstance(operands[0], list) else operands
    if not any(isinstance(item, Linear) or getattr(item, "shares", None) for item in items):
        return None
    if name == "if":
        items = [Varying((), truth(formula_of(items[0]))), *items[1:]]
    parts = []
    for item in items:
        known = item if isinstance(item, Linear) else formula_of(item)
        if (part := shares.of(known) if known else getattr(item, "shares", None)) is None:
            return None
        parts.append(part)
    return shares.by_rule(name, parts)


def _by_rule(name: str, operands: Sequence[Any]) -> Varying:
    if name in ("==", "!=") and (test := _is_label(*operands) or _is_label(*operands[::-1])):
        return result(operands, test if name == "==" else applied("not", test))
    listed = name in ("sum", "min", "max") and len(operands) == 1
    items = operands[0] if listed else operands
    parts = [*map(formula_of, items)] if isinstance(items, Sequence) else [None]
    if name not in _RULES or not all(parts):
        return result(operands, None)
    was_rounded = any(value.is_rounded for value in found_in(list(operands)))
    if was_rounded and name not in _CONTINUOUS:
        # The formula has regrouped its floats, which could tip a comparison the other way.
        return result(operands, None)
    value = result(operands, _RULES[name](*parts))
    rounds = name in _CONTINUOUS and not all(_is_exact(item, name) for item in items)
    value.is_rounded = was_rounded or rounds
    return value


def _is_exact(operand: Any, name: str) -> bool:
    if isinstance(operand, Varying) or (isinstance(operand, int) and name != "/"):
        return True
    return (
        abs(frexp(operand)[0]) == 0.5
        if name == "/"
        else abs(operand) < 2**40 and operand % 2**-8 == 0
    )


def _is_label(value: Any, other: Any) -> Formula | None:
    leaf = value.labelled if isinstance(value, Varying) else None
    if leaf is None or not isinstance(other, int | str):
        return None
    if isinstance(leaf, Record):
        return applied("equal", leaf, Label(other) if isinstance(other, str) else Sum(other))
    return equal(Register(leaf.wires), Sum(leaf.index(other))) if other in leaf.values else Sum(0)


def _minus(left: Formula, right: Formula) -> Formula:
    return combined([(1, left), (-1, right)])


def _sides(difference: Sum, constant: int) -> tuple[Formula, Formula]:
    """The terms with a positive factor, and what they are compared with."""
    terms = difference.terms
    left = combined(pair for pair in terms if pair[0] > 0)
    return left, combined(((-factor, term) for factor, term in terms if factor < 0), constant)


def less(left: Formula, right: Formula) -> Formula | None:
    """left < right, if the terms are integers."""
    difference = formulas.as_sum(_minus(left, right))
    if not Sum(0, difference.terms).is_integral:
        return None
    if difference.bounds[1] < 0 or difference.bounds[0] >= 0:
        return Sum(int(difference.bounds[1] < 0))
    if all(factor < 0 for factor, _ in difference.terms):
        # k < x is not (x < k + 1), so that a comparison with a constant has one form.
        above = combined((-factor, term) for factor, term in difference.terms)
        return applied("not", applied("less", above, Sum(floor(difference.constant) + 1)))
    return applied("less", *_sides(difference, ceil(-difference.constant)))


def equal(left: Formula, right: Formula) -> Formula | None:
    """left == right, if both are integers."""
    difference = formulas.as_sum(_minus(left, right))
    if not difference.is_integral:
        return None
    if not difference.bounds[0] <= 0 <= difference.bounds[1]:
        return Sum(0)
    if len(difference.terms) == 1 and abs((pair := difference.terms[0])[0]) == 1:
        term, value = pair[1], -difference.constant * pair[0]
        if term.is_boolean:
            return term if value else applied("not", term)
        return applied("equal", term, Sum(value))
    return applied("equal", *_sides(difference, int(-difference.constant)))


def negation(test: Formula | None) -> Formula | None:
    """Passes None on."""
    return test and applied("not", test)


def truth(formula: Formula | None) -> Formula | None:
    """1 where a number is not 0."""
    if formula is None:
        return None
    if (constant := formulas.constant_of(formula)) is not None:
        return Sum(int(bool(constant)))
    is_test = formula.is_boolean and not isinstance(formula, Sum)
    return formula if is_test else negation(equal(formula, Sum(0)))


def selected(test: Formula | None, then: Formula, otherwise: Formula) -> Formula | None:
    """`then if test else otherwise`."""
    return test and combined([(1, otherwise), (1, formulas.product(test, _minus(then, otherwise)))])


def _connective(name: formulas.Operation) -> Callable[[Formula, Formula], Formula | None]:
    def rule(left: Formula, right: Formula) -> Formula | None:
        first, second = truth(left), truth(right)
        if first and second and right.is_boolean and (name == "and" or left.is_boolean):
            return applied(name, first, second)
        return selected(first, right, Sum(0)) if name == "and" else selected(first, left, right)

    return rule


def _whole(formula: Formula, least: int, most: float = float("inf")) -> int | None:
    value = formulas.constant_of(formula)
    return value if isinstance(value, int) and least <= value <= most else None


def _division(name: formulas.Operation) -> Callable[[Formula, Formula], Formula | None]:
    def rule(left: Formula, right: Formula) -> Formula | None:
        divisor = _whole(right, 1)
        if divisor is None or not left.is_integral:
            return None
        if divisor & (divisor - 1) == 0 and formulas.is_bits(left):
            cut = max(0, len(left.wires) - divisor.bit_length() + 1)
            kept = left.wires[cut:] if name == "mod" else left.wires[:cut]
            return Register(kept) if kept else Sum(0)
        return applied(name, left, right)

    return rule


def _quotient(left: Formula, right: Formula) -> Formula | None:
    divisor = formulas.constant_of(right)
    if not divisor:
        return None
    whole = formulas.as_sum(left)

    def divided(number: Any) -> Any:
        return number // divisor if number % divisor == 0 else number / divisor

    return combined(((divided(f), term) for f, term in whole.terms), divided(whole.constant))


def _power(base: Formula, exponent: Formula) -> Formula | None:
    count = _whole(exponent, 1, 4)
    is_short = count and len(formulas.as_sum(base).terms) ** count <= 4096
    return reduce(formulas.product, [base] * count) if count and is_short else None


def _bit(number: Formula, position: Formula) -> Formula | None:
    place = _whole(position, 0, 4096)
    return formulas.bit(number, place) if place is not None and number.is_integral else None


def _popcount(number: Formula) -> Formula | None:
    if not number.is_integral or number.bounds[0] < 0:
        return None
    places = range(int(number.bounds[1]).bit_length())
    return combined((1, formulas.bit(number, place)) for place in places)


def _of_two(rule: Callable[..., Formula | None]) -> Callable[..., Formula | None]:
    return lambda *parts: rule(*parts) if len(parts) == 2 else None


_CONTINUOUS = ("+", "-", "*", "/", "^", "sum", "if")
_RULES: dict[str, Callable[..., Formula | None]] = {
    "+": lambda a, b: combined([(1, a), (1, b)]),
    "-": _minus,
    "*": formulas.product,
    "/": _quotient,
    "//": _division("floordiv"),
    "%": _division("mod"),
    "^": _power,
    "==": equal,
    "!=": lambda a, b: negation(equal(a, b)),
    "<": less,
    ">": lambda a, b: less(b, a),
    "<=": lambda a, b: negation(less(b, a)),
    ">=": lambda a, b: negation(less(a, b)),
    "and": _connective("and"),
    "or": _connective("or"),
    "not": lambda a: negation(truth(a)),
    "if": lambda test, a, b: selected(truth(test), a, b),
    "sum": lambda *parts: combined((1, part) for part in parts),
    "xor": lambda a, b: applied("xor", a, b) if a.is_integral and b.is_integral else None,
    "bit": _bit,
    "popcount": _popcount,
    "abs": lambda a: selected(less(a, Sum(0)), combined([(-1, a)]), a),
    "min": _of_two(lambda a, b: selected(less(a, b), a, b)),
    "max": _of_two(lambda a, b: selected(less(a, b), b, a)),
}
