"""A unitary program and a circuit with only gates, as linear maps that can be run backwards."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.checker.reasoning.deciding import Isometry, NotIsometricError
from qgcl2circ.checker.semantics import channel
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.verification.checking import Check
from qgcl2circ.checker.verification.fusing import fused
from qgcl2circ.checker.verification.simulator import Simulator, holding
from qgcl2circ.circuit.trace import Unitary
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.types import Array


def isometries(check: Check) -> tuple[Isometry, Isometry] | None:
    """Both go from the inputs to all the qubits in use, with the program leaving scratch at 0."""
    program, layout, instructions = check.program, check.layout, check.trace.instructions
    gates = [gate for gate in instructions if isinstance(gate, Unitary)]
    is_plain = not (layout.outcomes_only or layout.aborts or layout.records or layout.one_hot)
    if len(gates) < len(instructions) or not is_plain or not channel.is_isometry(program):
        return None
    starts = check.input_qubits
    ends = [qubit for v in program.variables for qubit in layout.qubits[v.name][::-1]]
    scratch = sorted({*starts, *(qubit for gate in gates for qubit in gate.qubits)} - {*ends})
    order = [*ends, *scratch]
    if 2 ** len(order) > limits.MEMORY.most:
        return None

    @cache
    def joined() -> list[Unitary]:
        return [gate for gate in fused(gates, 5) if isinstance(gate, Unitary)]

    def run(undo: bool, qubits: list[int], vector: Array, wanted: list[int]) -> Array:
        blocks = [replace(g, matrix=dagger(g.matrix)) for g in joined()[::-1]] if undo else joined()
        start = Ensemble(tuple(qubits), vector.reshape(*[2] * len(qubits), 1))
        (end,) = Simulator(check.ticker(len(blocks))).run(blocks, {0: start}, 0, True).values()
        # The first column is where all the other qubits are 0.
        return holding(end, wanted).grouped(wanted)[:, 0]

    def padded(vector: Array) -> Array:
        return np.pad(vector[:, None], ((0, 0), (0, 2 ** len(scratch) - 1))).ravel()

    values, inputs = check.output_codes, check.input_codes

    def output(vector: Array) -> Array:
        end = channel.forward(program, vector)
        if values.uncoded(end).size:
            raise NotIsometricError
        return padded(values.encoded(end))

    meant = Isometry(
        output,
        lambda vector: channel.backward(program, values.decoded(vector[:: 2 ** len(scratch)])),
    )
    built = Isometry(
        lambda vector: run(False, starts, inputs.encoded(vector), order),
        lambda vector: inputs.decoded(run(True, order, vector, starts)),
    )
    return meant, built
