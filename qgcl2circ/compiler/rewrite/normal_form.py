"""One form for the many spellings of an alternation: flat, merged, and with the plainest gates.

Unlike those in `laws`, these rules may make a circuit larger, so the search also goes without.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.algebra.powers import as_alternation
from qgcl2circ.compiler.rewrite import laws
from qgcl2circ.compiler.rewrite.known import given
from qgcl2circ.compiler.rewrite.mirrors import reflect_directly
from qgcl2circ.compiler.synthesis import structure
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Sequence,
    gate,
    is_skip,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Dense, Shift
from qgcl2circ.ir.sharing import with_shared_work_once
from qgcl2circ.ir.types import Wire, Wires, dimension, dims_of

# An alternation is listed value by value only up to this size.
_MOST_VALUES = 2**10
# What runs for each value of some coins; None where the value cannot occur.
Arms = list[Node | None]


def _listed(node: Node) -> Qif | None:
    """The statement as an alternation, if it is one or a test of a few wires."""
    if isinstance(node, Power) and is_boolean(node.formula):
        inside = {wire for child in node.children for wire in child.wires}
        if dimension(node.operands) <= _MOST_VALUES and inside.isdisjoint(node.operands):
            return as_alternation(node)
    is_plain = isinstance(node, Qif) and node.is_unitary and not node.prepares
    return node if is_plain and dimension(node.operands) <= _MOST_VALUES else None  # type: ignore[return-value]


def _arms(node: Qif, coins: Wires) -> Arms:
    """`coins` are the node's own, in any order."""
    order = [node.coins.index(coin) for coin in coins]
    selector = node.selector.reshape(dims_of(node.coins)).transpose(order).ravel()
    return [node.children[k] if k >= 0 else None for k in selector.tolist()]


def _alternation(coins: Wires, arms: Arms, like: Node) -> Qif:
    groups: dict[bytes, tuple[Node, list[int]]] = {}
    for value, body in enumerate(arms):
        if body is not None:
            groups.setdefault(body.key, (body, []))[1].append(value)
    branches = (
        Branch(None if is_skip(body) and None not in arms else tuple(values), body)
        for body, values in groups.values()
    )
    return Qif(coins, tuple(branches), origin=like.origin)


def flatten_alternations(node: Node) -> Node | None:
    """Branches that are all alternations on the same coins make one alternation on more."""
    if not isinstance(node, Qif) or _listed(node) is None:
        return None
    inner = {body.key: _listed(body) for body in node.children if not is_skip(body)}
    first = next(iter(inner.values()), None)
    if len(inner) < 2 or first is None or dimension(node.coins + first.coins) > _MOST_VALUES:
        return None
    if any(each is None or set(each.coins) != set(first.coins) for each in inner.values()):
        return None
    arms: Arms = []
    for body in _arms(node, node.coins):
        own = inner.get(body.key) if body else None
        arms += _arms(own, first.coins) if own else [body] * dimension(first.coins)
    return _alternation(node.coins + first.coins, arms, node)


def merge_alternations(node: Node) -> Node | None:
    """Neighbours on the same coins become one, if no value makes both move the same wire."""
    if not isinstance(node, Sequence):
        return None
    merged: list[Node] = []
    for item in node.items:
        both = _merged(merged[-1], item) if merged else None
        merged[len(merged) - bool(both) :] = [both or item]
    is_changed = len(merged) == 1 if node.is_loop else len(merged) < len(node.items)
    return sequence(*merged) if is_changed else None


def _merged(before: Node, after: Node) -> Node | None:
    if set(before.operands) != set(after.operands) or dimension(before.operands) < 3:
        return None
    first, second = _listed(before), _listed(after)
    if first is None or second is None:
        return None
    joined: dict[tuple[Node, Node], Node] = {}
    arms: Arms = []
    for a, b in zip(_arms(first, first.coins), _arms(second, first.coins), strict=True):
        if a and b and (a, b) not in joined:
            if not a.moved.isdisjoint(b.moved):
                return None
            joined[a, b] = b if is_skip(a) else a if is_skip(b) else sequence(a, b)
        arms.append(a and b and joined[a, b])
    return _alternation(first.coins, arms, first)


def multiply_in_branches(node: Node) -> Node | None:
    """In a branch, gates that follow each other on one qubit are one gate: H Z H is X."""
    if not isinstance(node, Qif) or not node.is_unitary:
        return None
    simpler = node.map(_multiplied)
    return simpler if simpler.size < node.size else None


