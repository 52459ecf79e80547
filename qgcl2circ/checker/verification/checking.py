"""One comparison of a traced circuit with a program, under a given layout."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from qgcl2circ.checker.reasoning.comparison import Comparison, Outputs
from qgcl2circ.checker.reasoning.probes import Probe, factor
from qgcl2circ.checker.semantics.channel import REFERENCE, outputs
from qgcl2circ.checker.semantics.ensemble import Ensemble, mixture
from qgcl2circ.checker.semantics.evaluator import Records, Tallies
from qgcl2circ.checker.verification import scheduling
from qgcl2circ.checker.verification.codes import Codes
from qgcl2circ.checker.verification.fusing import fused
from qgcl2circ.checker.verification.simulator import Simulator, holding, mask_of
from qgcl2circ.circuit.layout import BitsEqual, Encoding, Layout, Reading, holds, read
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Weigh
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array, Variable, digits, wires_of

Progress = Callable[[int, int], None]
# Finished runs, each with the values of the bits that hold a variable.
Ends = list[tuple[dict[int, int], Ensemble]]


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


def _weighs(readings: Sequence[Reading], tally: Callable[[Any], float]) -> Weigh:
    return Weigh(Classical(_bits(readings), lambda memory: tally(read(readings, _Memory(memory)))))


class Check:
    """`tracked` records are kept apart, `tallies` weigh others, and the rest are ignored.

    After a comparison, `entangled` and `dirty` name the scratch qubits that were left so.
    """

    simulator: type[Simulator] = Simulator

    def __init__(
        self,
        program: Program,
        trace: Trace,
        layout: Layout,
        tracked: Sequence[str],
        tallies: Tallies | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.program, self.trace, self.layout = program, trace, layout
        self.tracked, self.tallies, self.progress = tracked, tallies or {}, progress
        self.entangled: list[int] = []
        self.dirty: list[int] = []
        self.variables = (
            program.select(layout.measured) if layout.outcomes_only else program.variables
        )
        self.places = list(map(self._place, self.variables))

    def _place(self, variable: Variable) -> tuple[Encoding, int]:
        """How the rows of the outputs are numbered: an encoding, on so many bits."""
        if self.layout.outcomes_only:
            reading = self.layout.measured[variable.name]
            return reading.encoding, len(reading.bits)
        return self.layout.encoding[variable.name], len(self.layout.qubits[variable.name])

    @cached_property
    def output_codes(self) -> Codes:
        """For the variables that are compared: all, or with `outcomes_only` the measured ones."""
        return Codes(self.variables, self.places)

    @cached_property
    def input_codes(self) -> Codes:
        layout, inputs = self.layout, self.program.inputs
        return Codes(
            inputs, [(layout.encoding[v.name], len(layout.qubits[v.name])) for v in inputs]
        )

    @property
    def input_qubits(self) -> list[int]:
        """Where the inputs start, most significant first."""
        starts = self.layout.inputs or self.layout.qubits
        return [qubit for variable in self.program.inputs for qubit in starts[variable.name][::-1]]

    def ticker(self, total: int) -> Callable[[], None]:
        """A function that reports one more of so many instructions as done."""
        done, progress = count(1), self.progress
        return lambda: progress(next(done), total) if progress else None

    def label(self, index: int) -> str:
        """A basis state of the outputs, numbered by its codes, as a counterexample names it."""
        codes = digits(index, [2**qubits for _, qubits in self.places])
        values = (
            e.get(code, f"code {code}") for (e, _), code in zip(self.places, codes, strict=True)
        )
        names = ", ".join(variable.name for variable in self.variables)
        return f"[{names}] = |{', '.join(map(str, values))}>" if names else "this record"

    def compare(self, probe: Probe) -> Comparison:
        """Run the program and the circuit on a probe."""
        expected, total = {}, 0.0
        for record, state in self._expected(probe).items():
            columns = self._factor(state, wires_of(self.variables))
            expected[record] = self.output_codes.encoded(columns)
            total += state.trace
            if (lost := self.output_codes.uncoded(columns)).size:
                # The circuit can give nothing to match this.
                merged = lost.swapaxes(0, 1).reshape(1, probe.size, -1)
                expected[(*record, ("the code of a value", "missing"))] = merged
        weights = [
            *map(_survives, self.layout.aborts),
            *(_weighs(self.layout.records[name], tally) for name, tally in self.tallies.items()),
        ]
        sides = [expected, self._follow(probe, weights)]
        if self.tallies and total:
            # The weights scale both sides alike; undo that, but keep the share that survives.
            survival = sum(state.trace for state in outputs(self.program, probe.state).values())
            scale = np.sqrt(survival / total)
            sides = [{record: part * scale for record, part in side.items()} for side in sides]
        return Comparison(probe, sides[0], sides[1], self.layout.outcomes_only)

    def _expected(self, probe: Probe) -> dict[Records, Ensemble]:
        groups: dict[Records, list[Ensemble]] = {}
        for record, state in outputs(self.program, probe.state, self.tracked, self.tallies).items():
            values = dict(record)
            for name in self.layout.same_as.keys() & self.tracked:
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
        array = self.input_codes.encoded(probe.columns)
        qubits = self.input_qubits
        return Ensemble((*qubits, REFERENCE), array.reshape(*[2] * len(qubits), probe.size, 1))

    def _follow(self, probe: Probe, weights: list[Weigh]) -> Outputs:
        layout, tracked = self.layout, self.tracked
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
        instructions = self._fused(self._scheduled(instructions, weights, systems), probe)
        simulator = self.simulator(self.ticker(len(instructions)), bool(layout.clean_scratch))
        runs = simulator.run(
            instructions, {0: self._start(probe)}, mask_of([*recorded, *classical]), True
        )
        groups: dict[Records, Ends] = {}
        for memory, state in runs.items():
            bits = _Memory(memory)
            values = ((name, read(layout.records[name], bits)) for name in sorted(tracked))
            record: Any = tuple((name, value) for name, value in values if value is not None)
            groups.setdefault(record, []).append(({bit: bits[bit] for bit in classical}, state))
        self.entangled, self.dirty = sorted(simulator.entangled), sorted(simulator.dirty)
        return {
            name: part
            for record, ends in groups.items()
            for name, part in self._found(simulator, record, ends, systems).items()
        }

    def _found(
        self, simulator: Simulator, record: Records, ends: Ends, systems: list[object]
    ) -> Outputs:
        """The output of the runs with one record. `systems` hold the variables' codes."""
        states = []
        for bits, state in ends:
            for bit, value in bits.items():
                state = Ensemble((("bit", bit),), np.eye(2, 1, -value, complex)).tensor(state)
            states.append(holding(state, systems))
        return {record: self._factor(simulator.summed(states), systems)}

    def _fused(self, instructions: list[Instruction], probe: Probe) -> list[Instruction]:
        qubits = sum(map(len, self.layout.qubits.values()))
        return fused(instructions, 5) if 2**qubits * probe.size > 2**9 else instructions

    def _scheduled(
        self, instructions: list[Instruction], weights: list[Weigh], kept: list[object]
    ) -> list[Instruction]:
        instructions = scheduling.with_weights(scheduling.measured_early(instructions), weights)
        if self.layout.outcomes_only:
            # An unmeasured variable is cheaper to keep than to trace out.
            kept = kept + [qubit for places in self.layout.qubits.values() for qubit in places]
        return scheduling.with_discards(instructions, set(kept))
