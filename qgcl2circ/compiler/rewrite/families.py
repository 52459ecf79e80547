"""Families of arms that spell out a formula."""

from __future__ import annotations

from math import isqrt

import numpy as np

from qgcl2circ.compiler.algebra.forms import applied
from qgcl2circ.compiler.algebra.powers import by_formula
from qgcl2circ.compiler.rewrite.patterns import TABLED
from qgcl2circ.ir.formulas import Register, Sum
from qgcl2circ.ir.nodes import SKIP, Gate, Node, Power, Qif, Repeat, gate, is_skip, sequence
from qgcl2circ.ir.operators import Shift, shift
from qgcl2circ.ir.types import dimension

# A test of so few values is an alternation, which the other rewrites know best.
LISTED = 16


def as_comparison(node: Qif) -> Power | None:
    """Arms on two registers that spell out x == y, x < y or the like."""
    half, size = len(node.coins) // 2, isqrt(dimension(node.coins))
    if size <= LISTED or dimension(node.coins[:half]) != size or size**2 != dimension(node.coins):
        return None
    if not node.is_unitary or node.is_partial or any(wire.is_integer for wire in node.wires):
        return None
    bodies = {branch.body.key: branch.body for branch in node.branches}
    if len(bodies) != 2:
        return None
    rest = next((b.body.key for b in node.branches if b.values is None), next(iter(bodies)))
    listed = [v for b in node.branches if b.body.key != rest for v in b.values or ()]
    x, y = Register(node.coins[:half]), Register(node.coins[half:])
    otherwise = bodies.pop(rest)
    (body,) = bodies.values()
    signs = {(value // size > value % size) - (value // size < value % size) for value in listed}
    if len(listed) != sum(size * (size - 1) // 2 if sign else size for sign in signs):
        return None
    tests = {0: applied("==", x, y), -1: applied("<", x, y), 1: applied("<", y, x)}
    if len(signs) == 1:
        return Power(tests[signs.pop()], body, otherwise, origin=node.origin)
    left = [test for sign, test in tests.items() if sign not in signs]
    return Power(left[0], otherwise, body, origin=node.origin) if len(left) == 1 else None


def as_count(node: Qif) -> Node | None:
    """Arms in which value n runs one statement n times, or shifts by a + b n."""
    size = dimension(node.coins)
    if not LISTED // 2 <= size <= len(node.listed) + 1 or not node.is_unitary or node.has_gaps:
        return None
    if any(wire.is_integer for wire in node.wires):
        return None
    arms = [node.children[k] for k in node.selector.tolist()]
    if shifts := _as_shifts(arms):
        return sequence(shifts[0], Power(Register(node.coins), shifts[1], SKIP, origin=node.origin))
    once = arms[1].body if isinstance(arms[1], Repeat) and arms[1].count == 1 else arms[1]

    def is_power(count: int) -> bool:
        forms = (Repeat(count, once), by_formula(once, count))
        return any(form and form.key == arms[count].key for form in forms)

    if is_skip(arms[0]) and size > LISTED and all(map(is_power, range(2, size))):
        return Power(Register(node.coins), once, SKIP, origin=node.origin)
    return None


def _as_shifts(arms: list[Node]) -> tuple[Node, Node] | None:
    """The shift for the value 0, and the step from each value to the next."""
    gates = [arm for arm in arms if not is_skip(arm)]
    if not all(isinstance(arm, Gate) and isinstance(arm.operator, Shift) for arm in gates):
        return None
    if len({arm.operands for arm in gates}) != 1:
        return None
    wires, dim = gates[0].operands, dimension(gates[0].operands)
    amounts = [getattr(getattr(arm, "operator", None), "amount", 0) for arm in arms]
    start, step = amounts[0], amounts[1] - amounts[0]
    if step % dim == 0 or any((start + n * step - a) % dim for n, a in enumerate(amounts)):
        return None
    first, second = (gate(shift(dim, amount), *wires, label="Add") for amount in (start, step))
    return first, second


def as_bound(node: Qif) -> Power | None:
    """Arms that do one thing for the values below a constant, and another for the rest."""
    size = dimension(node.coins)
    if size <= TABLED or not node.is_unitary or node.has_gaps or not 1 < len(node.listed) <= size:
        return None
    keys = list(dict.fromkeys(body.key for body in node.children))
    if len(keys) != 2 or size > 2**20 or any(wire.is_integer for wire in node.wires):
        return None
    kinds = np.array([keys.index(body.key) for body in node.children])[node.selector]
    if len(changes := np.flatnonzero(np.diff(kinds))) != 1:
        return None
    below, rest = (node.children[node.selector[end]] for end in (0, -1))
    test = applied("<", Register(node.coins), Sum(int(changes[0]) + 1))
    return Power(test, below, rest, origin=node.origin)
