"""Formulas that have a cheaper form than their terms suggest."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.compiler.algebra import forms
from qgcl2circ.compiler.algebra.forms import applied, combined
from qgcl2circ.ir import formulas
from qgcl2circ.ir.formulas import Formula, Register, Sum, is_applied
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Sequence,
    is_skip,
    sequence,
    statements,
    total,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.types import Wire, dimension

# A formula of so few values needs no scratch, because a table of it is cheap.
TABLED = 2**8


def by_ends(node: Power) -> Node | None:
    """A test for an interval, or for its outside, as one comparison with each end."""
    test, inside, outside = node.formula, total(node.body), total(node.otherwise)
    if is_applied(test, "not"):
        test, inside, outside = test.parts[0], outside, inside
    if is_applied(test, "or"):
        negated = (applied("not", part) for part in test.parts)
        test, inside, outside = applied("and", *negated), outside, inside
    if dimension(test.wires) <= TABLED or (ends := _interval(test)) is None:
        return None
    return sequence(outside, Power(ends, sequence(inverse(outside), inside), SKIP))


def _interval(test: Formula) -> Formula | None:
    """a <= x < b, for constants, as (x < b) - (x < a)."""
    if not is_applied(test, "and") or len(test.parts) != 2:
        return None
    ends: dict[bool, tuple[Formula, int]] = {}
    for part in test.parts:
        is_negated = is_applied(part, "not")
        if not is_applied(less := part.parts[0] if is_negated else part, "<"):
            return None
        left, right = map(formulas.constant_of, less.parts)
        if isinstance(right, int) and isinstance(less.parts[0], Register):
            ends[not is_negated] = less.parts[0], right
        elif isinstance(left, int) and isinstance(less.parts[1], Register):
            ends[is_negated] = less.parts[1], left + 1
    if len(ends) < 2 or ends[True][0].key != ends[False][0].key:
        return None
    (register, low), (_, high) = ends[False], ends[True]
    below = [applied("<", register, Sum(end)) for end in (max(low, high), low)]
    return combined(zip((1, -1), below, strict=True))


def by_sign(first: Node, second: Node) -> Node | None:
    """Two sums that add (1 - 2 c) x between them, for a qubit c, as a choice of x or -x."""
    terms = []
    for node in (first, second):
        body = node.body if isinstance(node, Power) and is_skip(node.otherwise) else None
        if not isinstance(body, Gate) or not isinstance(body.operator, Shift):
            return None
        assert isinstance(node, Power)
        terms.append((body.operator.amount, node.formula))
    body = first.children[0]
    if not isinstance(body, Gate) or body.targets != second.children[0].wires:
        return None
    count = combined(terms)
    factors = (part for _, term in terms if is_applied(term, "*") for part in term.parts)
    for coin in (part.wires[0] for part in factors if dimension(part.wires) == 2):
        plus, minus = (forms.as_sum(_given(count, coin, value)) for value in (0, 1))
        is_opposite = formulas.constant_of(combined([(1, plus), (1, minus)])) == 0
        if is_opposite and not plus.constant and len(plus.terms) == 1 and coin not in plus.wires:
            ((factor, term),) = plus.terms
            step = replace(body, operator=Shift(body.operator.dim, int(factor)))
            ways = Power(term, step, SKIP), Power(term, inverse(step), SKIP)
            branches = tuple(Branch((k,), way) for k, way in enumerate(ways))
            return Qif((coin,), branches, origin=first.origin)
    return None


def with_signs_chosen(node: Sequence) -> Node:
    """`by_sign`, for each pair of neighbours."""
    items: list[Node] = []
    for item in node.items:
        choice = by_sign(items[-1], item) if items else None
        items[len(items) - bool(choice) :] = [choice or item]
    return sequence(*items) if len(items) < len(node.items) else node


def digits_of_one_number(node: Node) -> tuple[slice, Formula, list[int]] | None:
    """Neighbours that each read another bit of one wide number, that number, and their bits."""
    items = statements(node)
    for last in reversed(range(1, len(items))):
        place = _bit_read(items[last])
        if place and place[0].parts and dimension(place[0].wires) > TABLED:
            number, places = place[0], list[int]()
            for item in items[last::-1]:
                if not isinstance(item, Power) or not (own := _bit_read(item)):
                    break
                if forms.bit(number, own[1]).key != item.formula.key:
                    break
                places.insert(0, own[1])
            if places[1:]:
                return slice(last + 1 - len(places), last + 1), number, places
    return None


def _bit_read(node: Node) -> tuple[Formula, int] | None:
    if not isinstance(node, Power) or not is_skip(node.otherwise):
        return None
    return forms.bit_position(node.formula)


def _given(formula: Formula, coin: Wire, value: int) -> Formula:
    return forms.rewritten(formula, lambda leaf: Sum(value) if leaf.wires == (coin,) else leaf)
