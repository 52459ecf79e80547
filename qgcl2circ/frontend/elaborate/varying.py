"""Values that depend on quantum variables or records.

One whose operations cannot fail is kept as its formula. Any other names its `sources`, and the
statement then tries each of their values in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import frexp
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import ROUNDED_UP_TO
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.analysis.bounds import extent, is_whole
from qgcl2circ.ir.formulas import (
    COMPARISONS,
    Applied,
    Formula,
    Label,
    Record,
    Register,
    Sum,
    constant_of,
    is_test,
)
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.reals import Precise, Worked, bits_of, exact
from qgcl2circ.ir.types import Variable, Wire

Source = Wire | Record


@dataclass(eq=False)
class Varying:
    """An `operation` on `operands`, of which some vary: a sign or a built-in function. One with
    no operands is a variable or a record itself, and None is an operation that only the text has.

    The rest follows from that. `formula` is the same tree, if it is a number that cannot fail.
    `is_rounded` says that floats would round it. `again` evaluates the text anew.
    """

    sources: tuple[Source, ...]
    operation: Any = None
    operands: Sequence[Any] = ()
    formula: Formula | None = None
    is_rounded: bool = False
    is_free: bool = False
    again: Callable[[], Any] | None = None
    known: dict[object, Any] = field(default_factory=dict)

    @property
    def labelled(self) -> Variable | Record | None:
        """The variable or record that it is, if that has an enumerated type."""
        leaf = self.operation
        if isinstance(leaf, Record):
            return leaf if leaf.has_names else None
        return leaf if isinstance(leaf, Variable) and isinstance(leaf.values, tuple) else None

    @property
    def is_opaque(self) -> bool:
        """Whether its values must be tried one by one."""
        return self.formula is None

    @property
    def wires(self) -> tuple[Wire, ...]:
        return tuple(source for source in self.sources if isinstance(source, Wire))

    @property
    def integer(self) -> Formula | None:
        """Its formula, if every value is an integer."""
        return (
            self.formula if self.formula and not self.is_free and is_whole(self.formula) else None
        )

    @property
    def test(self) -> Formula | None:
        """A formula that is 1 where the value is not 0, and 0 where it is."""
        if self.formula is None or self.is_free or (self.is_rounded and not self.integer):
            return None
        return self.formula if is_test(self.formula) else Applied("!=", (self.formula, Sum(0)))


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


def result(operation: Any, operands: Sequence[Any], formula: Formula | None = None) -> Varying:
    """An operation's value. If an operand has no formula, its sources alone are tried first."""
    varying = found_in(list(operands))
    opaque = [v for v in varying if v.is_opaque]
    sources = sources_of(opaque if formula is None and opaque else varying)
    return Varying(sources, operation, operands, formula)


def formula_of(value: Any) -> Formula | None:
    """A real number or a varying one as a formula."""
    if isinstance(value, Varying):
        return value.formula
    if isinstance(value, Linear):
        return Sum(value)
    return Sum(exact(value)) if isinstance(value, int | float) else None


def _as_compared(value: Any) -> Formula | None:
    """A test sees a small float as it is, as a test of constants does."""
    is_small = type(value) in (float, Worked) and abs(value) <= ROUNDED_UP_TO
    return formula_of(Precise(Fraction(value)) if is_small else value)


def by_rule(operation: Any, operands: Sequence[Any]) -> Varying:
    """An operator or a built-in function, on operands of which some vary."""
    name = getattr(operation, "name", operation)
    if name in ("==", "!=") and (test := _is_label(*operands) or _is_label(*operands[::-1])):
        return result(operation, operands, test if name == "==" else Applied("not", (test,)))
    listed = name in ("sum", "min", "max") and len(operands) == 1
    items = operands[0] if listed else operands
    convert = _as_compared if name in COMPARISONS else formula_of
    parts = [*filter(None, map(convert, items))] if isinstance(items, Sequence) else []
    if name not in _TOTAL or not parts or len(parts) < len(items) or not _TOTAL[name](*parts):
        return result(operation, operands)
    free = [isinstance(item, Linear) or getattr(item, "is_free", False) for item in items]
    rounded = [getattr(item, "is_rounded", False) for item in items]
    # Exact arithmetic could tip a comparison of rounded floats the other way.
    if any((free + rounded) if name not in _CONTINUOUS else (free[0], rounded[0]) * (name == "if")):
        return result(operation, operands)
    if name == "/" and free[1]:
        return result(operation, operands)
    formula = Applied(name, tuple(parts))
    if max(map(bits_of, extent(formula))) > limits.EXACT.most:
        return result(operation, operands)
    value = result(operation, operands, formula)
    rounds = name in _CONTINUOUS and not all(_is_exact(item, name) for item in items)
    value.is_rounded, value.is_free = any(rounded) or rounds, any(free)
    return value


def _is_exact(operand: Any, name: str) -> bool:
    if isinstance(operand, Varying | Linear) or (isinstance(operand, int) and name != "/"):
        return True
    if name == "/":
        return (
            abs(operand).bit_count() == 1 if type(operand) is int else abs(frexp(operand)[0]) == 0.5
        )
    return abs(operand) < 2**40 and operand % 2**-8 == 0


def _is_label(value: Any, other: Any) -> Formula | None:
    leaf = value.labelled if isinstance(value, Varying) else None
    if leaf is None or not isinstance(other, int | str):
        return None
    if isinstance(leaf, Record):
        return Applied("==", (leaf, Label(other) if isinstance(other, str) else Sum(other)))
    if other not in leaf.values:
        return Sum(0)
    return Applied("==", (Register(leaf.wires), Sum(leaf.index(other))))


def _is_between(formula: Formula, least: int, most: float = float("inf")) -> bool:
    value = constant_of(formula)
    return isinstance(value, int) and least <= value <= most


_CONTINUOUS = ("+", "-", "*", "/", "^", "sum", "if")
# For each operation that a formula may hold, whether it is sure to have a value on these operands.
_TOTAL: dict[str, Callable[..., bool]] = {
    **dict.fromkeys(
        ("+", "-", "*", "sum", "and", "or", "not", "if", "abs", *COMPARISONS), lambda *parts: True
    ),
    **dict.fromkeys(("//", "%"), lambda a, b: is_whole(a) and _is_between(b, 1)),
    **dict.fromkeys(("min", "max"), lambda *parts: len(parts) == 2),
    "/": lambda a, b: bool(constant_of(b)),
    "^": lambda a, b: _is_between(b, 1, 4),
    "xor": lambda a, b: is_whole(a) and is_whole(b),
    "bit": lambda a, b: is_whole(a) and _is_between(b, 0, limits.NUMBER.most),
    "popcount": lambda a: is_whole(a) and extent(a).least >= 0,
}
