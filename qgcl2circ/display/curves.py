"""One number from each distribution: a probability, the mean or the variance."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import fsum, nan, sqrt
from typing import Any, NamedTuple

from qgcl2circ.base.tolerances import FLAT
from qgcl2circ.checker.semantics.marginals import Outcome, keyed
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.errors import QGCLError, QGCLWarning, listing

_MOMENTS = {"mean": "mean", "variance": "variance", "std": "standard deviation"}
_MOMENT = re.compile(r"(mean|variance|std)\s*(?:\(\s*(\S+?)\s*\))?")
_HINT = "write mean, variance, std, mean(p), aborted, or an outcome such as p=0"
Table = Mapping[Outcome, float]


class Estimate(NamedTuple):
    """`error` is the standard error, if the value came from shots."""

    value: float
    error: float = 0.0


@dataclass(frozen=True)
class Curve:
    """`exact` and `sampled` are None for a distribution that has no such part.

    `event` has the names and values of the outcome whose probability it is, and `moment_of` the
    name whose mean or spread it is.
    """

    label: str
    of: Callable[[Distribution, Table, int], Estimate]
    event: Sequence[Sequence[str]] = ()
    moment_of: str | None = None

    def exact(self, found: Distribution) -> float | None:
        return None if found.exact is None else self.of(found, found.exact, 0).value

    def sampled(self, found: Distribution) -> Estimate | None:
        if found.counts is None:
            return None
        shots = found.valid_shots
        return self.of(found, found.shares, shots) if shots else Estimate(nan)


def curves_from(wanted: Any, names: Sequence[str]) -> list[Curve]:
    """One description or several: text, or a function of a dict of probabilities."""
    listed = wanted if isinstance(wanted, list | tuple) else [] if wanted is None else [wanted]
    return [_curve(one, names) for one in listed]


def warn_if_misleading(curves: Sequence[Curve], distributions: Sequence[Distribution]) -> None:
    """A misspelled label would only give a line at 0, and a walk across 0 a huge variance."""
    for name in dict.fromkeys(curve.moment_of for curve in curves if curve.moment_of):
        if size := next((one.sizes[name] for one in distributions if _wraps(one, name)), None):
            text = (
                f"`{name}` lies at both ends of 0..{size - 1}, which a mean or variance takes to be"
                " far apart; on a cycle, start the walk in the middle"
            )
            warnings.warn(QGCLWarning(text), stacklevel=3)
    for name, value in (pair for curve in curves for pair in curve.event):
        seen = (o[_place(name, one.names)] for one in distributions for o in one.outcomes)
        if not value.lstrip("-").isdecimal() and value not in map(str, seen):
            warnings.warn(QGCLWarning(f"`{name}` is never `{value}`"), stacklevel=3)


def _wraps(found: Distribution, name: str) -> bool:
    """Whether the values would lie much closer together on a circle."""
    if (size := found.sizes.get(name, 0)) < 8:
        return False
    place = _place(name, found.names)
    values = sorted(v for o in found.exact or found.outcomes if isinstance(v := o[place], int))
    gap = max((after - before for before, after in pairwise(values)), default=0)
    return 4 * gap > size and gap > 2 * (size + values[0] - values[-1])


def _curve(wanted: Any, names: Sequence[str]) -> Curve:
    if callable(wanted):
        label = getattr(wanted, "__name__", "value").replace("<lambda>", "value")
        return Curve(label, lambda d, table, _: _number(wanted(keyed(dict(table), d.names))))
    text = wanted.strip() if isinstance(wanted, str) else ""
    if text == "aborted":
        return Curve("probability of abort", _aborted)
    if moment := _MOMENT.fullmatch(text):
        if not moment[2] and len(names) != 1:
            raise QGCLError(
                f"the {text} of which of {listing(names)}?", hint=f"name one, as in {text}(p)"
            )
        kind, name = moment[1], moment[2] or names[0]
        _place(name, names)
        label = f"{_MOMENTS[kind]} of {name}"
        return Curve(label, lambda *given: _moment(kind, name, *given), moment_of=name)
    pairs = [[side.strip() for side in part.split("=", 1)] for part in text.split(",")]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise QGCLError(f"there is no curve {wanted!r}", hint=_HINT)
    for name, _ in pairs:
        _place(name, names)
    event = ", ".join(f"{name} = {value}" for name, value in pairs)
    return Curve(f"P({event})", lambda *given: _probability(pairs, *given), pairs)


def _number(value: Any) -> Estimate:
    try:
        return Estimate(nan if value is None else float(value))
    except (TypeError, ValueError):
        kind = type(value).__name__
        raise QGCLError(f"a curve's function must return a real number, not a {kind}") from None


def _place(name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise QGCLError(f"`{name}` is not measured", hint=f"these are: {listing(names)}")
    return names.index(name)


def _share(probability: float, shots: int) -> Estimate:
    spread = max(0.0, probability * (1 - probability))
    return Estimate(probability, sqrt(spread / shots) if shots else 0.0)


def _aborted(found: Distribution, table: Table, shots: int) -> Estimate:
    return _share(max(0.0, round(1 - fsum(table.values()), 14)), shots)


def _probability(pairs: list[list[str]], found: Distribution, table: Table, shots: int) -> Estimate:
    tests = [(_place(name, found.names), value) for name, value in pairs]
    for place, value in tests:
        is_numeric = table and all(isinstance(outcome[place], int) for outcome in table)
        if is_numeric and value != "None" and not re.fullmatch("0|-?[1-9][0-9]*", value):
            raise QGCLError(f"`{found.names[place]}` holds integers, and `{value}` is none")
    chance = fsum(p for o, p in table.items() if all(str(o[k]) == value for k, value in tests))
    return _share(chance, shots)


def _moment(kind: str, name: str, found: Distribution, table: Table, shots: int) -> Estimate:
    """Among the runs that end with a value."""
    place = _place(name, found.names)
    if any(isinstance(outcome[place], str) for outcome in table):
        raise QGCLError(f"`{name}` holds labels, which have no {_MOMENTS[kind]}", hint=_HINT)
    weighted = [(v, p) for outcome, p in table.items() if isinstance(v := outcome[place], int)]
    if not (total := fsum(p for _, p in weighted)):
        return Estimate(nan)
    # Measured from one of them, since large integers lose their differences as floats.
    origin = min((value for value, _ in weighted), key=abs)
    shift = fsum((value - origin) * p for value, p in weighted) / total
    variance, fourth = (
        fsum((value - origin - shift) ** power * p for value, p in weighted) / total
        for power in (2, 4)
    )
    weight = 1 / (shots * total) if shots else 0.0
    if kind == "mean":
        # What is left when the two sides of a symmetric walk cancel is rounding.
        is_zero = abs(origin + shift) * total < FLAT * fsum(abs(v) * p for v, p in weighted)
        return Estimate(0.0 if is_zero else origin + shift, sqrt(variance * weight))
    error = sqrt(max(0.0, fourth - variance**2) * weight)
    if kind == "variance":
        return Estimate(variance, error)
    return Estimate(sqrt(variance), error / (2 * sqrt(variance)) if variance else 0.0)
