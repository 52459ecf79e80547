"""Laws that never make a circuit larger. Each returns a simpler statement, or None.

The paper's idempotent and distributive laws fail for branches that measure or abort, so only
unitary statements are merged or moved. That leaves every path, and every weight, as it was.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import TIE_DIGITS, precision
from qgcl2circ.compiler.algebra.conjugations import are_inverses, commute, conjugation
from qgcl2circ.compiler.algebra.powers import is_magnifying
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Measure,
    Node,
    Qif,
    Repeat,
    Sequence,
    gate,
    is_loop,
    is_skip,
    located,
    rounds,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import (
    Dense,
    Diagonal,
    Permutation,
    Shift,
    permutation,
    shift,
)
from qgcl2circ.ir.types import digits, dimension, dims_of, undigits

# How far back a statement looks for one to cancel with.
_LOOK_BACK = 32


def merge_equal_branches(node: Node) -> Node | None:
    """The idempotent law, for any branches that are the same statement."""
    if not isinstance(node, Qif) or not node.is_unitary:
        return None
    exhausted = len(node.listed) == dimension(node.coins)
    groups: dict[bytes, list[Branch]] = {}
    for branch in node.branches:
        if branch.values or (branch.values is None and not exhausted):
            groups.setdefault(branch.body.key, []).append(branch)
    merged = []
    for group in groups.values():
        listed = tuple(sorted(value for branch in group for value in branch.values or ()))
        is_rest = any(branch.values is None for branch in group)
        merged.append(Branch(None if is_rest else listed, group[0].body))
    if len(merged) < 2:
        return sequence(*(branch.body for branch in merged))
    return replace(node, branches=tuple(merged)) if len(merged) < len(node.branches) else None


def drop_unused_coins(node: Node) -> Node | None:
    """A coin that makes no difference to the branch is no coin."""
    if not isinstance(node, Qif) or not node.is_unitary or len(node.coins) < 2:
        return None
    dims = dims_of(node.coins)
    owner = {digits(v, dims): k for k, b in enumerate(node.branches) for v in b.values or ()}
    has_rest = any(branch.values is None for branch in node.branches)
    for position, coin in enumerate(node.coins):
        others: dict[tuple[int, ...], list[int]] = {}
        for parts, index in owner.items():
            others.setdefault(parts[:position] + parts[position + 1 :], []).append(index)
        if any(len(set(ks)) > 1 or (has_rest and len(ks) < coin.dim) for ks in others.values()):
            continue
        coins = node.coins[:position] + node.coins[position + 1 :]
        values: list[list[int]] = [[] for _ in node.branches]
        for parts, indices in others.items():
            values[indices[0]].append(undigits(parts, dims_of(coins)))
        pairs = zip(node.branches, values, strict=True)
        branches = (Branch(b.values and tuple(sorted(kept)), b.body) for b, kept in pairs)
        return replace(node, coins=coins, branches=tuple(branches))
    return None


def _shared(lists: list[tuple[Node, ...]]) -> int:
    count = 0
    for column in zip(*lists, strict=False):
        if not column[0].is_unitary or any(item.key != column[0].key for item in column):
            break
        count += 1
    return count


def factor_common_work(node: Node) -> Node | None:
    """The distributive law: what every branch or arm starts or ends with moves out."""
    if not isinstance(node, Qif | Measure) or len(node.children) < 2:
        return None
    lists = [statements(child) for child in node.children]
    start = _shared(lists) if isinstance(node, Qif) else 0
    end = _shared([items[start:][::-1] for items in lists])
    if not start and not end:
        return None

    def trimmed(child: Node) -> Node:
        items = statements(child)
        return sequence(*items[start : len(items) - end])

    return sequence(*lists[0][:start], node.map(trimmed), *lists[0][len(lists[0]) - end :])


def factor_conjugation(node: Node) -> Node | None:
    """Of V; U; V† only U needs control, if the other branches leave V's wires alone."""
    if not isinstance(node, Qif):
        return None
    for index, body in enumerate(node.children):
        if not body.is_unitary or not (split := conjugation(body)):
            continue
        outer, inner = split
        others = (child for k, child in enumerate(node.children) if k != index)
        if all(set(outer.wires).isdisjoint(child.wires) for child in others):
            bodies = (inner if k == index else child for k, child in enumerate(node.children))
            return sequence(outer, node.with_bodies(bodies), inverse(outer))
    return None


