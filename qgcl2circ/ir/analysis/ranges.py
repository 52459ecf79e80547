"""Range analysis: the basis states that each `int` can reach.

It is not trusted: `semantics.reach` confirms its answer before any verdict.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import reduce
from math import gcd

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import LimitError
from qgcl2circ.ir.analysis.bounds import bounds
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
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, digits, dims_of
from qgcl2circ.ir.varied import Varied

# A sorted tuple is exact; past this many values it widens to a range with a stride.
_EXACT = 128
Reach = tuple[int, ...] | range
_LISTED = replace(limits.TABLE, most=2**12)
# None stands for a place that no run gets to.
Reaches = dict[Wire, Reach] | None


def _stride(reach: Reach) -> int:
    if isinstance(reach, range):
        return reach.step
    return gcd(*(value - reach[0] for value in reach))


def union(first: Reach, second: Reach) -> Reach:
    if not first or not second or first == second:
        return first or second
    if isinstance(first, tuple) and isinstance(second, tuple):
        values = sorted({*first, *second})
        if len(values) <= _EXACT:
            return tuple(values)
    stride = gcd(_stride(first), _stride(second), first[0] - second[0]) or 1
    return range(min(first[0], second[0]), max(first[-1], second[-1]) + 1, stride)


def _hull(reach: Reach) -> range:
    return range(reach[0], reach[-1] + 1, _stride(reach) or 1)


def shifted(reach: Reach, amount: int) -> Reach:
    if isinstance(reach, range):
        return range(reach.start + amount, reach.stop + amount, reach.step)
    return tuple(value + amount for value in reach)


def _without(reach: Reach, values: Collection[int]) -> Reach:
    if isinstance(reach, tuple):
        return tuple(value for value in reach if value not in values)
    while reach and reach[0] in values:
        reach = reach[1:]
    while reach and reach[-1] in values:
        reach = reach[:-1]
    return reach


def join(alternatives: Iterable[Reaches]) -> Reaches:
    joined: Reaches = None
    for other in alternatives:
        if joined is None or other is None:
            joined = other if joined is None else joined
        else:
            joined = {wire: union(reach, other[wire]) for wire, reach in joined.items()}
    return joined


class RangeAnalysis:
    """Runs a program on sets of values.

    `visited` gathers all that each `int` holds anywhere, and `before` what the integers hold on
    reaching each statement that looks at one.
    """

    def __init__(self) -> None:
        self.visited: dict[Wire, Reach] = {}
        self.before: dict[Node, Reaches] = {}
        self._steps = 0
        self._idle: dict[Node, bool] = {}

    def start(self, states: Iterable[State]) -> dict[Wire, Reach]:
        reaches: dict[Wire, Reach] = {}
        for state in states:
            for position, wire in enumerate(state.wires):
                if wire.is_integer:
                    held = {digits(k, dims_of(state.wires))[position] for k in state.support}
                    reaches[wire] = self._visit(wire, tuple(sorted(held)))
        return reaches

    @recursive
    def after(self, node: Node, reaches: Reaches) -> Reaches:
        if reaches is None or isinstance(node, Abort):
            return None
        if isinstance(node, Local):
            inner = self.after(node.body, {**reaches, **self.start([node.state])})
            return inner if inner is None else {wire: inner[wire] for wire in reaches}
        if node.is_unitary and not any(wire.is_integer for wire in node.wires):
            return reaches
        self._steps += 1
        limits.EVALUATION.check(4 * self._steps, node.origin)
        if isinstance(node, Gate):
            if not isinstance(node.operator, Shift):
                return reaches
            wire = node.targets[0]
            return {
                **reaches,
                wire: self._visit(wire, shifted(reaches[wire], node.operator.amount)),
            }
        if isinstance(node, Varied):
            return self._varied(node, reaches)
        if isinstance(node, Repeat):
            return self._repeat(node, reaches)
        if isinstance(node, While):
            return self._while(node, reaches)
        self._note(node, reaches)
        if isinstance(node, Qif):
            return self._qif(node, reaches)
        if isinstance(node, Measure):
            return self._measure(node, reaches)
        if isinstance(node, Dependent):
            return join(self.after(child, reaches) for child in node.children)
        for child in rounds(node):
            reaches = self.after(child, reaches)
        return reaches

    def _varied(self, node: Varied, reaches: dict[Wire, Reach]) -> Reaches:
        """Of these gates, only a shift by a formula of records can act on an `int`."""
        if not any(wire.is_integer for wire in node.targets):
            return reaches
        (wire,), sign = node.targets, -1 if node.inverted else 1
        try:
            amounts = possible_values(node.formula, _LISTED)
            ends = [shifted(reaches[wire], sign * amount) for amount in amounts]
        except LimitError:
            least, most = sorted(sign * end for end in bounds(node.formula))
            ends = [range(reaches[wire][0] + least, reaches[wire][-1] + most + 1)]
        return {**reaches, wire: self._visit(wire, reduce(union, ends))}

    def _note(self, node: Node, reaches: Reaches) -> None:
        if any(wire.is_integer for wire in node.operands):
            self.before[node] = join([self.before.get(node), reaches])

    def _visit(self, wire: Wire, reach: Reach) -> Reach:
        self.visited[wire] = union(self.visited.get(wire, ()), reach)
        return reach

    def _qif(self, node: Qif, reaches: dict[Wire, Reach]) -> Reaches:
        if self._is_idle(node):
            return reaches
        dims = dims_of(node.coins)

        def can_select(value: int) -> bool:
            parts = zip(node.coins, digits(value, dims), strict=True)
            return all(part in reaches[coin] for coin, part in parts if coin.is_integer)

        held = reaches.get(node.coins[0]) if len(node.coins) == 1 else None
        has_rest = held is None or bool(held[sum(map(can_select, node.listed)) :])
        live = [
            branch.body
            for branch in node.branches
            if (has_rest if branch.values is None else any(map(can_select, branch.values)))
        ]
        # With no branch yet for any value that can be reached, assume that nothing moves.
        return join(self.after(body, reaches) for body in live) if live else reaches

    def _is_idle(self, node: Qif) -> bool:
        """Whether the branches are unitary, and neither move nor look at an `int`."""
        if node not in self._idle:
            inside = (wire for child in node.outline for wire in child.wires)
            self._idle[node] = node.is_unitary and not any(wire.is_integer for wire in inside)
        return self._idle[node]

    def _measure(self, node: Measure, reaches: dict[Wire, Reach]) -> Reaches:
        results = [self.after(arm, _given(node, m, reaches)) for m, arm in node.arms.items()]
        if node.otherwise is not None or not node.arms:
            rest = _given_none_of(node, node.arms, reaches)
            results.append(self.after(node.otherwise, rest) if node.otherwise else rest)
        return join(results)

    def _repeat(self, node: Repeat, start: dict[Wire, Reach]) -> Reaches:
        if node.count > 256 and node.body.is_unitary and not self._steers(node.body):
            return self._translate(node, start)
        reaches: Reaches = start
        for _ in range(node.count):
            reaches, previous = self.after(node.body, reaches), reaches
            if reaches == previous:
                break
        return reaches

    def _steers(self, body: Node) -> bool:
        """Whether the value of an `int` may decide how one moves."""
        return any(
            not isinstance(inner, Gate)
            and any(wire.is_integer for wire in inner.operands)
            and not (isinstance(inner, Qif) and self._is_idle(inner))
            for inner in body.skim()
        )

    def _translate(self, node: Repeat, reaches: dict[Wire, Reach]) -> Reaches:
        """A body that no `int` steers moves each by the same amounts in every round."""
        moves = RangeAnalysis().after(node.body, dict.fromkeys(reaches, (0,))) or {}
        last: dict[Wire, Reach] = {}
        for wire, reach in reaches.items():
            move, rounds = moves[wire], node.count - 1
            stride = gcd(_stride(move), _stride(reach)) or 1
            ends = reach[0] + rounds * move[0], reach[-1] + rounds * move[-1] + 1
            last[wire] = (
                shifted(reach, rounds * move[0]) if len(move) == 1 else range(*ends, stride)
            )
        # The first two rounds and the last have, between them, the ends and the stride of all.
        self.after(node.body, self.after(node.body, reaches))
        for wire, reach in last.items():
            if reach != reaches[wire]:
                self._fill(node.body, wire)
        return self.after(node.body, last)

    def _fill(self, body: Node, wire: Wire) -> None:
        """Widen the sets of a moving `int`, so that they take in the rounds that are not run."""
        self.visited[wire] = _hull(self.visited[wire])
        for node in body.skim():
            if seen := self.before.get(node):
                self.before[node] = {**seen, wire: _hull(seen[wire])}

    def _while(self, node: While, start: dict[Wire, Reach]) -> Reaches:
        reaches: Reaches = start
        exits: Reaches = None
        done = 0
        while reaches is not None:
            self._note(node, reaches)
            exits = join([exits, _given_none_of(node, [node.again], reaches)])
            if done == node.limit:
                break
            reaches, previous = self.after(node.body, _given(node, node.again, reaches)), reaches
            done += 1
            if reaches == previous:
                break
        return exits


def analyse(program: Program) -> RangeAnalysis:
    analysis = RangeAnalysis()
    # A local in a place that no run gets to needs a window too.
    analysis.start(node.state for node in program.body.skim() if isinstance(node, Local))
    analysis.after(program.body, analysis.start(program.initial))
    return analysis


def _given(node: Observation, outcome: int, reaches: dict[Wire, Reach]) -> Reaches:
    """What the integers can hold once a measurement has given this outcome."""
    instrument = node.instrument
    if len(node.targets) != 1 or not node.targets[0].is_integer:
        return reaches
    wire = node.targets[0]
    if isinstance(instrument, Partition):
        members = instrument.sets[outcome]
        if members is None:
            left = _without(reaches[wire], {k for other in instrument.sets for k in other or ()})
            return {**reaches, wire: left} if left else None
    else:
        members = (outcome,)
    held = tuple(sorted(value for value in members if value in reaches[wire]))
    return {**reaches, wire: held} if held else None


def _given_none_of(
    node: Observation, outcomes: Collection[int], reaches: dict[Wire, Reach]
) -> Reaches:
    if not isinstance(node.instrument, Readout):
        others = (m for m in range(node.instrument.count) if m not in outcomes)
        return join(_given(node, outcome, reaches) for outcome in others)
    wire = node.targets[0]
    if not wire.is_integer:
        return reaches
    left = _without(reaches[wire], outcomes)
    return {**reaches, wire: left} if left else None
