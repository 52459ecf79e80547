"""Numbers that depend on both quantum values and free parameters, such as `theta * p`.

They stay sums of terms, so that no register's values need listing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from qgcl2circ.program import formulas
from qgcl2circ.program.formulas import Formula, Sum
from qgcl2circ.program.linear import Angle, Linear, summed

# A sum of integer formulas, each times an angle.
Shares = list[tuple[Formula, Angle]]


def of(value: Formula | Linear) -> Shares:
    """A formula, or an angle, as such a sum."""
    if isinstance(value, Linear):
        return [(Sum(1), value)]
    whole = formulas.as_sum(value)
    return [(Sum(1), whole.constant), *((term, factor) for factor, term in whole.terms)]


def by_rule(name: str, parts: Sequence[Shares]) -> Shares | None:
    """None unless the operation is linear. The first part of `if` is 0 or 1."""
    if name in ("+", "sum"):
        return _collected(share for part in parts for share in part)
    if name == "-":
        return _collected([*parts[0], *((term, -angle) for term, angle in parts[1])])
    if name == "*" and not all(map(_is_free, parts)):
        return _collected(_products(*sorted(parts, key=_is_free)))
    if name == "/" and len(parts[1]) == 1 and not _is_free(parts[1]):
        ((term, divisor),) = parts[1]
        if divisor and formulas.constant_of(term) == 1:
            return [(own, angle / float(divisor)) for own, angle in parts[0]]
    if name == "if":
        change = by_rule("-", parts[1:]) or []
        return _collected([*parts[2], *_products(parts[0], change)])
    return None


def _is_free(shares: Shares) -> bool:
    return any(isinstance(angle, Linear) for _, angle in shares)


def _products(fixed: Shares, other: Shares) -> Iterator[tuple[Formula, Angle]]:
    return ((formulas.product(f, g), b * float(a)) for f, a in fixed for g, b in other)


def _collected(shares: Iterable[tuple[Formula, Angle]]) -> Shares:
    groups: dict[str, tuple[Formula, list[Angle]]] = {}
    for term, angle in shares:
        groups.setdefault(term.text, (term, []))[1].append(angle)
    return [(term, angle) for term, angles in groups.values() if (angle := summed(angles))]
