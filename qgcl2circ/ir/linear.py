"""Angles that are linear in the free parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import fsum, isfinite, prod, remainder, tau
from sys import float_info
from typing import NamedTuple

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


def symbols_of(shapes: Shapes) -> list[Symbol]:
    """Every symbol of some parameters, in order."""
    return [
        Symbol(name, entry)
        for name, shape in shapes.items()
        for entry in (range(prod(shape)) if shape else [None])
    ]


@dataclass(frozen=True, slots=True)
class Linear:
    """A constant plus multiples of symbols: at least one, in order, and none by 0.

    It has no value, so code that needs one fails. Arithmetic in which the symbols cancel gives a
    float.
    """

    terms: tuple[tuple[Symbol, float], ...]
    constant: float = 0.0

    # Or numpy would make an array of it.
    __array_ufunc__ = None

    @property
    def names(self) -> str:
        """Its parameters, for a message."""
        return listing(dict.fromkeys(f"`{symbol.name}`" for symbol, _ in self.terms))

    def __add__(self, other: Angle) -> Angle:
        return summed((self, other))

    __radd__ = __add__

    def __mul__(self, factor: float) -> Angle:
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
        return sum((factor * values[symbol] for symbol, factor in self.terms), self.constant)

    def text(self, name: Callable[[Symbol], str], number: Callable[[float], str]) -> str:
        """As a sum, in the notation that most languages share."""
        parts = [
            (factor, name(symbol) if abs(factor) == 1 else f"{number(abs(factor))}*{name(symbol)}")
            for symbol, factor in self.terms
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


def linear(terms: Iterable[tuple[Symbol, float]], constant: float = 0.0) -> Angle:
    """For distinct symbols, in order."""
    kept = tuple((symbol, float(factor)) for symbol, factor in terms if factor)
    if kept and not all(map(isfinite, (constant, *(factor for _, factor in kept)))):
        raise _too_large(kept)
    # Adding 0 turns -0.0 into 0.0.
    return Linear(kept, float(constant) + 0.0) if kept else float(constant)


def _too_large(terms: tuple[tuple[Symbol, float], ...]) -> QGCLError:
    return QGCLError(f"a multiple of {Linear(terms).names} is too large: it would be infinite")


def summed(angles: Iterable[Angle]) -> Angle:
    """The sum, with like terms collected."""
    constants: list[float] = []
    factors: dict[Symbol, float] = {}
    for angle in angles:
        if isinstance(angle, Linear):
            for symbol, factor in angle.terms:
                factors[symbol] = factors.get(symbol, 0.0) + factor
            angle = angle.constant
        constants.append(angle)
    return linear(sorted(factors.items()), fsum(constants))


def cancel(*angles: Angle) -> bool:
    """Whether the sum is 0 but for rounding, which is judged for each symbol by its own factors."""
    factors: dict[Symbol | None, list[float]] = {}
    for angle in angles:
        parts = (
            (*angle.terms, (None, angle.constant)) if isinstance(angle, Linear) else [(None, angle)]
        )
        for symbol, factor in parts:
            factors.setdefault(symbol, []).append(factor)
    return all(abs(fsum(each)) <= 4 * ROUNDING * max(map(abs, each)) for each in factors.values())


def wrapped(phase: Angle, period: float = tau, noise: float = 0.0) -> Angle:
    """The same phase, with its constant within half a period of 0, and 0 if that is only noise."""
    if isinstance(phase, Linear):
        return linear(phase.terms, float(wrapped(phase.constant, period, noise)))
    phase = remainder(phase, period)
    return phase if abs(phase) > noise else 0.0
