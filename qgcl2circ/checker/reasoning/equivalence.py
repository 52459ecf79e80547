"""Equivalence and coin-free equivalence (the paper's Definition 4.4)."""

from __future__ import annotations

from functools import partial

from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.checker.reasoning.alignment import aligned
from qgcl2circ.checker.reasoning.comparison import Comparison
from qgcl2circ.checker.reasoning.counterexamples import counterexample
from qgcl2circ.checker.reasoning.deciding import Isometry, Question
from qgcl2circ.checker.reasoning.probes import Probe, factor
from qgcl2circ.checker.reasoning.verdict import Verdict, undecided
from qgcl2circ.checker.semantics.channel import backward, forward, is_isometry, outputs
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Variable, dimension, ket_text, wires_of


def equivalent(first: Program, second: Program, coin_free: bool, seed: int) -> Verdict:
    """Records play no part: the paper compares the maps on the quantum variables."""
    first, second = aligned(first, second)
    coins = first.coins | second.coins if coin_free else frozenset()
    kept: list[Variable] = []
    for variable in first.variables:
        if coins.isdisjoint(variable.wires):
            kept.append(variable)
        elif variable.binary:
            qubits = map(variable.qubit, reversed(range(len(variable.wires))))
            kept += [qubit for qubit in qubits if qubit.wires[0] not in coins]

    def compare(probe: Probe) -> Comparison:
        expected, found = (
            {r: factor(state, wires_of(kept)) for r, state in outputs(p, probe.state).items()}
            for p in (first, second)
        )
        return Comparison(probe, expected, found)

    one, other = (Isometry(partial(forward, p), partial(backward, p)) for p in (first, second))
    pure = is_isometry(first) and is_isometry(second)
    isometries = (one, other) if pure and not coins else None
    size, cheap = dimension(first.wires), 2**20 if pure else 2**12
    try:
        finding = Question(compare, first.inputs, size, cheap, PROMISED, seed, isometries).decide()
    except TooLargeError as error:
        return undecided(error.message)
    status = finding.status(PROMISED)
    if status != "false" or finding.comparison is None:
        return Verdict(
            status,
            finding.method,
            finding.distance(PROMISED),
            "" if status == "true" else finding.doubt,
        )
    names = ", ".join(variable.name for variable in kept)
    example = counterexample(
        finding.comparison,
        lambda index: f"[{names}] = {ket_text(index, kept)}" if kept else "ending",
    )
    reason = "the second program's output (found) differs from the first's (expected)"
    return Verdict("false", finding.method, finding.distance(PROMISED), reason, example)
