"""A draft written out as named gates on consecutive qubits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import fsum, remainder, tau

from qgcl2circ import limits
from qgcl2circ.circuit.draft import Guarded, Looping, Step, fragments
from qgcl2circ.circuit.naming import named
from qgcl2circ.circuit.operations import Conditional, Loop, Measurement, Named, Operation, Reset
from qgcl2circ.synthesis.fragment import CX, Fragment


class Emitter:
    def __init__(self, place: Mapping[int, int]) -> None:
        self.place = place
        self._known: dict[Fragment, tuple[list[Named], float]] = {}

    def operations(self, steps: Iterable[Step]) -> tuple[tuple[Operation, ...], float]:
        """The operations and the global phase. A phase under a condition cannot be observed."""
        steps = list(steps)
        limits.OUTPUT.check(sum(fragment.size for fragment in fragments(steps)))
        operations: list[Operation] = []
        phases = []
        for step in steps:
            if isinstance(step, Fragment):
                gates, phase = self._gates(step)
                operations += gates
                phases.append(phase)
            elif isinstance(step, Guarded):
                if gates := self._gates(step.fragment)[0]:
                    operations.append(Conditional(step.condition, tuple(gates), step.origin))
            elif isinstance(step, Looping):
                operations.append(Loop(step.condition, self.operations(step.body)[0], step.origin))
            elif isinstance(step, Measurement):
                operations.append(replace(step, qubits=tuple(self.place[q] for q in step.qubits)))
            elif isinstance(step, Reset):
                operations.append(replace(step, qubit=self.place[step.qubit]))
        phase = remainder(fsum(phases), tau)
        return tuple(operations), phase if abs(phase) > 1e-13 else 0.0

    def _gates(self, fragment: Fragment) -> tuple[list[Named], float]:
        if fragment not in self._known:
            gates: list[Named] = []
            phases = [fragment.phase]
            for item in fragment.items:
                if isinstance(item, CX):
                    gates.append(Named("cx", (self.place[item.control], self.place[item.target])))
                    continue
                if isinstance(item, Fragment):
                    inner, phase = self._gates(item)
                else:
                    gate, phase = named(self.place[item.qubit], item.matrix)
                    inner = [gate] if gate else []
                gates += inner
                phases.append(phase)
            self._known[fragment] = (
                gates * fragment.times,
                remainder(fsum(phases), tau) * fragment.times,
            )
        return self._known[fragment]
