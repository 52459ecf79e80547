"""The qubits, bits and items of a circuit under construction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from qgcl2circ.base import limits
from qgcl2circ.circuit.circuit import Namer
from qgcl2circ.circuit.fragment import BARRIER, Fragment, IfBlock, Item, join, relabelled
from qgcl2circ.circuit.gates import CX
from qgcl2circ.circuit.operations import Condition, Measurement, Register, Reset
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.ir.nodes import Node, controlled, is_skip, located
from qgcl2circ.ir.placement import Qubits, qubit_wires
from qgcl2circ.ir.types import Wire
from qgcl2circ.source import Origin

# Qubits are numbered sparsely until the end, when those that were used close ranks.
FIRST_ANCILLA, FIRST_FRESH = 2 * limits.QUBITS.most, 3 * limits.QUBITS.most


def ancilla_qubits(count: int) -> range:
    """The qubits that the optimiser may add. Those of a smaller count are the first of these."""
    return range(FIRST_FRESH - 1, FIRST_FRESH - 1 - count, -1)


def ancillas_in(fragment: Fragment) -> int:
    return sum(FIRST_ANCILLA <= qubit < FIRST_FRESH for qubit in fragment.qubits)


class CircuitBuilder:
    """Scratch qubits form a stack above `top`. Each is reset before it is given back."""

    def __init__(self, synthesiser: Synthesiser, top: int) -> None:
        self.synthesiser = synthesiser
        self.top = top
        self.items: list[Item] = []
        self.registers: list[Register] = []
        self.origin: Origin | None = None
        self._name = Namer()

    def apply(
        self, node: Node, condition: Condition | None = None, zero: Wire | None = None
    ) -> None:
        """`zero` is the one wire that the statement moves, if it is known to hold |0>."""
        if is_skip(node):
            return
        synthesiser = self.synthesiser
        fragment = synthesiser.on_zero(node, zero) if zero else synthesiser.fragment(node)
        fragment = Fragment((fragment,), origin=self.origin)
        self._add(IfBlock(condition, fragment, self.origin) if condition else fragment)

    def _add(self, item: Item) -> None:
        self.items.append(item)
        # Each item is at least a gate or two, and takes far longer to make.
        limits.OUTPUT.check(8 * len(self.items), self.origin)

    def expect(self, rounds: int, start: int) -> None:
        """Refuse now if more rounds, like that which began at item `start`, would be too many."""
        each = sum(item is not BARRIER for item in self.items[start:])
        limits.OUTPUT.check(8 * (len(self.items) + rounds * each), self.origin)

    @property
    def num_bits(self) -> int:
        return self.registers[-1].first + self.registers[-1].size if self.registers else 0

    def register(self, size: int, prefix: str, name: str = "") -> Register:
        """A new register after all the others, under a name that no other has."""
        self.registers.append(Register(self._name(prefix, name), self.num_bits, size))
        return self.registers[-1]

    def measure(self, qubits: Qubits, register: Register, last_use: bool = False) -> None:
        """Qubits are given most significant first. With `last_use`, no gate needs them again."""
        self._add(Measurement(qubits[::-1], register, self.origin))

    def reset(self, qubits: Qubits) -> None:
        self.items += [Reset(qubit, self.origin) for qubit in sorted(qubits)]

    @contextmanager
    def scratch(self, count: int) -> Iterator[Qubits]:
        """Qubits in |0>, most significant first."""
        qubits = tuple(reversed(range(self.top, self.top + count)))
        with self.holding(qubits):
            yield qubits

    @contextmanager
    def holding(self, qubits: Qubits, needs_reset: bool = True) -> Iterator[None]:
        """Keep scratch above these qubits during the block, and reset them after it."""
        before = self.top
        self.top = max(before, max(qubits) + 1)
        yield
        self.top = before
        self.reset(qubits if needs_reset else ())

    def finish(self) -> Fragment:
        """The whole circuit."""
        return join(*self.items)


class DeferringBuilder(CircuitBuilder):
    """Makes a static circuit: an outcome stays on a qubit, which controls the gates that depend
    on it and is measured at the end, and a reset takes a fresh qubit instead."""

    def __init__(self, synthesiser: Synthesiser, top: int) -> None:
        super().__init__(synthesiser, top)
        self._current: dict[int, int] = {}
        self._held: dict[Register, Qubits] = {}
        self._fresh = FIRST_FRESH

    def _place(self, qubit: int) -> int:
        return self._current.get(qubit, qubit)

    def _take(self) -> int:
        self._fresh += 1
        limits.CIRCUIT_QUBITS.check(self._fresh - FIRST_FRESH, self.origin)
        return self._fresh

    def apply(
        self, node: Node, condition: Condition | None = None, zero: Wire | None = None
    ) -> None:
        """A condition becomes control on the qubits that hold its register."""
        if condition:
            coins = qubit_wires(self._held[condition.register])
            node = located(controlled(coins, [condition.value], node), self.origin)
        super().apply(node, None, zero)

    def _add(self, item: Item) -> None:
        assert isinstance(item, Fragment)
        super()._add(relabelled(item, {q: self._place(q) for q in item.qubits}.__getitem__))

    def measure(self, qubits: Qubits, register: Register, last_use: bool = False) -> None:
        """Copy each qubit with a CX, or with `last_use` keep the qubit itself, until `finish`."""
        # An outcome gets a name of its own, which no later reset of its qubit can disturb.
        names = tuple(self._take() for _ in qubits)
        if last_use:
            self._current.update(zip(names, map(self._place, qubits), strict=True))
        else:
            self._add(replace(join(*map(CX, qubits, names)), origin=self.origin))
        self._held[register] = names

    def reset(self, qubits: Qubits) -> None:
        """Leave the qubits as they are, and use fresh ones in their place."""
        self._current.update({qubit: self._take() for qubit in qubits})

    def finish(self) -> Fragment:
        """The whole circuit, with all its measurements at the end."""
        held = self._held.items()
        return join(
            *self.items, *(Measurement(tuple(map(self._place, q[::-1])), r) for r, q in held)
        )
