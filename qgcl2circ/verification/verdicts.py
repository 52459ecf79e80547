"""From a traced circuit to a verdict with its evidence."""

from __future__ import annotations

import numpy as np

from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.program.program import Program
from qgcl2circ.reasoning.comparison import counterexample
from qgcl2circ.reasoning.verdict import TOLERANCE, Verdict
from qgcl2circ.verification.causes import cause
from qgcl2circ.verification.checking import Check, Comparison, Progress


def judge(
    program: Program,
    trace: Trace,
    layout: Layout,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    global_phase: bool = False,
    progress: Progress | None = None,
) -> Verdict:
    check = Check(program, trace, layout, seed)
    comparison = check.compare(progress)
    method, gap = _method(layout, comparison), comparison.distance
    if gap <= tolerance:
        turn = _global_phase(comparison) if global_phase and not layout.outcomes_only else 0.0
        if program.body.is_unitary and abs(turn) > tolerance:
            return Verdict("false", method, abs(turn), f"the global phase is off by {turn:.4g}")
        return Verdict("true", method, gap)
    reason = cause(check, comparison)
    if comparison.weighed:
        # Weighed probabilities mean nothing to a reader, so look for a single record at fault.
        trials = (
            check.compare(only=names) for names in [(), *([n] for n in list(layout.records)[:16])]
        )
        plain = next((trial for trial in trials if trial.distance > tolerance), None)
        comparison = plain or comparison
        reason += "" if plain else " (the figures below are weighed by the records)"
    example = counterexample(
        comparison.expected,
        comparison.found,
        comparison.probe,
        comparison.label,
        layout.outcomes_only,
    )
    return Verdict("false", method, gap, reason, example)


def _method(layout: Layout, comparison: Comparison) -> str:
    subject = "distribution of the outcomes" if layout.outcomes_only else "state of the variables"
    records = ", record by record" if layout.records else ""
    if comparison.weighed:
        records = ", with random weights on the records (too many to list)"
    return f"{comparison.probe.method}; compared the {subject}{records}"


def _global_phase(comparison: Comparison) -> float:
    pairs = ((part, comparison.found.get(record)) for record, part in comparison.expected.items())
    overlaps = (np.vdot(a, b) for a, b in pairs if b is not None and a.shape[2] == b.shape[2] == 1)
    return float(np.angle(next(overlaps, 1)))
