"""Reflections whose vectors are shifts of a few, as the rows of a circulant graph are."""

from __future__ import annotations

from collections.abc import Callable
from operator import sub, xor

import numpy as np

from qgcl2circ.base.tolerances import KEY_DIGITS, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate
from qgcl2circ.compiler.synthesis import reflections
from qgcl2circ.compiler.synthesis.modular import add, flip
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.formulas import Register
from qgcl2circ.ir.nodes import SKIP, Branch, Gate, Node, Power, Qif, controlled, sequence
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.types import dimension


def may_be_shifts(task: Task) -> bool:
    """Whether each value of the coins has a low-rank gate on a register of the same size."""
    if not reflections.are_selected(task) or task.qif.is_partial or dimension(task.qif.coins) < 8:
        return False
    gates = all(isinstance(getattr(body, "operator", None), LowRank) for body in task.qif.children)
    return gates and dimension(task.qif.coins) == dimension(task.qif.children[0].wires)


def by_shifting(task: Task, bound: float) -> Fragment | None:
    """Subtract the vertex, reflect about one of the few rows that are left, and add it back
    (Loke and Wang, 2017). Where both registers are qubits, `xor` may serve as the difference."""
    node, best = task.qif, task.synthesiser.cheapest()
    coins, targets = node.coins, node.children[0].wires
    ways: list[tuple[Callable[[np.ndarray, int], np.ndarray], Node]] = []
    if is_binary(coins[1:]) and is_binary(targets[1:]):
        ways.append((sub, Power(Register(coins), add(targets, -1), SKIP)))
    if is_binary(coins + targets):
        pairs = zip(coins, targets, strict=True)
        ways.append((xor, sequence(*(controlled((a,), [1], flip(b)) for a, b in pairs))))
    for difference, change in ways:
        if inner := _unshifted(node, difference):
            best.offer(conjugate(task.handed_back(change), task.handed_back(inner)))
    return best.best


def _unshifted(node: Qif, difference: Callable[[np.ndarray, int], np.ndarray]) -> Node | None:
    classes: dict[bytes, tuple[Gate, LowRank, list[int]]] = {}
    for value, k in enumerate(node.selector.tolist()):
        body = node.children[k]
        assert isinstance(body, Gate) and isinstance(body.operator, LowRank)
        old = body.operator
        support = difference(np.array(old.support), value) % old.dim
        order = np.argsort(support)
        new = LowRank(
            old.dim, tuple(support[order].tolist()), old.vectors[order], old.block, old.sign
        )
        numbers = np.concatenate([new.vectors.ravel(), new.block.ravel()]).round(KEY_DIGITS) + 0
        key = repr((new.support, new.sign)).encode() + numbers.tobytes()
        _, first, values = classes.setdefault(key, (Gate(new, body.targets, body.label), new, []))
        gap = np.linalg.norm(first.vectors - new.vectors) + np.linalg.norm(first.block - new.block)
        if gap > precision().alike or 4 * len(classes) > dimension(node.coins):
            return None
        values.append(value)
    branches = tuple(Branch(tuple(values), gate) for gate, _, values in classes.values())
    return Qif(node.coins, branches) if branches[1:] else branches[0].body
