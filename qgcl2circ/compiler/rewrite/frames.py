"""Changes of frame: a basis in which a long stretch of the program is cheap.

Conjugating by a unitary changes no weight, so a frame may span measurements of other wires.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.rewrite.reading import on_difference, singled_out
from qgcl2circ.compiler.synthesis import fourier_basis
from qgcl2circ.compiler.synthesis.modular import add, around
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.ir.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.ir.formulas import Register
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Gate,
    Local,
    Node,
    Power,
    Sequence,
    controlled,
    is_loop,
    is_skip,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.types import Wires, digits, dimension, dims_of, width

Estimator = Callable[[Node], int]
# The dense transform on a longer odd cycle takes too long to synthesise.
_LONGEST_ODD_CYCLE = 256
# On more qubits than this, a carry chain adds a register more cheaply than phases do.
_LONGEST_DRAPER = 10
_MOST_FLIPPED = 256
_MOST_WALKERS = 6


@recursive
def fits_frame(node: Node, register: Wires) -> bool:
    """Whether the register is only shifted, or tested for one value at a time."""
    if set(register).isdisjoint(node.wires):
        return True
    if not set(register).isdisjoint(node.operands) and register[0] not in node.moved:
        return _has_cheap_states(register) and bool(singled_out(node, register))
    if isinstance(node, Gate | Local) or not set(register).isdisjoint(node.operands):
        return only_shifts(node, register)
    return all(fits_frame(child, register) for child in node.children)


def in_fourier_frame(node: Node, register: Wires) -> Node:
    """The same statement, as phases between one pair of transforms."""
    phases: dict[int, Node] = {}

    def framed(inner: Node) -> Node:
        if set(register).isdisjoint(inner.wires):
            return inner
        if register[0] in inner.moved and (steps := _bit_by_bit(inner)):
            return framed(steps)
        if set(register).isdisjoint(inner.operands):
            return inner.map(framed)
        if isinstance(inner, Gate) and isinstance(inner.operator, Shift):
            amount = inner.operator.amount
            if amount not in phases:
                phases[amount] = fourier_basis.shift_as_phases(register, amount)
            return phases[amount]
        found = singled_out(inner, register)
        assert found is not None
        return around(located(inverse(_as_transformed(register, found[0])), inner.origin), found[1])

    origin = next((inner.origin for inner in node.walk() if inner.origin), None)
    change = located(fourier_basis.transform(register), origin)
    return sequence(change, framed(node), inverse(change))


def _bit_by_bit(node: Node) -> Node | None:
    """A register's qubits added one at a time, so that no power of a phase is rounded."""
    if not isinstance(node, Power) or not is_skip(node.otherwise):
        return None
    step, count = node.body, node.formula
    if not isinstance(count, Register) or not is_binary(count.digits):
        return None
    if not isinstance(step, Gate) or not isinstance(step.operator, Shift):
        return None
    amount, bits = step.operator.amount, enumerate(count.digits[::-1])
    steps = (controlled((bit,), [1], add(step.targets, amount << k)) for k, bit in bits)
    return located(sequence(*steps), node.origin)


def _has_cheap_states(register: Wires) -> bool:
    return dimension(register) > 2 and max(dims_of(register)) < 8


def _as_transformed(register: Wires, value: int) -> Node:
    """Gates on single wires that do to one basis state what the transform does."""
    pairs = zip(register, digits(value, dims_of(register)), strict=True)
    spread = (sequence(add((w,), -digit), fourier_basis.transform((w,))) for w, digit in pairs)
    return sequence(*spread, fourier_basis.shift_as_phases(register, value))


def in_relative_frame(loop: Node, x: Wires, y: Wires) -> Node | None:
    """Two walkers that interact through x - y: with that in x, the other is only shifted."""

    @recursive
    def framed(node: Node) -> Node | None:
        if set(x + y).isdisjoint(node.wires):
            return node
        if isinstance(node, Gate) and isinstance(node.operator, Shift) and node.targets in (x, y):
            back = located(add(x, -node.operator.amount), node.origin)
            return node if node.targets == x else sequence(node, back)
        if not set(x + y).isdisjoint(node.operands) or isinstance(node, Local):
            return on_difference(node, x, y)
        children: list[Node] = []
        for child in node.children:
            if (new := framed(child)) is None:
                return None
            children.append(new)
        following = iter(children)
        return node.map(lambda _: next(following))

    inside = framed(loop)
    rest: Node = SKIP
    if inside is None and isinstance(loop, Sequence):
        # On a line, the differences of the last rounds may wrap around.
        first = tuple(filter(None, takewhile(bool, map(framed, loop.items))))
        if 2 * len(first) > len(loop.items):
            inside, rest = replace(loop, items=first), replace(loop, items=loop.items[len(first) :])
    change = Power(Register(y), add(x, -1), SKIP, origin=loop.origin)
    return inside and sequence(around(change, inside), rest)


