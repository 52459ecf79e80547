"""One comparison of a traced circuit with a program, under a given layout."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np

from qgcl2circ import limits
from qgcl2circ.circuit.layout import BitsEqual, Encoding, Layout, Reading, holds, read
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Weigh, qubits_touched
from qgcl2circ.program.nodes import Measure, Observation
from qgcl2circ.program.program import Program
from qgcl2circ.program.types import Array, Variable, digits, wires_of
from qgcl2circ.reasoning.comparison import Outputs, Probe, choose_probe, distance, factor
from qgcl2circ.semantics.channel import REFERENCE, outputs
from qgcl2circ.semantics.ensemble import Ensemble, mixture
from qgcl2circ.semantics.evaluator import Records, Tallies
from qgcl2circ.verification import scheduling
from qgcl2circ.verification.fusing import fused
from qgcl2circ.verification.simulator import Simulator, holding, mask_of, summed

Progress = Callable[[int, int], None]
# With more combinations of records than this, they are weighed instead of kept apart.
_MOST_RECORDS = 2**10


@dataclass(frozen=True)
class Comparison:
    probe: Probe
    expected: Outputs
    found: Outputs
    distance: float
    weighed: bool
    entangled: list[int]
    label: Callable[[int], str]


class _Memory:
    """An integer read as a sequence of bits."""

    def __init__(self, value: int) -> None:
        self.value = value

    def __getitem__(self, bit: int) -> int:
        return self.value >> bit & 1


def _bits(readings: Sequence[Reading]) -> tuple[int, ...]:
    tests = (bit for reading in readings for test in reading.when for bit in test.bits)
    return (*tests, *(bit for reading in readings for bit in reading.bits))


def _survives(tests: Sequence[BitsEqual]) -> Weigh:
    bits = tuple(bit for test in tests for bit in test.bits)
    return Weigh(Classical(bits, lambda memory: not holds(tests, _Memory(memory))))


def _weighs(readings: Sequence[Reading], tally: Callable[[object], float]) -> Weigh:
    return Weigh(Classical(_bits(readings), lambda memory: tally(read(readings, _Memory(memory)))))


def encoded(
    array: Array, variables: Sequence[Variable], places: Sequence[tuple[Encoding, int]]
) -> Array:
    """Renumber the first axis from the variables' values to their codes on so many qubits.

    A value that has no code is lost, which the comparison then counts as an error.
    """
    rest = array.shape[1:]
    array = array.reshape(*(variable.dim for variable in variables), *rest)
    for axis, (variable, (encoding, qubits)) in enumerate(zip(variables, places, strict=True)):
        if encoding.table == variable.values and variable.dim == 2**qubits:
            continue
        limits.MEMORY.check(max(1, array.size // variable.dim) * 2**qubits)
        pairs = [
            (code, v) for code, v in encoding.items() if v in variable.values and code < 2**qubits
        ]
        wide = np.zeros((*array.shape[:axis], 2**qubits, *array.shape[axis + 1 :]), complex)
        rows = [variable.index(value) for _, value in pairs]
        np.moveaxis(wide, axis, 0)[[code for code, _ in pairs]] = np.moveaxis(array, axis, 0)[rows]
        array = wide
    return array.reshape(prod(array.shape[: len(variables)]), *rest)


class Check:
    def __init__(self, program: Program, trace: Trace, layout: Layout, seed: int) -> None:
        self.program, self.trace, self.layout, self.seed = program, trace, layout, seed
        self.variables = (
            program.select(layout.measured) if layout.outcomes_only else program.variables
        )
        self.places = [
            (layout.measured[v.name].encoding, len(layout.measured[v.name].bits))
            if layout.outcomes_only
            else (layout.encoding[v.name], len(layout.qubits[v.name]))
            for v in self.variables
        ]

    def label(self, index: int) -> str:
        codes = digits(index, [2**qubits for _, qubits in self.places])
        values = (
            e.get(code, f"code {code}") for (e, _), code in zip(self.places, codes, strict=True)
        )
        names = ", ".join(variable.name for variable in self.variables)
        return f"[{names}] = |{', '.join(map(str, values))}>" if names else "this record"

    def _probe(self) -> Probe:
        qubits = {qubit for places in self.layout.qubits.values() for qubit in places}
        limits.MEMORY.check(2 ** len(qubits))
        if self.program.body.is_unitary and not self.layout.outcomes_only:
            qubits.update(*map(qubits_touched, self.trace.instructions))
            return choose_probe(self.program.inputs, 2 ** len(qubits), 2**18, self.seed)
        return choose_probe(self.program.inputs, 2 ** len(qubits), 2**10, self.seed)

    def _combinations(self) -> int:
        counts: dict[str, int] = {}
        for node in self.program.body.walk():
            if isinstance(node, Observation) and node.record in self.layout.records:
                count = node.instrument.count if isinstance(node, Measure) else node.size
                counts[node.record] = max(count, counts.get(node.record, 0))
        return prod(counts.values())

    def compare(
        self, progress: Progress | None = None, only: Sequence[str] | None = None
    ) -> Comparison:
        """`only` keeps just these records apart, and ignores the rest."""
        probe, records = self._probe(), self.layout.records
        amplitudes = probe.size * 2 ** sum(map(len, self.layout.qubits.values()))
        room = limits.MEMORY.most // 8 // amplitudes
        weighed = only is None and self._combinations() > max(1, min(room, _MOST_RECORDS))
        tracked = () if weighed else tuple(records if only is None else only)
        tallies = {name: partial(self._tally, name) for name in records if weighed}
        expected, lost, total = {}, 0.0, 0.0
        for record, state in self._expected(probe, tracked, tallies).items():
            columns = self._factor(state, wires_of(self.variables))
            expected[record] = encoded(columns, self.variables, self.places)
            total += state.trace
            lost += max(0.0, state.trace - np.vdot(expected[record], expected[record]).real - 1e-12)
        weights = [
            *map(_survives, self.layout.aborts),
            *(_weighs(records[n], t) for n, t in tallies.items()),
        ]
        found, entangled = self._follow(probe, tracked, weights, progress)
        gap = distance(expected, found, probe, self.layout.outcomes_only) + lost
        if weighed and total:
            # The weights scale both sides alike; undo that, but keep the share that survives.
            gap *= sum(state.trace for state in outputs(self.program, probe.state).values()) / total
        return Comparison(probe, expected, found, gap, weighed, entangled, self.label)

    def _tally(self, name: str, value: Any) -> float:
        """Unequal instruments stay unequal when each record's values get random weights."""
        same_as = self.layout.same_as.get(name, {})
        if value is None or same_as.get(value, value) == same_as.get(None):
            return 1.0
        return random.Random(f"{self.seed} {name} {same_as.get(value, value)!r}").uniform(0.5, 1.5)

    def _expected(
        self, probe: Probe, tracked: Sequence[str], tallies: Tallies
    ) -> dict[Records, Ensemble]:
        groups: dict[Records, list[Ensemble]] = {}
        for record, state in outputs(self.program, probe.state, tracked, tallies).items():
            values = dict(record)
            for name in self.layout.same_as.keys() & tracked:
                values[name] = self.layout.same_as[name][values.get(name)]
            groups.setdefault(tuple(sorted(values.items())), []).append(state)
        return {record: mixture(states) for record, states in groups.items()}

    def _factor(self, state: Ensemble, systems: Sequence[object]) -> Array:
        if not self.layout.outcomes_only:
            return factor(state, systems)
        columns = state.grouped([*systems, REFERENCE])
        reference = state.array.shape[state.systems.index(REFERENCE)]
        return columns.reshape(len(columns) // reference, reference, columns.shape[1])

    def _start(self, probe: Probe) -> Ensemble:
        layout, inputs = self.layout, self.program.inputs
        starts = layout.inputs or layout.qubits
        places = [(layout.encoding[v.name], len(starts[v.name])) for v in inputs]
        array = encoded(factor(probe.state, wires_of(inputs)), inputs, places)
        qubits = [qubit for variable in inputs for qubit in starts[variable.name][::-1]]
        return Ensemble((*qubits, REFERENCE), array.reshape(*[2] * len(qubits), probe.size, 1))

    def _follow(
        self, probe: Probe, tracked: Sequence[str], weights: list[Weigh], progress: Progress | None
    ) -> tuple[Outputs, list[int]]:
        layout = self.layout
        readout = [
            bit
            for v in self.variables
            if layout.outcomes_only
            for bit in layout.measured[v.name].bits[::-1]
        ]
        recorded = {bit for name in tracked for bit in _bits(layout.records[name])}
        tested = recorded.union(*(weight.factor.bits for weight in weights))
        instructions, qubit_of = scheduling.without_readout(
            self.trace.instructions, set(readout) - tested
        )
        if layout.outcomes_only:
            systems: list[object] = [qubit_of.get(bit, ("bit", bit)) for bit in readout]
        else:
            systems = [qubit for v in self.variables for qubit in layout.qubits[v.name][::-1]]
        classical = [bit for bit in readout if bit not in qubit_of]
        instructions = self._scheduled(instructions, weights, systems, probe)
        done = iter(range(1, len(instructions) + 1))
        simulator = Simulator(lambda: progress(next(done), len(instructions)) if progress else None)
        runs = simulator.run(
            instructions, {0: self._start(probe)}, mask_of([*recorded, *classical]), True
        )
        groups: dict[Records, list[Ensemble]] = {}
        for memory, state in runs.items():
            values = (
                (name, read(layout.records[name], _Memory(memory))) for name in sorted(tracked)
            )
            for bit in classical:
                state = Ensemble(
                    (("bit", bit),), np.eye(2, 1, -(memory >> bit & 1), complex)
                ).tensor(state)
            record: Any = tuple((name, value) for name, value in values if value is not None)
            groups.setdefault(record, []).append(holding(state, systems))
        found = {record: self._factor(summed(states), systems) for record, states in groups.items()}
        return found, sorted(simulator.entangled)

    def _scheduled(
        self,
        instructions: list[Instruction],
        weights: list[Weigh],
        kept: list[object],
        probe: Probe,
    ) -> list[Instruction]:
        qubits = sum(map(len, self.layout.qubits.values()))
        instructions = scheduling.with_weights(scheduling.measured_early(instructions), weights)
        if self.layout.outcomes_only:
            # An unmeasured variable is cheaper to keep than to trace out.
            kept = kept + [qubit for places in self.layout.qubits.values() for qubit in places]
        instructions = scheduling.with_discards(instructions, set(kept))
        return fused(instructions, 5) if 2**qubits * probe.size > 2**9 else instructions