def _multiplied(body: Node) -> Node:
    kept: list[Node] = []
    last: dict[Wire, int] = {}
    for item in statements(body):
        if not isinstance(item, Gate) or item.operator.dim != 2 or item.prepares or item.is_free:
            last = {wire: k for wire, k in last.items() if wire not in item.wires}
        elif (
            isinstance(other := kept[last[wire]] if (wire := item.wires[0]) in last else SKIP, Gate)
            and other.targets
        ):
            product = item.operator.matrix @ other.operator.matrix
            is_whole = np.abs(product - product.round()).max() < precision().invisible
            kept[last[wire]] = located(
                gate(product.round() if is_whole else product, wire), other.origin
            )
            continue
        else:
            last[wire] = len(kept)
        kept.append(item)
    return sequence(*kept) if len(kept) < len(statements(body)) else body


def half_turn_as_flip(node: Node) -> Node | None:
    """To add half of a register's size is to flip its top qubit."""
    if isinstance(node, Gate) and isinstance(node.operator, Shift) and node.targets[1:]:
        dim = node.operator.dim
        if node.targets[0].dim == 2 and 2 * (node.operator.amount % dim) == dim:
            return located(flip(node.targets[0]), node.origin)
    return None


def expose_blocks(node: Node) -> Node | None:
    """A matrix that keeps one wire's value is an alternation on that wire."""
    if not isinstance(node, Gate) or not isinstance(node.operator, Dense) or node.operator.dim <= 8:
        return None
    if structure.found_in(node):
        return None
    dims = dims_of(node.targets)
    tensor = node.operator.entries.reshape(dims * 2)
    for position, coin in enumerate(node.targets if dims[1:] else ()):
        blocks = np.moveaxis(tensor, (position, len(dims) + position), (0, 1))
        if not blocks[~np.eye(coin.dim, dtype=bool)].any():
            rest = node.targets[:position] + node.targets[position + 1 :]
            bodies = (
                gate(blocks[k, k].reshape(dimension(rest), -1), *rest) for k in range(coin.dim)
            )
            branches = tuple(Branch((k,), body) for k, body in enumerate(bodies))
            return Qif((coin,), branches, origin=node.origin)
    return None


def merge_shifts(node: Node) -> Node | None:
    """Neighbouring shifts of a register that one coin qubit steers are one alternation."""
    if not isinstance(node, Sequence) or node.is_loop:
        return None
    for k, pair in enumerate(pairwise(node.items)):
        if pair[0].moved != pair[1].moved or not (both := sequence(*pair)).is_unitary:
            continue
        coins = tuple(wire for wire in both.wires if wire not in both.moved)
        if dimension(coins) != 2 or not (register := next(shifted_registers(both), None)):
            continue
        if {*register} == both.moved and only_shifts(both, register) and not both.has_loop:
            arms = (laws.Simplifier(Counter())(given(both, {coins[0]: value})) for value in (0, 1))
            whole = _alternation(coins, list(arms), pair[0])
            return sequence(*node.items[:k], whole, *node.items[k + 2 :])
    return None


def expose_reflections(node: Node) -> Node | None:
    """A family of matrices that each change one direction is one of reflections."""
    if not isinstance(node, Qif) or len(node.children) < 3:
        return None
    if not any(isinstance(getattr(body, "operator", None), Dense) for body in node.children):
        return None
    found = list(takewhile(bool, map(structure.as_reflection, node.children)))
    return node.with_bodies(filter(None, found)) if len(found) == len(node.children) else None


def share_work(node: Node) -> Node | None:
    """Several statements that some branches have in common run once, for all of them."""
    if not isinstance(node, Qif) or not node.is_unitary or node.prepares:
        return None
    shared = with_shared_work_once(replace(node, weights="canonical"), least_size=8)
    return shared and sequence(*(laws.merge_equal_branches(s) or s for s in statements(shared)))


RULES: dict[str, laws.Law] = {
    "unroll plain loops": laws.unroll_plain_loops,
    "half turn as a flip": half_turn_as_flip,
    "split tensor products": laws.split_tensor_products,
    "expose controls": laws.expose_controls,
    "expose blocks": expose_blocks,
    "multiply in branches": multiply_in_branches,
    "flatten alternations": flatten_alternations,
    "merge alternations": merge_alternations,
    "merge shifts": merge_shifts,
    "expose reflections": expose_reflections,
    "reflect directly": reflect_directly,
    "share work": share_work,
}
