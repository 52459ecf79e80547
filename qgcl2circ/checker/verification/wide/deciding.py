"""A verdict on a wide circuit. Each method proves, refutes with an input, or passes."""

from __future__ import annotations

from cmath import phase
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import sqrt
from random import Random

import numpy as np

from qgcl2circ.base.tolerances import RESOLVED, RISK
from qgcl2circ.checker.reasoning.verdict import Counterexample, Verdict
from qgcl2circ.checker.verification.fusing import fused
from qgcl2circ.checker.verification.wide import gates, paulis, sparse
from qgcl2circ.checker.verification.wide.chains import Chain, ImpossibleError
from qgcl2circ.checker.verification.wide.diagrams import IDENTITY, Diagrams
from qgcl2circ.checker.verification.wide.gates import UnfitError
from qgcl2circ.checker.verification.wide.ordering import in_order
from qgcl2circ.checker.verification.wide.reference import Reference, places_of
from qgcl2circ.checker.verification.wide.settling import settled
from qgcl2circ.checker.verification.wide.textbook import MOST_GATES, Textbook
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Instruction, Trace, Unitary, qubits_touched, walk
from qgcl2circ.ir import matrices
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Wire, dims_of, undigits, wires_of

# A basis value for each wire of the inputs.
Input = dict[Wire, int]
_TRIED_INPUTS, _MOST_WORK = 8, 250_000
_PROVES = "which bounds the distance for every input{}; compared the state of the variables"
_REFUTES = "product inputs on a matrix product state; compared the state of the variables"


