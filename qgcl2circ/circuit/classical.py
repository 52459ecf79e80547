"""Control on qubits whose value is classical: fresh, just reset, or just measured."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from qgcl2circ.circuit.draft import Guarded, Looping, Step
from qgcl2circ.circuit.operations import Condition, Measurement, Reset
from qgcl2circ.circuit.peephole import is_diagonal
from qgcl2circ.synthesis.fragment import CX, Fragment, Primitive, Single, join, x

# A qubit's value: a constant, or the condition under which it is 1.
Value = int | Condition


class ClassicalControl:
    """A CX from a known bit is X or nothing. With `feed_forward`, one from a measured bit is a
    conditional X."""

    def __init__(self, zeros: Iterable[int], feed_forward: bool) -> None:
        self.known: dict[int, Value] = dict.fromkeys(zeros, 0)
        self.feed_forward = feed_forward

    def steps(self, steps: Iterable[Step]) -> Iterator[Step]:
        for step in steps:
            if isinstance(step, Fragment):
                yield from self._fragment(step)
                continue
            if isinstance(step, Guarded):
                self._forget(step.fragment)
            elif isinstance(step, Looping):
                self.known.clear()
                step = replace(step, body=tuple(self.steps(step.body)))
                self.known.clear()
            elif isinstance(step, Reset):
                if self.known.get(step.qubit) == 0:
                    continue
                self.known[step.qubit] = 0
            elif isinstance(step, Measurement):
                self._measured(step)
            yield step

    def _measured(self, step: Measurement) -> None:
        for qubit, value in list(self.known.items()):
            if isinstance(value, Condition) and value.register == step.register:
                del self.known[qubit]
        if self.feed_forward and len(step.qubits) == 1:
            self.known.setdefault(step.qubits[0], Condition(step.register, 1))

    def _forget(self, fragment: Fragment) -> None:
        for qubit in fragment.qubits:
            self.known.pop(qubit, None)

    def _fragment(self, fragment: Fragment) -> Iterator[Step]:
        if fragment.is_loop or fragment.times > 1 or fragment.qubits.isdisjoint(self.known):
            self._forget(fragment)
            yield fragment
            return
        run: list[Primitive] = []
        for item in fragment.items:
            found = self._fragment(item) if isinstance(item, Fragment) else self._gate(item)
            for step in found:
                if isinstance(step, Single | CX):
                    run.append(step)
                else:
                    yield from (join(*run), step)
                    run = []
        yield join(*run, phase=fragment.phase)

    def _gate(self, gate: Primitive) -> Iterator[Primitive | Guarded]:
        if isinstance(gate, Single):
            value = self.known.get(gate.qubit)
            if value is not None and abs(gate.matrix[0]) < 1e-15:
                flipped = (
                    1 - value if isinstance(value, int) else value._replace(value=1 - value.value)
                )
                self.known[gate.qubit] = flipped
            elif not is_diagonal(gate.matrix):
                self.known.pop(gate.qubit, None)
            yield gate
            return
        control = self.known.get(gate.control)
        if control == 1:
            yield from self._gate(x(gate.target))
        elif control != 0:
            self.known.pop(gate.target, None)
            yield Guarded(control, join(x(gate.target))) if isinstance(control, Condition) else gate
