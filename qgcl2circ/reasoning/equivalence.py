"""Equivalence and coin-free equivalence (the paper's Definition 4.4)."""

from __future__ import annotations

from qgcl2circ.errors import TooLargeError
from qgcl2circ.program.program import Program
from qgcl2circ.program.types import Variable, dimension, ket_text, wires_of
from qgcl2circ.reasoning.alignment import aligned
from qgcl2circ.reasoning.comparison import choose_probe, counterexample, distance, factor
from qgcl2circ.reasoning.verdict import TOLERANCE, Verdict, undecided
from qgcl2circ.semantics.channel import outputs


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
    pure = first.body.is_unitary and second.body.is_unitary
    try:
        probe = choose_probe(first.inputs, dimension(first.wires), 2**20 if pure else 2**12, seed)
        expected, found = (
            {
                records: factor(state, wires_of(kept))
                for records, state in outputs(p, probe.state).items()
            }
            for p in (first, second)
        )
    except TooLargeError as error:
        return undecided(error.message)
    gap = distance(expected, found, probe)
    if gap <= TOLERANCE:
        return Verdict("true", probe.method, gap)
    names = ", ".join(variable.name for variable in kept)
    example = counterexample(
        expected,
        found,
        probe,
        lambda index: f"[{names}] = {ket_text(index, kept)}" if kept else "ending",
    )
    reason = "the second program's output (found) differs from the first's (expected)"
    return Verdict("false", probe.method, gap, reason, example)
