"""Confirming the window of each `int`, by following the set of its values through the program.

The front end's range analysis chose the windows, and let guards leave out what it found unreached.
Were it wrong, the simulator and the circuit could wrap alike. A set here is the bits of an integer.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import reduce
from itertools import product
from operator import or_

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import SILENT
from qgcl2circ.errors import InternalError
from qgcl2circ.ir.evaluation import possible_values
from qgcl2circ.ir.instruments import Partition, Readout
from qgcl2circ.ir.nodes import (
    Abort,
    Dependent,
    Gate,
    Local,
    Measure,
    Node,
    Observation,
    Qif,
    Repeat,
    While,
    rounds,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.states import State
from qgcl2circ.ir.tables import table_of
from qgcl2circ.ir.types import Wire, digits, dims_of, undigits
from qgcl2circ.ir.varied import Varied

# None stands for a place that no run gets to.
Held = dict[Wire, int] | None


def confirm_windows(initial: Iterable[State], body: Node) -> None:
    """Raises `InternalError` if an `int` can leave its window, or meet no guard."""
    _after(body, _started(initial))


def _require(holds: object) -> None:
    if not holds:
        raise InternalError("an `int` reaches a value that the range analysis missed")


def _started(states: Iterable[State]) -> dict[Wire, int]:
    held = {}
    for state in states:
        for position, wire in enumerate(state.wires):
            if wire.is_integer:
                limits.MEMORY.check(wire.dim)
                weight = sum(abs(a) ** 2 for part in state.components for _, a in part)
                _require(abs(weight - 1) < SILENT)
                held[wire] = _set(digits(k, dims_of(state.wires))[position] for k in state.support)
    return held


def _set(values: Iterable[int]) -> int:
    return reduce(or_, (1 << value for value in values), 0)


def _members(values: int) -> Iterator[int]:
    return (k for k, bit in enumerate(reversed(f"{values:b}")) if bit == "1")


def _joined(ways: Iterable[Held]) -> Held:
    live = [held for held in ways if held is not None]
    return {wire: reduce(or_, (held[wire] for held in live)) for wire in live[0]} if live else None


def _shifted(held: dict[Wire, int], wire: Wire, amount: int) -> Held:
    values = held[wire]
    _require((values & -values).bit_length() > -amount and values.bit_length() + amount <= wire.dim)
    return {**held, wire: values << amount if amount > 0 else values >> -amount}


@recursive
def _after(node: Node, held: Held) -> Held:
    if held is None or isinstance(node, Abort):
        return None
    if node.is_unitary and held.keys().isdisjoint(node.wires):
        return held
    if isinstance(node, Gate):
        assert isinstance(node.operator, Shift)
        return _shifted(held, node.targets[0], node.operator.amount)
    if isinstance(node, Varied):
        if held.keys().isdisjoint(node.targets):
            return held
        amounts, sign = possible_values(node.formula, limits.MEMORY), (-1) ** node.inverted
        return _joined(_shifted(held, node.targets[0], sign * amount) for amount in amounts)
    if isinstance(node, Local):
        inner = _after(node.body, held | _started([node.state]))
        return None if inner is None else {wire: inner[wire] for wire in held}
    if isinstance(node, Qif):
        return _joined(_after(body, held) for body in _selected(node, held))
    if isinstance(node, Dependent):
        return _joined(_after(child, held) for child in node.children)
    if isinstance(node, Measure):
        rest = _given(node, node.arms, held, among=False)
        _require(node.otherwise or rest is None or not isinstance(node.instrument, Readout))
        arms = [_after(arm, _given(node, [m], held)) for m, arm in node.arms.items()]
        return _joined([*arms, _after(node.otherwise, rest) if node.otherwise else None])
    return _looped(node, held)


def _looped(node: Node, held: Held) -> Held:
    if not isinstance(node, Repeat | While):
        return reduce(lambda before, item: _after(item, before), rounds(node), held)
    left = node.count if isinstance(node, Repeat) else -1 if node.limit is None else node.limit
    exits: Held = None
    while held is not None:
        before = held
        if isinstance(node, While):
            exits = _joined([exits, _given(node, [node.again], held, among=False)])
            held = _given(node, [node.again], held)
        if not left or (held := _after(node.body, held)) == before:
            break
        left -= 1
    return exits if isinstance(node, While) else held


def _selected(node: Qif, held: dict[Wire, int]) -> Iterable[Node]:
    """The branches that the coins can select."""
    if held.keys().isdisjoint(node.coins):
        return node.outline
    choices = (_members(held[w]) if w in held else range(w.dim) for w in node.coins)
    states = {undigits(parts, dims_of(node.coins)) for parts in product(*choices)}
    if (table := table_of(node)) is not None:
        _require(states.issubset(table.values))
        return node.outline
    others = states.difference(node.listed)
    _require(not others or not node.is_partial)
    return [
        branch.body
        for branch in node.branches
        if (others if branch.values is None else states.intersection(branch.values))
    ]


def _given(
    node: Observation, outcomes: Collection[int], held: dict[Wire, int], among: bool = True
) -> Held:
    """What is held once the outcome is `among` these, or is not."""
    instrument, listed = node.instrument, [m for m in outcomes if m >= 0]
    if len(node.targets) != 1 or (wire := node.targets[0]) not in held:
        return held if (listed if among else len(listed) < instrument.count) else None
    states = _set(listed)
    if isinstance(instrument, Partition):
        named = _set(k for members in instrument.sets for k in members or ())
        sets = (instrument.sets[m] for m in listed)
        states = reduce(or_, (~named if own is None else _set(own) for own in sets), 0)
    left = held[wire] & (states if among else ~states)
    return {**held, wire: left} if left else None
