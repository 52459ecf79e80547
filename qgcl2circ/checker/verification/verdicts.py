"""From a traced circuit to a verdict with its evidence."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from math import prod

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.checker.reasoning.counterexamples import counterexample
from qgcl2circ.checker.reasoning.deciding import Finding, Question
from qgcl2circ.checker.reasoning.probes import Probe
from qgcl2circ.checker.reasoning.verdict import Verdict
from qgcl2circ.checker.semantics.channel import weighted_body
from qgcl2circ.checker.semantics.evaluator import Tallies
from qgcl2circ.checker.semantics.reach import confirm_windows
from qgcl2circ.checker.verification import records
from qgcl2circ.checker.verification.causes import cause
from qgcl2circ.checker.verification.checking import Check, Progress
from qgcl2circ.checker.verification.isometries import isometries
from qgcl2circ.checker.verification.one_hot import OneHotCheck
from qgcl2circ.checker.verification.wide.deciding import WideJudge
from qgcl2circ.checker.verification.wide.gates import UnfitError
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Clear, Read, Trace, qubits_touched, walk
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.nodes import Measure, Observation
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import dimension, wires_of

# With more combinations of records than this, they are weighed and sampled, not kept apart.
_MOST_RECORDS, _SAMPLES = 2**10, 3
# One run's relative error is only a sample of the whole distance, so it must be this far out.
_CLEARLY = 100
# A list of terms goes first if a state vector is slow, and the list this many times shorter.
_QUICK, _SPARSE = 2**16, 64


@dataclass(frozen=True)
class Judge:
    """Decides whether a circuit, read through a layout, means what a program does."""

    program: Program
    trace: Trace
    layout: Layout
    seed: int = 0
    tolerance: float = PROMISED
    global_phase: bool = False
    progress: Progress | None = None

    def verdict(self) -> Verdict:
        """By state vectors and by the methods for wide circuits, the likelier to decide first."""
        if self.layout.one_hot:
            return self._by_vectors()
        given = self.layout, self.seed, self.tolerance, self.global_phase
        judge = WideJudge(self.program, self.trace, *given)
        wide = cache(judge.verdict)
        qubits = {qubit for item in self.trace.instructions for qubit in qubits_touched(item)}
        if 2 ** len(qubits) > limits.MEMORY.most:
            if wide().status != "undecided":
                return wide()
        elif 2 ** len(qubits) > _QUICK:
            with suppress(UnfitError):
                return judge.by_terms(2 ** len(qubits) // _SPARSE)
        try:
            return self._by_vectors()
        except TooLargeError as error:
            if wide().status != "undecided":
                return wide()
            return replace(wide(), reason=f"{error.message}; {wide().reason}")

    def _by_vectors(self) -> Verdict:
        layout, tolerance = self.layout, self.tolerance
        limits.MEMORY.check(self._size)
        if self.program.integers:
            confirm_windows(self.program.initial, weighted_body(self.program))
        is_weighed = self._has_many_records()
        check = self._check(records.random_weights(layout, self.seed) if is_weighed else {})
        finding = self._finding(check)
        status, method = finding.status(tolerance), self._method(finding, is_weighed)
        if status == "true" and is_weighed:
            return self._sampled(Verdict("true", method, finding.distance(tolerance)))
        if status == "true":
            has_phase = self.global_phase and self.program.body.is_unitary
            if has_phase and any(
                isinstance(i, Read | Clear) for i in walk(self.trace.instructions)
            ):
                method += "; a circuit that measures or resets has no global phase to compare"
            elif has_phase and not layout.outcomes_only and abs(finding.turn) > tolerance:
                reason = f"the global phase is off by {finding.turn:.4g}"
                return Verdict("false", method, abs(finding.turn), reason)
            return Verdict("true", method, finding.distance(tolerance))
        if status == "undecided" or (shown := finding.comparison) is None:
            return Verdict("undecided", method, finding.distance(tolerance), finding.doubt)
        reason = cause(check, shown, tolerance)
        if is_weighed:
            # Weighed probabilities mean nothing to a reader, so look for a single record at fault.
            singles = [(), *([name] for name in list(layout.records)[:16])]
            trials = (
                type(check)(self.program, self.trace, layout, s).compare(shown.probe)
                for s in singles
            )
            plain = next((trial for trial in trials if trial.distance > tolerance), None)
            reason += "" if plain else " (the figures below are weighed by the records)"
            shown = plain or shown
        return Verdict(
            "false", method, finding.distance(tolerance), reason, counterexample(shown, check.label)
        )

    @property
    def _size(self) -> int:
        if self.layout.one_hot:
            return dimension(self.program.wires)
        return 2 ** sum(map(len, self.layout.qubits.values()))

    def _check(self, tallies: Tallies) -> Check:
        tracked = () if tallies else tuple(self.layout.records)
        kind = OneHotCheck if self.layout.one_hot else Check
        return kind(self.program, self.trace, self.layout, tracked, tallies, self.progress)

    def _finding(self, check: Check) -> Finding:
        size, cheap = self._size, 2**10
        if self.layout.one_hot:
            cheap = 2**16
        elif self.program.body.is_unitary and not self.layout.outcomes_only:
            qubits = {qubit for places in self.layout.qubits.values() for qubit in places}
            size, cheap = (
                2 ** len(qubits.union(*map(qubits_touched, self.trace.instructions))),
                2**18,
            )
        inputs = self.program.inputs
        question = Question(check.compare, inputs, size, cheap, self.tolerance, self.seed)
        return replace(question, isometries=isometries(check)).decide()

    def _has_many_records(self) -> bool:
        counts: dict[str, int] = {}
        for node in self.program.body.walk():
            if isinstance(node, Observation) and node.record in self.layout.records:
                count = node.instrument.count if isinstance(node, Measure) else node.size
                counts[node.record] = max(count, counts.get(node.record, 0))
        states = min(4, dimension(wires_of(self.program.inputs)))
        most = max(1, min(limits.MEMORY.most // 8 // (states * self._size), _MOST_RECORDS))
        if prod(counts.values()) <= most:
            return False
        # Aborts and sure outcomes often leave only a few of the combinations.
        probe = Probe.random(self.program.inputs, 1, self.seed)
        return not records.are_few(self.program, self.layout.records, probe, most // 16)

    def _sampled(self, passed: Verdict) -> Verdict:
        probe = Probe.random(self.program.inputs, 2, self.seed)
        seeds = range(self.seed, self.seed + _SAMPLES)
        for tallies, share in records.sampled_runs(self.program, self.layout, probe, seeds):
            check = self._check(tallies)
            comparison = check.compare(probe)
            if (distance := min(2.0, share * comparison.distance)) > self.tolerance:
                reason = "on one combination of records, the outputs differ by this share"
                if distance < _CLEARLY * self.tolerance:
                    return Verdict("undecided", passed.method, distance, reason)
                example = counterexample(comparison, check.label)
                return Verdict("false", passed.method, distance, reason, example)
        return passed

    def _method(self, finding: Finding, is_weighed: bool) -> str:
        layout = self.layout
        subject = (
            "distribution of the outcomes" if layout.outcomes_only else "state of the variables"
        )
        how = ", record by record" if layout.records else ""
        if is_weighed:
            how = (
                f", with random weights on the records and on {_SAMPLES} sampled runs (they are "
                "too many to list, so a fault in a rare combination of many can be missed)"
            )
        return f"{finding.method}; compared the {subject}{how}"
