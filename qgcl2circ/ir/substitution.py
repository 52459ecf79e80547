"""Moving statements to other wires."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from qgcl2circ.ir.formulas import Formula, Register, bottom_up, with_parts
from qgcl2circ.ir.instruments import Partition, Readout
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Local,
    Measure,
    Node,
    Observation,
    Power,
    Qif,
    While,
    unknown,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.tables import Table
from qgcl2circ.ir.types import Values, Wire, Wires, digits, dimension, dims_of, undigits
from qgcl2circ.ir.varied import Varied


def renamed(node: Node, images: Callable[[Wire], Wires]) -> Node:
    """Replace each wire that this one node names by wires of the same joint dimension."""

    def moved(wires: Wires) -> Wires:
        return tuple(image for wire in wires for image in images(wire))

    def step(part: Formula, parts: list[Formula]) -> Formula:
        return (
            Register(moved(part.digits)) if isinstance(part, Register) else with_parts(part, parts)
        )

    if isinstance(node, Gate | Observation):
        return replace(node, targets=moved(node.targets))
    if isinstance(node, Qif):
        return replace(node, coins=moved(node.coins))
    if isinstance(node, Local):
        return replace(node, state=replace(node.state, wires=moved(node.state.wires)))
    if isinstance(node, Varied):
        node = replace(node, groups=tuple(map(moved, node.groups)))
    if isinstance(node, Power | Varied):
        return replace(node, formula=bottom_up(node.formula, step))
    return node


def substitute(node: Node, images: Mapping[Wire, Wires]) -> Node:
    """`renamed`, throughout a statement."""
    inner = node.map(lambda child: substitute(child, images))
    return renamed(inner, lambda wire: images.get(wire, (wire,)))


@dataclass(frozen=True)
class Window:
    """A new wire for an `int`: its state k is the old state first + stride * k."""

    wire: Wire
    first: int
    stride: int = 1

    def index(self, old: int) -> int | None:
        new, remainder = divmod(old - self.first, self.stride)
        return new if remainder == 0 and 0 <= new < self.wire.dim else None


class Rewindowing:
    """Renumbers the basis states of integers, dropping those that fall outside their window."""

    def __init__(self, windows: Mapping[Wire, Window]) -> None:
        self.windows = windows

    def wires(self, wires: Wires) -> Wires:
        return tuple(self.windows[w].wire if w in self.windows else w for w in wires)

    def index(self, old: int, wires: Wires) -> int | None:
        parts = []
        for wire, part in zip(wires, digits(old, dims_of(wires)), strict=True):
            new = self.windows[wire].index(part) if wire in self.windows else part
            if new is None:
                return None
            parts.append(new)
        return undigits(parts, dims_of(self.wires(wires)))

    def indices(self, old: Iterable[int] | None, wires: Wires) -> tuple[int, ...] | None:
        if old is None:
            return None
        return tuple(new for k in old if (new := self.index(k, wires)) is not None)

    def state(self, state: State) -> State:
        components = tuple(
            tuple((new, a) for k, a in component if (new := self.index(k, state.wires)) is not None)
            for component in state.components
        )
        return State(self.wires(state.wires), components)

    def program(self, program: Program) -> Program:
        variables = tuple(
            replace(v, wires=self.wires(v.wires), values=self._values(v.wires[0], v.values))
            if v.wires[0] in self.windows
            else v
            for v in program.variables
        )
        initial = tuple(map(self.state, program.initial))
        body = self.statement(program.body)
        return replace(program, variables=variables, initial=initial, body=body)

    def _values(self, wire: Wire, old: Values) -> range:
        assert isinstance(old, range)
        window = self.windows[wire]
        first = old.start + window.first
        return range(first, first + window.wire.dim * window.stride, window.stride)

    def statement(self, node: Node) -> Node:
        """The whole of a statement, for windows whose strides divide every shift."""
        if isinstance(node, Qif) and (kept := self._table(node)):
            return kept
        node = node.map(self.statement)
        if isinstance(node, Local):
            return replace(node, state=self.state(node.state))
        if not any(wire in self.windows for wire in node.operands):
            return node
        if isinstance(node, Gate):
            assert isinstance(node.operator, Shift)
            targets = self.wires(node.targets)
            stride = self.windows[node.targets[0]].stride
            operator = Shift(dimension(targets), node.operator.amount // stride)
            return replace(node, operator=operator, targets=targets)
        if isinstance(node, Varied):
            return replace(node, groups=tuple(map(self.wires, node.groups)))
        if not isinstance(node, Qif | Measure | While):
            raise unknown(node)
        return self.head(node)

    def _table(self, node: Qif) -> Qif | None:
        """A table stays one if its window holds all its values."""
        table = node.branches
        if not isinstance(table, Table):
            return None
        if (window := self.windows.get(node.coins[0])) is None:
            return node
        old = table.values
        if window.stride != 1 or window.index(old[0]) is None or window.index(old[-1]) is None:
            return None
        if isinstance(old, range):
            new: Sequence[int] = range(old.start - window.first, old.stop - window.first, old.step)
        else:
            new = [value - window.first for value in old]
        return replace(node, coins=(window.wire,), branches=replace(table, values=new))

    def head(self, node: Qif | Measure | While) -> Node:
        """The guards or the measurement of one node."""
        if isinstance(node, Qif):
            branches = (Branch(self.indices(b.values, node.coins), b.body) for b in node.branches)
            return replace(node, coins=self.wires(node.coins), branches=tuple(branches))
        old, targets = node.targets, self.wires(node.targets)
        instrument, dim = node.instrument, dimension(targets)
        if isinstance(instrument, Partition):
            sets = tuple(self.indices(members, old) for members in instrument.sets)
            return replace(
                node, targets=targets, instrument=replace(instrument, dim=dim, sets=sets)
            )
        window = self.windows[old[0]]
        instrument = Readout(dim, self._values(old[0], instrument.labels))
        if isinstance(node, Measure):
            arms = {k: arm for m, arm in node.arms.items() if (k := window.index(m)) is not None}
            return replace(node, targets=targets, instrument=instrument, arms=arms)
        again = window.index(node.again)
        if again is None:
            # The loop never starts, and no outcome has the number -1.
            return replace(node, targets=targets, instrument=instrument, again=-1, body=SKIP)
        return replace(node, targets=targets, instrument=instrument, again=again)
