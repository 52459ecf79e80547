"""Control on qubits whose value is classical: fresh, just reset, or just measured."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Block, Fragment, IfBlock, Item, WhileBlock, join, qubits_in
from qgcl2circ.circuit.gates import CX, Single, Turn, x
from qgcl2circ.circuit.operations import Condition, Measurement, Reset

# A qubit's value: a constant, or the condition under which it is 1.
BitValue = int | Condition


class ClassicalControl:
    """A CX from a known bit is X or nothing. With `feed_forward`, one from a measured bit is a
    conditional X."""

    def __init__(self, zeros: Iterable[int], feed_forward: bool) -> None:
        self.known: dict[int, BitValue] = dict.fromkeys(zeros, 0)
        self.feed_forward = feed_forward
        self._close = precision().invisible

    @recursive
    def __call__(self, fragment: Fragment) -> Fragment:
        is_idle = not fragment.dynamic and fragment.qubits.isdisjoint(self.known)
        if fragment.is_loop or fragment.times > 1 or is_idle:
            self._forget(fragment)
            return fragment
        items = (new for item in fragment.items for new in self._item(item))
        return join(*items, phase=fragment.phase)

    def _item(self, item: Item) -> Iterator[Item]:
        if isinstance(item, CX):
            yield from self._cx(item)
            return
        if isinstance(item, Single):
            self._single(item)
        elif isinstance(item, Turn) and item.axis != "z":
            self._forget(item)
        elif isinstance(item, Fragment):
            item = self(item)
        elif isinstance(item, WhileBlock):
            self.known.clear()
            item = replace(item, body=self(item.body))
            self.known.clear()
        elif isinstance(item, Block):
            self._forget(item)
        elif isinstance(item, Reset):
            if self.known.get(item.qubit) == 0:
                return
            self.known[item.qubit] = 0
        elif isinstance(item, Measurement):
            self._measured(item)
        yield item

    def _measured(self, measurement: Measurement) -> None:
        for qubit, value in list(self.known.items()):
            if isinstance(value, Condition) and value.register == measurement.register:
                del self.known[qubit]
        if self.feed_forward and len(measurement.qubits) == 1:
            self.known.setdefault(measurement.qubits[0], Condition(measurement.register, 1))

    def _forget(self, item: Item) -> None:
        for qubit in qubits_in(item):
            self.known.pop(qubit, None)

    def _single(self, gate: Single) -> None:
        value = self.known.get(gate.qubit)
        if value is not None and abs(gate.matrix[0]) < self._close:
            self.known[gate.qubit] = (
                1 - value if isinstance(value, int) else value._replace(value=1 - value.value)
            )
        elif abs(gate.matrix[1]) >= self._close:
            self.known.pop(gate.qubit, None)

    def _cx(self, gate: CX) -> Iterator[Item]:
        control = self.known.get(gate.control)
        if control == 1:
            yield from self._item(x(gate.target))
        elif control != 0:
            self.known.pop(gate.target, None)
            yield IfBlock(control, join(x(gate.target))) if isinstance(control, Condition) else gate
