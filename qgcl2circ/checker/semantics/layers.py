"""An alternation with many branches, as a few layers that each run in many branches at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.formulas import is_test
from qgcl2circ.ir.nodes import Gate, Node, Power, Qif, is_skip, statements
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.stacks import SMALL_BLOCK, Stack, integer_kind, stacked
from qgcl2circ.ir.tables import Table
from qgcl2circ.ir.types import Wires, dimension, width
from qgcl2circ.ir.varied import Varied

# With no more branches than this, each runs on its own.
FEW_BRANCHES = 8


class Stacked(NamedTuple):
    """Row `rows[k]` of the stack runs where the coins hold the layer's k-th value."""

    stack: Stack
    targets: Wires
    rows: np.ndarray


class Layer(NamedTuple):
    """What runs where the coins hold one of `values`, which rise, or with `outside`, hold none."""

    values: np.ndarray
    part: Node | Stacked
    outside: bool = False


_known: WeakKeyDictionary[Qif, list[Layer]] = WeakKeyDictionary()


def is_wide(node: Qif) -> bool:
    return isinstance(node.branches, Table) or len(node.branches) > FEW_BRANCHES


def is_sliced(node: Qif) -> bool:
    """Whether so few values of the coins do anything that each can run on its own."""
    if is_wide(node):
        return False
    busy = (branch for branch in node.branches if not is_skip(branch.body))
    return all(branch.values is not None and len(branch.values) <= 4 for branch in busy)


@recursive
def passes(node: Node) -> int:
    """Roughly how many times a statement goes over a state that has every basis state."""
    if isinstance(node, Power):
        places = 1 if is_test(node.formula) else width(dimension(node.operands))
        return (places + 1) * (2 + passes(node.body)) + passes(node.otherwise)
    if isinstance(node, Qif) and not is_sliced(node):
        parts = (layer.part for layer in layers(node))
        return sum(1 if isinstance(part, Stacked) else 4 + passes(part) for part in parts)
    return isinstance(node, Gate | Varied) + sum(map(passes, node.children))


def layers(node: Qif) -> list[Layer]:
    """Branches act on separate subspaces, so only the order within each one matters."""
    table, kind = node.branches, integer_kind(dimension(node.coins))
    if isinstance(table, Table):
        return list(_tabled(table, kind))
    if node not in _known:
        _known[node] = list(_listed(node, kind))
    return _known[node]


def _tabled(table: Table, kind: np.dtype[Any]) -> Iterator[Layer]:
    values = table.value_array(kind)
    for step, only in table.steps:
        rows = np.arange(len(values)) if only is None else np.flatnonzero(only)
        if len(rows):
            part = step if isinstance(step, Node) else Stacked(step.stack, step.targets, rows)
            yield Layer(values[rows], part)


def _listed(node: Qif, kind: np.dtype[Any]) -> Iterator[Layer]:
    groups: dict[tuple[int, Hashable], list[tuple[tuple[int, ...], Node]]] = defaultdict(list)
    for branch in node.branches:
        if branch.values is None:
            yield Layer(np.sort(np.array(node.listed, kind)), branch.body, outside=True)
        elif branch.values and not is_wide(node):
            yield Layer(np.sort(np.array(branch.values, kind)), branch.body)
        elif branch.values:
            for position, item in enumerate(statements(branch.body)):
                groups[position, _likeness(item)].append((branch.values, item))
    for _, members in sorted(groups.items(), key=lambda group: group[0][0]):
        values = np.array([value for own, _ in members for value in own], kind)
        order, first = np.argsort(values), members[0][1]
        part: Node | Stacked = first
        if isinstance(first, Gate) and any(item.key != first.key for _, item in members):
            stack = stacked([item.operator for _, item in members if isinstance(item, Gate)])
            assert stack is not None
            rows = np.repeat(np.arange(len(members)), [len(own) for own, _ in members])
            part = Stacked(stack, first.targets if stack.dim > 1 else (), rows[order])
        yield Layer(values[order], part)


def _likeness(item: Node) -> Hashable:
    """Equal for statements that are the same, or gates that one stack can hold."""
    if isinstance(item, Gate):
        if item.operator.dim <= SMALL_BLOCK:
            return item.targets
        if isinstance(item.operator, Shift | LowRank):
            return item.targets, type(item.operator)
    return item.key