def separate_unitary_work(node: Node) -> Node | None:
    """The gates that open and close measuring branches form alternations of their own."""
    if not isinstance(node, Qif) or node.is_unitary:
        return None
    opening, middle, closing = [], [], []
    for body in node.children:
        items = statements(body)
        rough = [k for k, item in enumerate(items) if not item.is_unitary]
        first, last = (rough[0], rough[-1] + 1) if rough else (len(items), len(items))
        opening.append(sequence(*items[:first]))
        middle.append(sequence(*items[first:last]))
        closing.append(sequence(*items[last:]))
    if all(map(is_skip, opening + closing)):
        return None
    plain = replace(node, weights="canonical")
    return sequence(
        plain.with_bodies(opening), node.with_bodies(middle), plain.with_bodies(closing)
    )


def hoist_from_loop(node: Node) -> Node | None:
    """(V; U; V†)^n is V; U^n; V†."""
    if not isinstance(node, Repeat):
        return None
    if is_skip(node.body):
        return SKIP
    split = conjugation(node.body)
    return split and sequence(split[0], replace(node, body=split[1]), inverse(split[0]))


def cancel_neighbours(node: Node) -> Node | None:
    """Inverses cancel and shifts add, across any statements that commute with them."""
    if not isinstance(node, Sequence) or node.is_loop:
        return None
    kept: list[Node] = []
    for item in node.items:
        for position in range(len(kept) - 1, max(-1, len(kept) - 1 - _LOOK_BACK), -1):
            other = kept[position]
            if (merged := _product(other, item)) is not None:
                kept[position : position + 1] = statements(merged)
                break
            if not commute(other, item):
                kept.append(item)
                break
        else:
            kept.append(item)
    return sequence(*kept) if len(kept) < len(node.items) else None


def _product(first: Node, second: Node) -> Node | None:
    if isinstance(first, Gate) and isinstance(second, Gate):
        if first.targets != second.targets:
            return None
        a, b = first.operator, second.operator
        if isinstance(a, Shift) and isinstance(b, Shift):
            return located(gate(shift(a.dim, a.amount + b.amount), *first.targets), first.origin)
    return SKIP if not first.has_loop and are_inverses(first, second) else None


def split_tensor_products(node: Node) -> Node | None:
    """A gate that is A ⊗ B is two gates."""
    if not isinstance(node, Gate) or not isinstance(node.operator, Dense | Diagonal | Permutation):
        return None
    if len(node.targets) < 2 or node.operator.dim > 2048:
        return None
    if isinstance(node.operator, Permutation):
        return _split_permutation(node, node.operator)
    count, dims = len(node.targets), dims_of(node.targets)
    tensor = node.operator.matrix.reshape(dims * 2)
    for chosen, rest in _bipartitions(count):
        groups = [tuple(node.targets[k] for k in group) for group in (chosen, rest)]
        order = [k + offset for group in (chosen, rest) for offset in (0, count) for k in group]
        size = dimension(groups[0])
        table = tensor.transpose(order).reshape(size**2, -1)
        row, column = np.unravel_index(np.abs(table).round(TIE_DIGITS).argmax(), table.shape)
        first = table[:, column] / table[row, column]
        first = first * np.sqrt(size) / np.linalg.norm(first)
        second = table[row] / first[row]
        if np.abs(np.outer(first, second) - table).max() < precision().invisible:
            factors = zip((first, second), groups, strict=True)
            gates = (gate(f.reshape(dimension(g), -1), *g, label=node.label) for f, g in factors)
            return located(sequence(*gates), node.origin)
    return None


