"""Adding to a `false` what helps to mend the circuit. Nothing here changes a status."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from qgcl2circ.checker.reasoning.verdict import Verdict
from qgcl2circ.checker.verification import rounding
from qgcl2circ.checker.verification.parting import parting
from qgcl2circ.checker.verification.verdicts import Judge
from qgcl2circ.errors import TooLargeError

# A `false` shows one input's distance, and a tolerance must cover the bound on the worst one.
_MARGINS = (1.5, 6, 40)


def explained(judge: Judge) -> Verdict:
    """The judge's verdict, with rounded angles as its cause, or with where the two sides part."""
    verdict = judge.verdict()
    if verdict.status != "false" or not verdict.distance or not verdict.counterexample:
        return verdict
    with suppress(TooLargeError):
        if angles := rounding.suspects(judge.program, judge.trace.angles, verdict.distance):
            for margin in _MARGINS:
                tolerance = rounding.rounded_up(margin * verdict.distance)
                if replace(judge, tolerance=tolerance).verdict().ok:
                    reason = f"{angles} can account for a difference this small"
                    return replace(verdict, reason=f"{reason}; tolerance={tolerance:g} passes")
        if place := parting(judge.program, judge.trace, judge.layout, verdict.distance, judge.seed):
            return replace(verdict, reason=f"{verdict.reason}; {place}")
    return verdict
