"""How a statement depends on registers that it only reads: on one value, or on a difference."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.algebra import forms
from qgcl2circ.compiler.algebra.powers import as_alternation
from qgcl2circ.ir.analysis.bounds import bounds
from qgcl2circ.ir.formulas import (
    Formula,
    Register,
    Sum,
    bottom_up,
    constant_of,
    is_applied,
)
from qgcl2circ.ir.nodes import Branch, Gate, Node, Power, Qif, phase
from qgcl2circ.ir.operators import Diagonal
from qgcl2circ.ir.types import Wires, dimension, dims_of

_MOST_VALUES, _MOST_COUNTS = 2**12, 16


@lru_cache(maxsize=256)
def singled_out(node: Node, register: Wires) -> tuple[int, Node] | None:
    """The one value of the register that the statement treats apart from all the others, and a
    form of the statement that does so for every value, even those that cannot occur."""
    if tests := _tests(node, register):
        value, *others = {constant_of(_tested(test, register)) for test in tests}
        if not others and isinstance(value, int) and 0 <= value < dimension(register):
            return value, node
    if (arms := _Arms.of(node, register)) is None:
        return None
    rows = arms.table.reshape(dimension(register), -1)
    usual = [np.bincount(column[column >= 0], minlength=1).argmax() for column in rows.T]
    rows = np.where(rows < 0, usual, rows)
    unusual = np.flatnonzero((rows != usual).any(axis=1))
    if len(unusual) > 1:
        return None
    return int(unusual.sum()), arms.alternation(arms.coins, rows) if node.has_gaps else node


def on_difference(node: Node, x: Wires, y: Wires) -> Node | None:
    """The statement for when x holds x - y, if it depends on the two in no other way."""
    tests, size = _tests(node, x + y), dimension(x)
    if tests and all(_tested(test, x).key == Register(y).key for test in tests):
        assert isinstance(node, Power)
        keys, zero = {test.key for test in tests}, forms.equal(Register(x), Sum(0))

        def step(part: Formula, parts: list[Formula]) -> Formula:
            return zero if part.key in keys else forms.rebuilt(part, parts) if parts else part

        return replace(node, formula=bottom_up(node.formula, step))
    if (arms := _Arms.of(node, x + y)) is None:
        return None
    values = np.arange(size)
    by_difference = arms.table.reshape(size, size, -1)[(values[:, None] + values) % size, values]
    rows = by_difference.max(axis=1)
    if ((by_difference != rows[:, None]) & (by_difference >= 0)).any():
        return None
    return arms.alternation(x + arms.coins[len(x + y) :], rows)


def _tests(node: Node, wires: Wires) -> list[Formula]:
    """The parts of a `Power`'s formula that read some wires, if its body leaves them alone."""
    if not isinstance(node, Power) or not node.is_unitary:
        return []
    if any(not set(wires).isdisjoint(child.wires) for child in node.children):
        return []
    found, pending = [], [node.formula]
    while pending:
        if set(wires).isdisjoint((part := pending.pop()).wires):
            continue
        if is_applied(part, "and", "or", "not"):
            pending += part.parts
        else:
            found.append(part)
    return found


def _tested(test: Formula, register: Wires) -> Formula:
    """What the test says that the register equals; the register, if it says something else."""
    for own, other in (test.parts, test.parts[::-1]) if is_applied(test, "==") else ():
        if own.key == Register(register).key:
            return other
    return Register(register)


class _Arms:
    """What a statement runs for each value of its `coins`: an index of `bodies`, or -1."""

    def __init__(self, node: Node, coins: Wires) -> None:
        self.node, self.coins = node, coins
        self.bodies: dict[bytes, tuple[int, Node]] = {}
        self.table = np.full(dimension(coins), -1)

    @staticmethod
    def of(node: Node, wires: Wires) -> _Arms | None:
        """The coins are these wires, and then those that are read with them."""
        if not node.is_unitary or node.prepares or not node.moved.isdisjoint(wires):
            return None
        readers = (inner for inner in node.walk() if not set(wires).isdisjoint(inner.wires))
        coins = tuple(dict.fromkeys([*wires, *(w for inner in readers for w in inner.operands)]))
        if dimension(coins) > _MOST_VALUES or not node.moved.isdisjoint(coins):
            return None
        arms = _Arms(node, coins)
        return arms if arms.fill(node, np.arange(dimension(coins))) else None

    @recursive
    def fill(self, node: Node, where: np.ndarray) -> bool:
        if set(self.coins).isdisjoint(node.wires):
            self.table[where] = self.bodies.setdefault(node.key, (len(self.bodies), node))[0]
            return True
        if not node.operands or not set(self.coins) >= {*node.operands}:
            return False
        if isinstance(node, Power):
            low, high = bounds(node.formula)
            if high - low > _MOST_COUNTS or not _tests(node, node.operands):
                return False
        node = as_alternation(node) if isinstance(node, Power) else node
        if isinstance(node, Gate) and isinstance(node.operator, Diagonal):
            entries, selector = np.unique(node.operator.entries, return_inverse=True)
            children = tuple(map(phase, np.angle(entries).tolist()))
        elif isinstance(node, Qif):
            children, selector = node.children, node.selector
        else:
            return False
        digits = dict(zip(self.coins, np.unravel_index(where, dims_of(self.coins)), strict=True))
        places = [digits[wire] for wire in node.operands]
        chosen = selector[np.ravel_multi_index(places, dims_of(node.operands))]
        return all(self.fill(children[k], where[chosen == k]) for k in set(chosen.tolist()) - {-1})

    def alternation(self, coins: Wires, indices: np.ndarray) -> Node:
        indices = indices.ravel()
        common = np.bincount(indices[indices >= 0], minlength=1).argmax()
        branches = [
            Branch(None if k == common else tuple(np.flatnonzero(indices == k).tolist()), body)
            for k, body in self.bodies.values()
            if k in indices
        ]
        branches.sort(key=lambda branch: branch.values is None)
        return Qif(coins, tuple(branches), origin=self.node.origin)
