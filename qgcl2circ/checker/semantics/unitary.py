"""Unitary statements, applied to arrays with one axis for each wire.

A statement first becomes a function of arrays of one shape, so that a loop looks at it only once.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from itertools import groupby
from math import prod
from typing import NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.checker.semantics import arguments
from qgcl2circ.checker.semantics.actions import act, multiply
from qgcl2circ.checker.semantics.ensemble import Ensemble, on_axes
from qgcl2circ.checker.semantics.layers import Layer, Stacked, is_sliced, layers, passes
from qgcl2circ.checker.semantics.powers import matrix_power, times
from qgcl2circ.checker.semantics.stacked import Action, across, block_action, stack_action
from qgcl2circ.ir.evaluation import table
from qgcl2circ.ir.formulas import is_test
from qgcl2circ.ir.nodes import Gate, Node, Power, Qif, Repeat, is_skip, located, rounds
from qgcl2circ.ir.operators import Dense, Shift
from qgcl2circ.ir.types import Array, Wires, digits, dimension, dims_of
from qgcl2circ.ir.varied import Varied

# A statement is held as small matrices only if they have at most so many entries in all.
_BLOCK_ENTRIES = 2**22
# So many alternations keep their functions, in case they come up again.
_REMEMBERED = 16
_FEW_ROUNDS = 2**8


class Axes(NamedTuple):
    """The shape of an array, and the system on each of its first axes."""

    systems: tuple[Hashable, ...]
    shape: tuple[int, ...]

    def of(self, wires: Iterable[Hashable]) -> list[int]:
        return [self.systems.index(wire) for wire in wires]


class Unitaries:
    """Runs statements, and remembers the last few alternations. No array given is changed."""

    def __init__(self) -> None:
        self._known: dict[tuple[bytes, Axes], Action | None] = {}

    def evolve(self, node: Node, state: Ensemble) -> Ensemble:
        axes = Axes(state.systems, state.array.shape)
        return Ensemble(state.systems, self._run(node, axes, state.array))

    @recursive
    def _run(self, node: Node, axes: Axes, array: Array) -> Array:
        if isinstance(node, Gate | Repeat):
            return _action(node, axes, often=False)(array)
        if not isinstance(node, Qif | Power | Varied):
            for item in rounds(node):
                array = self._run(item, axes, array)
            return array
        name = node.key, axes
        has_seen = name in self._known
        action = self._known.pop(name, None) or _action(node, axes, often=has_seen)
        self._known[name] = action if has_seen else None
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return action(array)


def evolve(node: Node, state: Ensemble) -> Ensemble:
    return Unitaries().evolve(node, state)


def matrix_of(node: Node, wires: Wires) -> Array:
    limits.MEMORY.check(dimension(wires) ** 2)
    identity = np.eye(dimension(wires), dtype=complex)
    return evolve(node, Ensemble.from_columns(wires, dims_of(wires), identity)).grouped(wires)


def is_matrix_power(node: Repeat) -> bool:
    """Whether a loop is so long, and on so few states, that squaring its matrix is quicker."""
    return node.count > 16 * dimension(node.wires) <= 4096


@recursive
def shortened(node: Node) -> Node:
    """The statement with its long loops folded, where a law or a small matrix allows."""
    if not node.has_loop or (isinstance(node, Power) and not is_test(node.formula)):
        return node
    if isinstance(node, Repeat) and node.is_unitary and (node.is_long or node.is_case):
        loop = node = located(times(node.body, node.count), node.origin)
        if isinstance(loop, Repeat) and loop.is_long and is_matrix_power(loop):
            if not any(wire.is_integer for wire in loop.wires):
                operator = Dense(dimension(loop.wires), matrix_of(loop, loop.wires))
                return Gate(operator, loop.wires, origin=loop.origin)
    if any(inner.is_long or getattr(inner, "is_case", False) for inner in node.skim()):
        node = node.map(shortened)
    limits.EXECUTED.check(node.length if isinstance(node, Repeat) else 0, node.origin)
    return node


@recursive
def _action(node: Node, axes: Axes, often: bool) -> Action:
    """With `often`, it is worth some work to make the function quicker."""
    if isinstance(node, Gate):
        return on_axes(axes.shape, axes.of(node.targets), partial(act, node.operator))
    if isinstance(node, Varied):
        coins = axes.of(node.formula.wires)
        first = arguments.action(node.on_each()[0])
        each = [across(axes.shape, axes.of(group), coins, first) for group in node.groups]
        return partial(_in_turn, each, 1)
    if isinstance(node, Qif | Power):
        action = (often and _as_blocks(node, axes)) or _controlled(node, axes, often)
    elif not isinstance(node, Repeat):
        action = partial(_in_turn, [_action(item, axes, often) for item in rounds(node)], 1)
    elif node.count > _FEW_ROUNDS and not (folded := times(node.body, node.count)).has_loop:
        return _action(folded, axes, often)
    elif is_matrix_power(node):
        power = matrix_power(matrix_of(node.body, node.wires), node)
        return on_axes(axes.shape, axes.of(node.wires), partial(multiply, power))
    else:
        limits.SIMULATED.check(node.count, node.origin)
        limits.EXECUTED.check(node.count * node.body.least_length, node.origin)
        body = _action(node.body, axes, often or node.count > 4)
        action = partial(_in_turn, [body], node.count)
    return recursive(action) if node.depth % 16 == 0 else action


def _in_turn(actions: list[Action], count: int, array: Array) -> Array:
    for _ in range(count):
        for action in actions:
            array = action(array)
    return array


def _controlled(node: Qif | Power, axes: Axes, often: bool) -> Action:
    if isinstance(node, Power):
        return _powered(node, axes, often)
    return (_sliced if is_sliced(node) else _layered)(node, axes, often)


def _as_blocks(node: Qif | Power, axes: Axes) -> Action | None:
    """A statement of many passes, as a small matrix for each value of the wires that it reads."""
    targets = tuple(wire for wire in node.wires if wire in node.moved)
    coins = tuple(wire for wire in node.wires if wire not in node.moved)
    dim, count = dimension(targets), dimension(coins)
    if dim > 4 or dim * dim * count > _BLOCK_ENTRIES or passes(node) <= 2 * dim + 2:
        return None
    own = Axes(coins + targets, (*dims_of(coins + targets), dim))
    ones = np.tile(np.eye(dim, dtype=complex), (count, 1, 1)).reshape(own.shape)
    matrices = _controlled(node, own, often=False)(ones).reshape(count, dim, dim)
    return across(axes.shape, axes.of(targets), axes.of(coins), block_action(matrices))


def _powered(node: Power, axes: Axes, often: bool) -> Action:
    """Run the body 2^j times wherever bit j of the count is set."""
    read = axes.of(node.formula.wires)
    shape = [size if k in read else 1 for k, size in enumerate(axes.shape)]
    wires = tuple(sorted(node.formula.wires, key=axes.systems.index))
    counts = table(node.formula, wires).reshape(shape)
    parts = [] if is_skip(node.otherwise) else [(counts == 0, node.otherwise)]
    for sign in (1, -1):
        left = np.maximum(sign * counts, 0)
        for place in range(int(left.max()).bit_length()):
            if (chosen := (left >> place & 1).astype(bool)).any():
                parts.append((chosen, times(node.body, sign << place)))
    actions = [(chosen, _action(body, axes, often)) for chosen, body in parts]

    def run(array: Array) -> Array:
        for chosen, action in actions:
            array = np.where(chosen, action(array), array)
        return array

    return run


def _sliced(node: Qif, axes: Axes, often: bool) -> Action:
    """Run each branch on a slice of the array for each of its few values."""
    coins = axes.of(node.coins)
    inner = axes._replace(shape=tuple(1 if k in coins else n for k, n in enumerate(axes.shape)))
    copies, calls = [], []
    busy = [branch for branch in node.branches if not is_skip(branch.body)]
    for branch in busy:
        body, place = branch.body, [slice(None)] * len(axes.shape)
        is_shift = isinstance(body, Gate) and isinstance(body.operator, Shift)
        action = None if is_shift and len(body.wires) == 1 else _action(body, inner, often)
        for value in branch.values or ():
            for axis, digit in zip(coins, digits(value, dims_of(node.coins)), strict=True):
                place[axis] = slice(digit, digit + 1)
            if action:
                calls.append((tuple(place), action))
            else:
                copies += _rolled(body, place, axes)
    covered = sum(len(branch.values or ()) for branch in busy) == dimension(node.coins)

    def run(array: Array) -> Array:
        result = np.empty(array.shape, complex) if covered else array.copy()
        for target, source in copies:
            result[target] = array[source]
        for target, call in calls:
            result[target] = call(array[target])
        return result

    return run


def _rolled(gate: Node, place: list[slice], axes: Axes) -> list[tuple[tuple[slice, ...], ...]]:
    """A shift of one wire as two copies, each to a place from another."""
    assert isinstance(gate, Gate) and isinstance(gate.operator, Shift)
    (axis,), dim = axes.of(gate.targets), gate.operator.dim
    cut = gate.operator.amount % dim
    pairs = (slice(cut, dim), slice(dim - cut)), (slice(cut), slice(dim - cut, dim))
    return [tuple((*place[:axis], part, *place[axis + 1 :]) for part in pair) for pair in pairs]


def _layered(node: Qif, axes: Axes, often: bool) -> Action:
    """Run each layer once on all its basis states."""
    coins, actions = axes.of(node.coins), []
    for is_stack, group in groupby(layers(node), lambda layer: isinstance(layer.part, Stacked)):
        some = list(group)
        for values, part, _ in some:
            if isinstance(part, Stacked):
                action = stack_action(part.stack, values, part.rows, dimension(node.coins))
                actions.append(across(axes.shape, axes.of(part.targets), coins, action))
        if not is_stack:
            actions.append(_gathered(some, coins, axes, often))
    return partial(_in_turn, actions, 1)


def _gathered(some: list[Layer], coins: list[int], axes: Axes, often: bool) -> Action:
    """Layers that are statements, each on its values of the coins, stacked along one axis."""
    rest = [k for k in range(len(axes.shape)) if k not in coins]
    systems = (None, *(axes.systems[k] for k in rest if k < len(axes.systems)))
    count, shape = prod(axes.shape[k] for k in coins), [axes.shape[k] for k in rest]
    calls = []
    for values, body, outside in some:
        chosen = np.delete(np.arange(count), values) if outside else values
        if isinstance(body, Node) and not is_skip(body) and len(chosen):
            calls.append((chosen, _action(body, Axes(systems, (len(chosen), *shape)), often)))
    order, back = coins + rest, np.argsort(coins + rest).tolist()

    def run(array: Array) -> Array:
        moved = array.transpose(order).copy()
        result = moved.reshape(count, *shape)
        for chosen, call in calls:
            result[chosen] = call(result[chosen])
        return moved.transpose(back)

    return run