def _bipartitions(count: int) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Each wire against the others, and then each start against the rest."""
    for chosen in [*((k,) for k in range(count)), *(tuple(range(k)) for k in range(2, count - 1))]:
        yield chosen, tuple(k for k in range(count) if k not in chosen)


def _split_permutation(node: Gate, operator: Permutation) -> Node | None:
    dims = dims_of(node.targets)
    images = np.unravel_index(np.reshape(operator.images, dims), dims)
    for chosen, rest in _bipartitions(len(dims)):
        groups = [tuple(node.targets[k] for k in group) for group in (chosen, rest)]
        first, second = (
            np.ravel_multi_index([images[k] for k in group], dims_of(wires))
            .transpose(chosen + rest)
            .reshape(dimension(groups[0]), -1)
            for group, wires in zip((chosen, rest), groups, strict=True)
        )
        if (first == first[:, :1]).all() and (second == second[0]).all():
            factors = zip((first[:, 0], second[0]), groups, strict=True)
            gates = (gate(permutation(tuple(f.tolist())), *g, label=node.label) for f, g in factors)
            return located(sequence(*gates), node.origin)
    return None


def expose_controls(node: Node) -> Node | None:
    """A permutation that keeps one wire's value is an alternation on that wire."""
    if not isinstance(node, Gate) or not isinstance(node.operator, Permutation):
        return None
    dims = dims_of(node.targets)
    images = np.unravel_index(np.reshape(node.operator.images, dims), dims)
    for position, coin in enumerate(node.targets if len(dims) > 1 else ()):
        rest = node.targets[:position] + node.targets[position + 1 :]
        if (images[position] != np.indices(dims)[position]).any():
            continue
        inner = np.ravel_multi_index(images[:position] + images[position + 1 :], dims_of(rest))
        blocks = np.moveaxis(inner, position, 0).reshape(coin.dim, -1).tolist()
        bodies = (gate(permutation(tuple(block)), *rest, label=node.label) for block in blocks)
        branches = tuple(Branch((value,), body) for value, body in enumerate(bodies))
        return Qif((coin,), branches, origin=node.origin)
    return None


def unroll_plain_loops(node: Node) -> Node | None:
    """A short loop of bare gates inside a branch has no steps worth keeping apart."""
    if not isinstance(node, Qif) or not node.has_loop:
        return None

    def unrolled(item: Node) -> Node:
        if not is_loop(item) or item.size > 2 * _LOOK_BACK:
            return item
        gates = sequence(*rounds(item))
        return gates if all(isinstance(inner, Gate) for inner in statements(gates)) else item

    simpler = node.map(lambda body: sequence(*map(unrolled, statements(body))))
    return simpler if simpler.key != node.key else None


Law = Callable[[Node], Node | None]
LAWS: dict[str, Law] = {
    "merge equal branches": merge_equal_branches,
    "drop unused coins": drop_unused_coins,
    "factor common work": factor_common_work,
    "factor conjugation": factor_conjugation,
    "separate unitary work": separate_unitary_work,
    "hoist from loop": hoist_from_loop,
    "cancel neighbours": cancel_neighbours,
    "split tensor products": split_tensor_products,
    "expose controls": expose_controls,
    "unroll plain loops": unroll_plain_loops,
}


class Simplifier:
    """Applies the laws from the leaves up until none applies, counting each use in `used`."""

    def __init__(self, used: Counter[str], laws: dict[str, Law] = LAWS) -> None:
        self.used, self.laws = used, laws
        self._settled: set[bytes] = set()
        self._open: set[bytes] = set()

    @recursive
    def __call__(self, node: Node) -> Node:
        # Gates that were merged by their matrices would round, and a count magnify that.
        if node.key in self._settled or is_magnifying(node):
            return node
        node = node.map(self)
        # Two rules may undo each other, and then the statement comes round again.
        for name, law in () if node.key in self._open else self.laws.items():
            if (simpler := law(node)) is not None:
                self.used[name] += 1
                self._open.add(node.key)
                simpler = self(simpler)
                self._open.remove(node.key)
                return simpler
        self._settled.add(node.key)
        return node
