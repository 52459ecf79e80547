"""Lower the candidates of each level, and keep the circuit with the fewest CX."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from qgcl2circ import limits
from qgcl2circ.circuit.approximation import approximated
from qgcl2circ.circuit.circuit import Circuit, Namer
from qgcl2circ.circuit.classical import ClassicalControl
from qgcl2circ.circuit.cleanup import CleanedRuns, Cleaner, without_last_resets
from qgcl2circ.circuit.draft import Fence, Step, cx_count, fragments, qubits_used
from qgcl2circ.circuit.emission import Emitter
from qgcl2circ.circuit.layout import Encoding, Layout
from qgcl2circ.circuit.operations import Register
from qgcl2circ.compiler.candidates import Candidate, framed, fused
from qgcl2circ.compiler.options import Options
from qgcl2circ.errors import LimitError
from qgcl2circ.lower import readout
from qgcl2circ.lower.guard import Guard
from qgcl2circ.lower.machine import FIRST_ANCILLA, DeferringMachine, Machine
from qgcl2circ.lower.placing import place_program
from qgcl2circ.lower.statements import Lowering
from qgcl2circ.program.nodes import Gate, Node
from qgcl2circ.program.placement import qubits_of
from qgcl2circ.program.program import Program
from qgcl2circ.rewrite.zigzag import zigzag
from qgcl2circ.synthesis.fragment import Fragment
from qgcl2circ.synthesis.synthesiser import Synthesiser


@dataclass(frozen=True)
class Draft:
    """`raw` is what lowering gave, and `steps` what is left of it after any clean-up."""

    body: Node
    rules: Counter[str]
    raw: list[Step]
    steps: list[Step]
    registers: tuple[Register, ...]
    layout: Layout

    @property
    def cx(self) -> int:
        return cx_count(self.steps)

    @property
    def rank(self) -> tuple[int, int, int]:
        others = sum(not isinstance(step, Fragment | Fence) for step in self.steps)
        return self.cx, others, sum(fragment.size for fragment in fragments(self.steps))


class Compiler:
    def __init__(self, program: Program, options: Options) -> None:
        self.options = options
        self.placed = placed = place_program(program)
        self.synthesiser = Synthesiser(
            clean=tuple(range(FIRST_ANCILLA, FIRST_ANCILLA + options.ancillas)),
            borrowable=tuple(range(placed.width)),
            textbook_fourier=options.textbook_fourier,
        )
        names = dict.fromkeys(program.expand(options.measure or ()))
        self.measured = {
            variable.name: (
                tuple(image for wire in variable.wires for image in placed.images[wire]),
                placed.layout.encoding.get(variable.name, Encoding(variable.values)),
            )
            for variable in program.select(name for name in names if program.variable(name))
        }
        self._runs: CleanedRuns = {}
        self._measured_wires = tuple(w for wires, _ in self.measured.values() for w in wires)

    def drafts(self) -> list[Draft]:
        """The serious drafts, best first. Each level keeps those of the levels below it, so it
        can never emit more CX."""
        plain = Candidate(self.placed.bodies[0], Counter())
        if self.options.optimize == 0:
            draft = self._lowered(plain, self.synthesiser, 0)
            return [replace(draft, steps=Cleaner(0).steps(draft.steps))]
        drafts = []
        # What is past a limit as it is written may yet be rewritten into something small.
        with suppress(LimitError):
            drafts.append(self._lowered(plain, self.synthesiser, 0))
        wanted = None if self.options.measure is None else self._measured_wires
        candidates = list(framed(self.placed, wanted, self.synthesiser))
        for level in range(1, self.options.optimize + 1):
            synthesiser = replace(self.synthesiser, fuse_loops=level == 2)
            if level == 1 or plain.body.has_loop:
                new = [self._lowered(fused(c, synthesiser), synthesiser, level) for c in candidates]
                drafts = [*new, *drafts]
            drafts = sorted(self._cleaned(drafts, level), key=lambda draft: draft.rank)
        return drafts

    def _lowered(self, candidate: Candidate, synthesiser: Synthesiser, level: int) -> Draft:
        options, body = self.options, candidate.body
        body = zigzag(body) if level and options.zigzag else body
        machine = (DeferringMachine if options.defer else Machine)(synthesiser, self.placed.width)
        transforms: list[Gate] = []
        if level and options.may_add_conditions:
            body, transforms = readout.split_off_transforms(body, self._measured_wires)
        lowering = Lowering(machine)
        lowering.statement(body, Guard(), ())
        aborts = lowering.abort_tests()
        measured = readout.measure_variables(machine, self.measured, transforms)
        layout = replace(
            self.placed.layout,
            records={name: tuple(readings) for name, readings in lowering.records.items()},
            measured=measured,
            aborts=aborts,
            num_bits=machine.num_bits,
            outcomes_only=options.measure is not None,
        )
        rules = candidate.rules + Counter({"semiclassical Fourier transform": len(transforms)})
        steps = machine.finish()
        return Draft(candidate.body, rules, steps, steps, tuple(machine.registers), layout)

    def _cleaned(self, drafts: list[Draft], level: int) -> Iterator[Draft]:
        best, seen, cleaner = min(draft.cx for draft in drafts), set(), Cleaner(level, self._runs)
        options = self.options
        inputs = set(range(self.placed.width)) - set(qubits_of(self.placed.zeros))
        for draft in sorted(drafts, key=lambda draft: draft.cx):
            identity = (draft.body.key, draft.cx, len(draft.registers))
            if identity in seen or draft.cx > options.slack * best + 8:
                continue
            seen.add(identity)
            control = ClassicalControl(
                qubits_used(draft.steps) - inputs, options.may_add_conditions
            )
            steps = cleaner.steps(control.steps(cleaner.steps(draft.steps)))
            yield replace(
                draft, steps=steps if options.measure is None else without_last_resets(steps)
            )

    def circuit(self, draft: Draft) -> tuple[Circuit, float]:
        """The circuit, and a bound on its error if approximation was allowed."""
        limits.OUTPUT.check(sum(fragment.size for fragment in fragments(draft.steps)))
        steps, error = approximated(draft.steps, self.options.approximate)
        variables = range(self.placed.width)
        scratch = sorted(qubits_used(steps).difference(variables))
        emitter = Emitter({qubit: place for place, qubit in enumerate([*variables, *scratch])})
        name = Namer()
        quantum = [
            (name("q", variable), len(qubits)) for variable, qubits in draft.layout.qubits.items()
        ]
        quantum += [("scratch", len(scratch))] * bool(scratch)
        return Circuit(
            tuple(quantum), draft.registers, *emitter.operations(steps), draft.layout
        ), error
