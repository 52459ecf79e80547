"""Changes of frame: a basis in which a long stretch of the program is cheap.

Conjugating by a unitary changes no weight, so a frame may span measurements of other wires.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from qgcl2circ.compiler.synthesis import fourier_basis
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.ir.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    Gate,
    Node,
    Power,
    Sequence,
    is_loop,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.types import Wires, dimension, width

Estimator = Callable[[Node], int]
# The dense transform on a longer odd cycle takes too long to synthesise.
_LONGEST_ODD_CYCLE = 256
# On more qubits than this, a carry chain adds a register more cheaply than phases do.
_LONGEST_DRAPER = 10


def in_fourier_frame(node: Node, register: Wires) -> Node:
    """The same statement, as phases between one pair of transforms."""
    phases: dict[int, Node] = {}

    def framed(inner: Node) -> Node:
        if set(register).isdisjoint(inner.wires):
            return inner
        if not isinstance(inner, Gate):
            return inner.map(framed)
        assert isinstance(inner.operator, Shift)
        amount = inner.operator.amount
        if amount not in phases:
            phases[amount] = fourier_basis.shift_as_phases(register, amount)
        return phases[amount]

    origin = next((inner.origin for inner in node.walk() if inner.origin), None)
    change = located(fourier_basis.transform(register), origin)
    return sequence(change, framed(node), inverse(change))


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
        registers = dict.fromkeys(shifted_registers(node))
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
        for register in registers:
            items = self._stretches(items, register)
        return sequence(*map(self._inside, items))

    def _inside(self, node: Node) -> Node:
        if isinstance(node, Sequence) and node.is_loop:
            # Only some of the rounds may share a frame.
            rounds = list(node.items)
            for register in dict.fromkeys(shifted_registers(node)):
                rounds = self._stretches(rounds, register, as_loop=node)
            node = replace(node, items=tuple(rounds))
        return node.map(self if not self.eager else FourierFrames(self.costs, False, self.used))

    def _stretches(
        self, items: list[Node], register: Wires, as_loop: Sequence | None = None
    ) -> list[Node]:
        result: list[Node] = []
        stretch: list[Node] = []
        for item in [*items, None]:
            if item is not None and only_shifts(item, register):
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
