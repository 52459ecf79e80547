"""One measurement, under any guards.

Unguarded, a projective measurement is a change of basis and a plain `measure`. Otherwise the
outcome is written on scratch qubits under the guards, and those are measured unconditionally.
Where the coins select another branch, the scratch qubits get an automaton's amplitudes instead,
so that the outcome does not betray the coins.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import KEY_DIGITS
from qgcl2circ.circuit.layout import Encoding
from qgcl2circ.circuit.operations import Register
from qgcl2circ.compiler.lower import outcome_qubits
from qgcl2circ.compiler.lower.conditions import TRUE, Flags, Formula, either, equals
from qgcl2circ.compiler.lower.controls import Controls, Tracker, under
from qgcl2circ.compiler.lower.plans import Plan, plan_for
from qgcl2circ.ir.instruments import Instrument
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import SKIP, Observation, gate, sequence
from qgcl2circ.ir.operators import diagonal
from qgcl2circ.ir.placement import (
    qubit_wires,
    qubits_of,
)


@dataclass(frozen=True)
class Observed:
    """A measurement that has been made: its register holds the plan's code for the outcome."""

    register: Register
    plan: Plan

    def one_of(self, outcomes: Sequence[int]) -> Formula:
        """Holds when the outcome was one of these."""
        return equals(self.register, *map(self.plan.code, outcomes))

    def encoding(self, instrument: Instrument) -> Encoding:
        """From the register's codes to the outcomes' labels."""
        last = instrument.count - 1
        if all(self.plan.code(m) == m for m in {*range(min(last, 2**12)), last}):
            return Encoding(instrument.labels)
        limits.LIST.check(2**self.plan.size)
        labels = {self.plan.code(m): label for m, label in enumerate(instrument.labels)}
        return Encoding([labels.get(code) for code in range(max(labels) + 1)])


def observe(
    flags: Flags,
    node: Observation,
    controls: Controls,
    trackers: Sequence[Tracker],
    idle: int,
    register: Register | None = None,
) -> Observed:
    """Where the condition fails the register reads 0, which is best shared with outcome `idle`."""
    builder = flags.builder
    plan = plan_for(
        node.instrument, node.targets, controls.is_open, idle if controls.when != TRUE else None
    )
    condition = flags.condition(controls.when)
    fillers = [
        (region, amplitudes, flags.condition(flags.both(controls.when, when)))
        for region, tracker in zip(controls.bystanders, trackers, strict=True)
        for amplitudes, when in _by_amplitudes(tracker, plan)
    ]
    register = register or builder.register(
        plan.size, "m" if node.record else "outcome", node.record or ""
    )
    builder.apply(plan.change)
    if plan.direct:
        builder.measure(qubits_of(plan.direct), register)
    else:
        with builder.scratch(plan.size) as qubits:
            scratch = qubit_wires(qubits)
            filling = [
                (region, outcome_qubits.amplitude_stages(np.abs(amplitudes), (), scratch), when)
                for region, amplitudes, when in fillers
            ]
            for k, (before, write) in enumerate(plan.stages(scratch)):
                together = [
                    under(path, stages[k]) for path, stages, when in filling if when == condition
                ]
                builder.apply(under(controls.path, before), condition)
                builder.apply(
                    sequence(under(controls.path, write), *together), condition, scratch[k]
                )
                for path, stages, when in filling:
                    builder.apply(SKIP if when == condition else under(path, stages[k]), when)
            for region, amplitudes, when in fillers:
                phases = gate(diagonal(np.exp(1j * np.angle(amplitudes))), *scratch)
                builder.apply(under(region, phases), when)
            builder.measure(qubits, register, last_use=True)
    builder.apply(inverse(plan.change))
    return Observed(register, plan)


def _by_amplitudes(tracker: Tracker, plan: Plan) -> list[tuple[np.ndarray, Formula]]:
    """Histories with the same next amplitudes share their gates."""
    groups: dict[bytes, tuple[np.ndarray, list[Formula]]] = {}
    for automaton, when in tracker.items():
        amplitudes = np.zeros(2**plan.size, complex)
        for outcome, (amplitude, _) in enumerate(automaton.transitions):
            amplitudes[plan.code(outcome)] = amplitude
        groups.setdefault((amplitudes.round(KEY_DIGITS + 1) + 0).tobytes(), (amplitudes, []))[
            1
        ].append(when)
    return [(a, either(whens) if len(groups) > 1 else TRUE) for a, whens in groups.values()]
