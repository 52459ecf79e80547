"""The encoding of an `int`: value = offset + stride * code, where the offset moves with time.

What every branch shifts by goes into the offset and costs nothing, and a walk that keeps its
parity needs one qubit fewer: left and right become "stay" and "add one".
"""

from __future__ import annotations

from dataclasses import replace
from math import gcd

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.analysis.ranges import RangeAnalysis, Reach, Reaches, analyse
from qgcl2circ.ir.nodes import (
    SKIP,
    Gate,
    If,
    Local,
    Measure,
    Node,
    Qif,
    Repeat,
    Sequence,
    While,
    located,
    sequence,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.substitution import Rewindowing, Window
from qgcl2circ.ir.types import Variable, Wire, width

# Room on both sides of the codes, until their range is known.
_MARGIN = 2**66
# A loop is written out to follow an `int` only up to this many statements.
_UNROLLED = 20_000


def encode_integers(program: Program) -> Program:
    """The same program, with each `int` on a power of two of states numbered by its code."""
    if not program.integers:
        return program
    for wire in program.integers:
        program = _Drift(wire).program(program)
    visited, windows = analyse(program).visited, {}
    for wire, reach in visited.items():
        shifts = (
            node.operator.amount
            for node in program.body.walk()
            if isinstance(node, Gate)
            and node.targets == (wire,)
            and isinstance(node.operator, Shift)
        )
        stride = gcd(*shifts, *(value - reach[0] for value in (*reach[:130], reach[-1]))) or 1
        count = (reach[-1] - reach[0]) // stride + 1
        windows[wire] = Window(Wire(wire.name, 2 ** width(count), 0), reach[0], stride)
    encoded = Rewindowing(windows).program(program)

    def trimmed(old: Variable, new: Variable) -> Variable:
        if not old.is_integer:
            return new
        reach, window = visited[old.wires[0]], windows[old.wires[0]]
        return replace(new, values=new.values[: (reach[-1] - reach[0]) // window.stride + 1])

    return replace(encoded, variables=tuple(map(trimmed, program.variables, encoded.variables)))


class _Drift:
    """Moves one `int` to a wide wire, on which only the differences between branches are shifts."""

    def __init__(self, wire: Wire) -> None:
        self.wire, self.wide = wire, Wire(wire.name, 2 * _MARGIN, 0)

    def _at(self, offset: int) -> Rewindowing:
        return Rewindowing({self.wire: Window(self.wide, offset - _MARGIN)})

    def program(self, program: Program) -> Program:
        body, offset = self.statement(program.body, 0)
        moved = self._at(offset).program(replace(program, initial=(), body=SKIP))
        return replace(moved, initial=tuple(map(self._at(0).state, program.initial)), body=body)

    def _add(self, node: Node, amount: int) -> Node:
        extra = Gate(Shift(self.wide.dim, amount), (self.wide,), "Add") if amount else SKIP
        return sequence(node, located(extra, node.origin))

    @recursive
    def statement(self, node: Node, offset: int) -> tuple[Node, int]:
        if isinstance(node, Local):
            own = self.wire in node.state.wires
            body, after = self.statement(node.body, 0 if own else offset)
            return replace(
                node, state=self._at(0).state(node.state), body=body
            ), offset if own else after
        if self.wire not in node.wires and node.is_unitary:
            return node, offset
        if isinstance(node, Gate):
            assert isinstance(node.operator, Shift)
            return SKIP, offset + node.operator.amount
        if isinstance(node, Repeat):
            return self._repeat(node, offset)
        if isinstance(node, Qif | Measure | While | If):
            return self._alternatives(node, offset)

        def next_item(item: Node) -> Node:
            nonlocal offset
            item, offset = self.statement(item, offset)
            return item

        return node.map(next_item), offset

    def _alternatives(self, node: Qif | Measure | While | If, offset: int) -> tuple[Node, int]:
        results = [self.statement(child, offset) for child in node.children]
        least = offset if isinstance(node, While) else min((o for _, o in results), default=offset)
        bodies = iter([self._add(body, after - least) for body, after in results])
        moved = node.map(lambda _: next(bodies))
        if isinstance(moved, If) or self.wire not in node.operands:
            return moved, least
        return self._at(offset).head(moved), least

    def _repeat(self, node: Repeat, offset: int) -> tuple[Node, int]:
        body, after = self.statement(node.body, offset)
        looks = any(self.wire in n.operands and not isinstance(n, Gate) for n in node.body.walk())
        if not looks or after == offset:
            return replace(node, body=body), offset + node.count * (after - offset)
        if node.size > _UNROLLED:
            return replace(node, body=self._add(body, after - offset)), offset
        return self.statement(_written_out(node), offset)


def _written_out(node: Repeat) -> Node:
    return Sequence((node.body,) * node.count, is_loop=True, origin=node.origin)


def within_light_cone(program: Program, bits: dict[Wire, tuple[Wire, ...]]) -> Node | None:
    """The body with each shift on only the low `bits` that the `int` can have reached by then."""
    if not bits or program.body.size > _UNROLLED // 10:
        return None
    analysis = RangeAnalysis()

    def needed(reach: Reach) -> int:
        return width(reach[-1] + 1)

    def narrowed(node: Node, reaches: Reaches) -> Node:
        if reaches is None or not any(wire in reaches for wire in node.moved):
            return node
        if isinstance(node, Repeat):
            return narrowed(_written_out(node), reaches)
        if isinstance(node, Sequence):

            def next_item(item: Node) -> Node:
                nonlocal reaches
                before, reaches = reaches, analysis.after(item, reaches)
                return narrowed(item, before)

            return node.map(next_item)
        inside = RangeAnalysis()
        inside.after(node, reaches)
        sizes = {
            w: max(needed(r), needed(reaches[w])) for w, r in inside.visited.items() if w in reaches
        }
        return on_low_bits(node, sizes)

    def on_low_bits(node: Node, sizes: dict[Wire, int]) -> Node:
        if isinstance(node, Gate) and isinstance(node.operator, Shift) and node.targets[0] in sizes:
            low = bits[node.targets[0]][-sizes[node.targets[0]] :]
            return replace(node, operator=Shift(2 ** len(low), node.operator.amount), targets=low)
        return node.map(lambda child: on_low_bits(child, sizes))

    return narrowed(program.body, analysis.start(program.initial))
