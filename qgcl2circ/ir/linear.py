"""Free angles: sums of multiples of the free parameters and of their products."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import fsum, isfinite, prod, remainder, tau
from sys import float_info
from typing import Any, NamedTuple

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.errors import QGCLError, listing

# Each free parameter's shape, which is () for a number.
Shapes = Mapping[str, tuple[int, ...]]


class Symbol(NamedTuple):
    """A free number, or one entry of a free array, counted row by row."""

    name: str
    entry: int | None = None

    def __str__(self) -> str:
        return self.name if self.entry is None else f"{self.name}[{self.entry}]"


# A product of one symbol or more, in order.
Monomial = tuple[Symbol, ...]


def symbols_of(shapes: Shapes) -> list[Symbol]:
    """Every symbol of some parameters, in order."""
    return [
        Symbol(name, entry)
        for name, shape in shapes.items()
        for entry in (range(prod(shape)) if shape else [None])
    ]


@dataclass(frozen=True, slots=True)
class Linear:
    """A constant plus multiples of monomials: at least one, in order, and none by 0.

    It has no value, so code that needs one fails. Arithmetic in which the symbols cancel gives a
    float.
    """

    terms: tuple[tuple[Monomial, float], ...]
    constant: float = 0.0

    # Or numpy would make an array of it.
    __array_ufunc__ = None

    def __setstate__(self, state: list[Any]) -> None:
        """Earlier releases pickled a symbol where there is now a product."""
        terms = tuple(((t,) if isinstance(t, Symbol) else t, factor) for t, factor in state[0])
        object.__setattr__(self, "terms", terms)
        object.__setattr__(self, "constant", state[1])

    @property
    def names(self) -> str:
        """Its parameters, for a message."""
        return listing(
            dict.fromkeys(f"`{symbol.name}`" for term, _ in self.terms for symbol in term)
        )

    def __add__(self, other: Angle) -> Angle:
        return summed((self, other))

    __radd__ = __add__

    def __mul__(self, factor: Angle) -> Angle:
        if isinstance(factor, Linear):
            return _product(self, factor)
        if isinstance(factor, complex):
            raise NoValueError(self)
        if abs(factor) > float_info.max:
            raise _too_large(self.terms)
        return linear(((s, own * factor) for s, own in self.terms), self.constant * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Angle:
        return linear(((s, own / divisor) for s, own in self.terms), self.constant / divisor)

    def __neg__(self) -> Linear:
        return Linear(tuple((s, -own) for s, own in self.terms), 0.0 - self.constant)

    def __sub__(self, other: Angle) -> Angle:
        return self + -other

    def __rsub__(self, other: float) -> Angle:
        return -self + other

    def __float__(self) -> float:
        raise NoValueError(self)

    def at(self, values: Mapping[Symbol, float]) -> float:
        """The angle for these values."""
        terms = (prod((values[s] for s in term), start=factor) for term, factor in self.terms)
        return sum(terms, self.constant)

    def text(self, name: Callable[[Symbol], str], number: Callable[[float], str]) -> str:
        """As a sum, in the notation that most languages share."""
        parts = [
            (factor, "*".join([number(abs(factor))] * (abs(factor) != 1) + [*map(name, term)]))
            for term, factor in self.terms
        ]
        parts += [(self.constant, number(abs(self.constant)))] if self.constant else []
        whole = "".join(f" {'-' if factor < 0 else '+'} {part}" for factor, part in parts)
        return "-" * (parts[0][0] < 0) + whole[3:]

    def __str__(self) -> str:
        return self.text(str, "{:.4g}".format)


Angle = float | Linear


class NoValueError(QGCLError):
    """Something needs a number, and has a free parameter."""

    def __init__(self, angle: Linear) -> None:
        super().__init__(f"this needs the value of the free parameter {angle.names}")
        self.names = angle.names


def linear(terms: Iterable[tuple[Monomial, float]], constant: float = 0.0) -> Angle:
    """For distinct monomials, in order."""
    kept = tuple((term, float(factor)) for term, factor in terms if factor)
    if kept and not all(map(isfinite, (constant, *(factor for _, factor in kept)))):
        raise _too_large(kept)
    # Adding 0 turns -0.0 into 0.0.
    return Linear(kept, float(constant) + 0.0) if kept else float(constant)


def _too_large(terms: tuple[tuple[Monomial, float], ...]) -> QGCLError:
    return QGCLError(f"a multiple of {Linear(terms).names} is too large: it would be infinite")


def terms_of(angle: Angle) -> tuple[tuple[Monomial, float], ...]:
    """Its terms, and last its constant, as a multiple of the empty product."""
    return (*angle.terms, ((), angle.constant)) if isinstance(angle, Linear) else (((), angle),)


def _product(first: Linear, second: Linear) -> Angle:
    limits.FORMULA.check((len(first.terms) - 1) * (len(second.terms) - 1))
    terms = [(a + b, f * g) for a, f in terms_of(first) if f for b, g in terms_of(second) if g]
    limits.DEGREE.check(max(len(term) for term, _ in terms))
    if any(term and abs(factor) < float_info.min for term, factor in terms):
        raise QGCLError(f"a multiple of {first.names} is too small: it would be 0")
    return summed(linear([(tuple(sorted(term)), f)]) if term else f for term, f in terms)


def _factors(angles: Iterable[Angle]) -> dict[Monomial, list[float]]:
    factors: dict[Monomial, list[float]] = {}
    for angle in angles:
        for term, factor in terms_of(angle):
            factors.setdefault(term, []).append(factor)
    return factors


def summed(angles: Iterable[Angle]) -> Angle:
    """The sum, with like terms collected."""
    angles = list(angles)
    if Linear not in map(type, angles):
        return fsum(angles)
    factors = _factors(angles)
    constant = fsum(factors.pop(()))
    return linear(sorted((term, sum(each)) for term, each in factors.items()), constant)


def cancel(*angles: Angle) -> bool:
    """Whether the sum is 0 but for rounding, which is judged for each term by its own factors."""
    factors = _factors(angles).values()
    return all(abs(fsum(each)) <= 4 * ROUNDING * max(map(abs, each)) for each in factors)


def wrapped(phase: Angle, period: float = tau, noise: float = 0.0) -> Angle:
    """The same phase, with its constant within half a period of 0, and 0 if that is only noise."""
    if isinstance(phase, Linear):
        return linear(phase.terms, float(wrapped(phase.constant, period, noise)))
    phase = remainder(phase, period)
    return phase if abs(phase) > noise else 0.0