def _with_relative_frames(loop: Node) -> Node:
    registers = dict.fromkeys(shifted_registers(loop)) if is_loop(loop) else {}
    read = [r for r in registers if _has_cheap_states(r) and not only_shifts(loop, r)]
    while len(read) in range(2, _MOST_WALKERS + 1):
        x = read.pop(0)
        for y in (y for y in read if dims_of(y) == dims_of(x) and set(x).isdisjoint(y)):
            if not fits_frame(loop, x) and (framed := in_relative_frame(loop, x, y)):
                loop = framed
                break
    return loop


class FourierFrames:
    """Puts each longest stretch that only shifts a register in that register's Fourier basis.

    It does so where that is cheaper as it stands. With `eager`, it does so wherever later rules
    could make it pay: fusion, a known start or a final measurement.
    """

    def __init__(self, costs: Synthesiser, eager: bool, used: Counter[str]) -> None:
        self.costs, self.eager, self.used = costs, eager, used

    def __call__(self, node: Node) -> Node:
        if isinstance(node, Gate) and not self.eager:
            return node
        registers = self._worth_trying(node)
        if not registers and node.is_unitary:
            return node
        if (
            not self.eager
            and is_loop(node)
            and len({dimension(r) for r in registers}) < len(registers)
        ):
            # A walk on a lattice: costing one axis at a time would build the others' adders.
            trial = FourierFrames(self.costs, True, Counter())
            if self.costs.cost(framed := trial(node)) < self.costs.floor(node):
                self.used.update(trial.used)
                return framed
        items = list(statements(node))
        if self.eager:
            items = list(statements(sequence(*map(_with_relative_frames, items))))
            self.used["relative frame"] += len(items) > len(statements(node))
        for register in registers:
            items = self._stretches(items, register)
        return sequence(*map(self._inside, items))

    def _worth_trying(self, node: Node) -> list[Wires]:
        """Single qubits take a frame only to be fused, and each is a pass over the statement."""
        registers = list(dict.fromkeys(shifted_registers(node)))
        wide = [register for register in registers if dimension(register) > 2]
        takes_flips = self.eager and node.has_loop and len(registers) - len(wide) <= _MOST_FLIPPED
        return registers if takes_flips else wide

    def _inside(self, node: Node) -> Node:
        if isinstance(node, Sequence) and node.is_loop:
            # Only some of the rounds may share a frame.
            rounds = list(node.items)
            for register in self._worth_trying(node):
                rounds = self._stretches(rounds, register, as_loop=node)
            node = replace(node, items=tuple(rounds))
        return node.map(self if not self.eager else FourierFrames(self.costs, False, self.used))

    def _stretches(
        self, items: list[Node], register: Wires, as_loop: Sequence | None = None
    ) -> list[Node]:
        result: list[Node] = []
        stretch: list[Node] = []
        for item in [*items, None]:
            if item is not None and fits_frame(item, register):
                (stretch if stretch or register[0] in item.moved else result).append(item)
                continue
            after: list[Node] = []
            while stretch and register[0] not in stretch[-1].moved:
                after.insert(0, stretch.pop())
            whole = replace(as_loop, items=tuple(stretch)) if as_loop else sequence(*stretch)
            framed = self._framed(whole, register) if len(stretch) > bool(as_loop) else None
            result += stretch if framed is None else [framed] if as_loop else statements(framed)
            result += after + ([] if item is None else [item])
            stretch = []
        return result

    def _framed(self, node: Node, register: Wires) -> Node | None:
        odd = max(wire.dim for wire in register)
        if dimension(register) == 2:
            # A flip costs what its phase does, so the Hadamard frame pays only through fusion.
            if not self.eager or not node.is_unitary or not any(map(is_loop, statements(node))):
                return None
        elif odd > _LONGEST_ODD_CYCLE or (odd > 8 and 4 ** width(odd) > 2 * self.costs.cost(node)):
            return None
        # The transform on three qubits takes a rotation already.
        if (
            self.costs.objective.counts_t
            and dimension(register) > 4
            and not self.costs.rotates(node)
        ):
            return None
        adds_registers = any(
            isinstance(inner, Power) and register[0] in inner.moved for inner in node.walk()
        )
        if adds_registers and len(register) > _LONGEST_DRAPER:
            return None
        framed = in_fourier_frame(node, register)
        if not self.eager and not self.costs.is_cheaper(framed, node):
            return None
        self.used["Hadamard frame" if dimension(register) == 2 else "Fourier frame"] += 1
        return framed