@dataclass
class WideJudge:
    """Compares the circuit with the program's textbook gates. Each proof shows that the one,
    followed by the other undone, does nothing."""

    program: Program
    trace: Trace
    layout: Layout
    seed: int
    tolerance: float
    global_phase: bool
    _suspects: list[Input] = field(default_factory=list)

    @property
    def methods(self) -> tuple[Callable[[], Verdict], ...]:
        """A few inputs cost less than a diagram, and a diagram points to the input to try."""
        return (
            self._by_rotations,
            partial(self._by_inputs, 2),
            self.by_terms,
            self._by_diagrams,
            self._by_inputs,
            self._by_superposition,
        )

    def verdict(self) -> Verdict:
        """Undecided, with each method's reason, if none settles it."""
        reasons = {}
        for method in self.methods:
            try:
                return method()
            except UnfitError as error:
                reasons[getattr(method, "func", method)] = str(error)
        return Verdict(
            "undecided", "none applies", reason="; ".join(dict.fromkeys(reasons.values()))
        )

    @cached_property
    def _places(self) -> dict[Wire, tuple[int, ...]]:
        if len(self.trace.instructions) > MOST_GATES:
            raise UnfitError("the circuit is too long")
        return places_of(self.program, self.layout)

    @cached_property
    def _copies(self) -> dict[int, int]:
        """A qubit for each bit of a record."""
        readings = (reading for each in self.layout.records.values() for reading in each)
        bits = [bit for reading in readings for bit in reading.bits]
        if len(set(bits)) < len(bits):
            raise UnfitError("two records share a bit")
        variables = (qubit + 1 for qubits in self._places.values() for qubit in qubits)
        return {bit: k for k, bit in enumerate(bits, max(self.trace.num_qubits, *variables, 0))}

    @cached_property
    def _by_flips(self) -> list[Instruction]:
        return self._reference(by_phases=False)

    def _reference(self, by_phases: bool) -> list[Instruction]:
        taken = (*self._copies.values(), *(q for qubits in self._places.values() for q in qubits))
        textbook = Textbook(self._places, 1 + max(self.trace.num_qubits, *taken, 0), by_phases)
        return Reference(self.program, self.layout, textbook).instructions

    @cached_property
    def _trip_by_flips(self) -> tuple[list[Unitary], set[int]]:
        return self._round_trip(self._by_flips)

    def _round_trip(self, reference: list[Instruction]) -> tuple[list[Unitary], set[int]]:
        """The circuit and then the program undone, and the qubits that start in |0>."""
        meant = gates.deferred(reference, self._copies)
        whole = [*gates.deferred(self.trace.instructions, self._copies), *gates.undone(meant)]
        inputs = {q for wire in wires_of(self.program.inputs) for q in self._places[wire]}
        return whole, {qubit for gate in whole for qubit in gate.qubits} - inputs

    @cached_property
    def _order(self) -> list[int]:
        """For the circuit's qubits, and the flags of the program's tests, which go first."""
        both = [*self.trace.instructions, *self._by_flips]
        qubits = {q for item in both for q in qubits_touched(item)}.union(*self._places.values())
        own = (item for item in walk(self.trace.instructions) if isinstance(item, Unitary))
        return in_order(own, sorted(qubits, key=lambda q: (q < self.trace.num_qubits, q)))

    @cached_property
    def _is_static(self) -> bool:
        return all(isinstance(item, Unitary) for item in self.trace.instructions)

    @property
    def _has_phase(self) -> bool:
        return self.global_phase and self.program.body.is_unitary and self._is_static

    def _distance(self, gap: float) -> float:
        """From the operator norm of the round trip less a phase. The other Kraus operators of the
        resets have at most twice that in probability."""
        return (2 if self._is_static else 4) * gap

    def _proved(self, method: str, distance: float, turn: float, risk: float = 0) -> Verdict:
        if not distance <= self.tolerance:
            raise UnfitError(f"{method} bounds the distance only by {distance:.2g}")
        method += ", " + _PROVES.format(f" but for a chance of {risk:.0e}" if risk else "")
        if self._has_phase and abs(turn) > self.tolerance:
            reason = f"the global phase is off by {turn:.4g}"
            return Verdict("false", method, abs(turn), reason)
        return Verdict("true", method, float(distance))

    def _by_rotations(self) -> Verdict:
        distance = 2 * paulis.distance_from_nothing(
            *self._round_trip(self._reference(by_phases=True))
        )
        turn = 0.0
        if self._has_phase and distance <= self.tolerance:
            turn = phase(self._overlap(dict.fromkeys(wires_of(self.program.inputs), 0), 0)[0])
        return self._proved("cancelling rotations about Pauli strings", distance, turn)

    def by_terms(self, most: int = sparse.MOST_TERMS) -> Verdict:
        """Raises `UnfitError` unless it proves the two equal, or equal but for the global phase."""
        wires = {self._places[wire]: wire for wire in wires_of(self.program.inputs)}
        sizes = {qubits: wire.dim for qubits, wire in wires.items()}
        whole, _ = self._trip_by_flips
        gap = sparse.gap_from_nothing(whole, sizes, self.seed, min(most, sparse.MOST_TERMS))
        self._suspects.append({wires[qubits]: code for qubits, code in gap.worst.items()})
        method = f"a sparse random input (seed {self.seed})"
        return self._proved(method, self._distance(gap.size), gap.turn, RISK)

    def _by_diagrams(self) -> Verdict:
        whole, zeros = self._trip_by_flips
        gap, turn = self._gap(whole, zeros)
        if self._distance(gap) > self.tolerance:
            gap, turn = min((gap, turn), self._gap([*settled(whole)], zeros))
        return self._proved("a decision diagram", self._distance(gap), turn)

    def _gap(self, whole: list[Unitary], zeros: set[int]) -> tuple[float, float]:
        """How far the gates are from a global phase, and that phase."""
        order = list(self._order)
        for gate in self._trip_by_flips[0]:
            # A record's copy goes beside the qubit that was measured.
            if gate.targets and gate.targets[0] not in order:
                order.insert(order.index(gate.controls[0][0]) + 1, gate.targets[0])
        diagrams, start, nothing = Diagrams(order), IDENTITY, np.zeros((1, 1), complex)
        for controls in (*(((qubit, 1),) for qubit in zeros), *self._unused_codes()):
            start = diagrams.apply(Unitary(nothing, (), controls), start)
        end = start
        for block in fused(whole, 3):
            assert isinstance(block, Unitary)
            end = diagrams.apply(block, end)
        turn = phase(diagrams.corner(end))
        gap, difference = diagrams.distance(end, (start[0] * np.exp(1j * turn), start[1]))
        ones = diagrams.heavy_column(difference)
        codes = {
            wire: undigits((q in ones for q in self._places[wire]), [2] * len(self._places[wire]))
            for wire in wires_of(self.program.inputs)
        }
        self._suspects += [codes] * all(code < wire.dim for wire, code in codes.items())
        return gap, turn

    def _unused_codes(self) -> Iterator[gates.Controls]:
        for wire in wires_of(self.program.inputs):
            qubits = self._places[wire]
            for cube in gates.below(qubits, 2 ** len(qubits) - wire.dim):
                yield tuple((qubit, 1 - value) for qubit, value in cube)

    def _overlap(
        self, values: Input, trial: int, start: Sequence[Unitary] = ()
    ) -> tuple[complex, Chain]:
        """Of the two outputs, in one run of the circuit and the program's with the same records."""
        pairs = (
            pair
            for wire, code in values.items()
            for pair in gates.holding(self._places[wire], code)
        )
        ones = {qubit for qubit, one in pairs if one}
        built = Chain(self._order, ones, {}, abs(self.seed) + trial)
        built.run([*start, *self.trace.instructions])
        for qubit in sorted(
            set(self._order).difference(*self._places.values()), key=self._order.index
        ):
            if built.measure(qubit) and not self.layout.clean_scratch:
                built.run([gates.flip(qubit)])
                built.is_sampled = True
        meant = Chain(self._order, ones, {bit: built.memory >> bit & 1 for bit in self._copies}, 0)
        with suppress(ImpossibleError):
            meant.run([*start, *self._by_flips])
            return meant.overlap(built), built
        return 0j, built

    def _inputs(self) -> Iterator[Input]:
        wires, random = wires_of(self.program.inputs), Random(self.seed)
        yield from (
            dict.fromkeys(wires, 0),
            *self._suspects,
            {wire: wire.dim - 1 for wire in wires},
        )
        while True:
            yield {wire: random.randrange(wire.dim) for wire in wires}

    def _by_inputs(self, trials: int = _TRIED_INPUTS) -> Verdict:
        """A phase that differs between two inputs is a fault on their sum."""
        least, work = max(RESOLVED, 2 * self.tolerance), 0
        first: tuple[Input, complex] | None = None
        for trial, values in zip(range(trials), self._inputs(), strict=False):
            overlap, run = self._overlap(values, trial)
            if (verdict := self._refuted(overlap, run, self._text(values))) is not None:
                return verdict
            if self._is_static and not run.is_sampled:
                first = first or (values, overlap)
                turn = phase(overlap / first[1])
                if (distance := 2 * abs(np.sin(turn / 2))) > least:
                    text = f"({self._text(first[0])}) + ({self._text(values)}), normalised"
                    example = Counterexample(
                        text, "the program's output", f"a relative phase of {turn:.4g}"
                    )
                    return Verdict(
                        "false", _REFUTES, distance, "a relative phase between inputs", example
                    )
            if (work := work + run.work) > _MOST_WORK:
                break
        raise UnfitError(f"{trial + 1} basis inputs showed no fault")

    def _by_superposition(self) -> Verdict:
        """No basis input shows that a qubit has been measured, or left entangled with scratch."""
        wires = wires_of(self.program.inputs)
        qubits = (q for w in wires if w.dim == 2 ** len(self._places[w]) for q in self._places[w])
        spread = [Unitary(matrices.H, (qubit,)) for qubit in qubits]
        for trial in range(3):
            overlap, run = self._overlap(dict.fromkeys(wires, 0), trial, spread)
            if (
                verdict := self._refuted(overlap, run, "|+> on the qubits of the inputs")
            ) is not None:
                return verdict
            if not run.is_sampled or run.work > _MOST_WORK / 10:
                break
        raise UnfitError("a superposed input showed no fault")

    def _refuted(self, overlap: complex, run: Chain, text: str) -> Verdict | None:
        """One sampled run may be rare, so it must be far out."""
        distance = 2 * sqrt(max(0, 1 - abs(overlap) ** 2))
        if distance <= max(RESOLVED, (100 if run.is_sampled else 2) * self.tolerance):
            return None
        found = f"a state whose fidelity with it is {abs(overlap) ** 2:.10g}"
        reason = "the outputs differ" + " in one sampled run" * run.is_sampled
        example = Counterexample(text, "the program's output", found)
        return Verdict("false", _REFUTES, distance, reason, example)

    def _text(self, values: Input) -> str:
        inputs = self.program.inputs
        shown = (
            v.values[undigits(map(values.__getitem__, v.wires), dims_of(v.wires))] for v in inputs
        )
        names = ", ".join(variable.name for variable in inputs)
        return f"[{names}] = |{', '.join(map(str, shown))}>" if inputs else "the initial state"
