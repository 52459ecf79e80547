"""A phase or a one-qubit gate under many controls."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.tolerances import TIE, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import rz, single, x
from qgcl2circ.compiler.synthesis.cubes import Cube, within
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.compiler.synthesis.one_control import eigenbasis
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.toffoli import all_ones_phase
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import Gate
from qgcl2circ.ir.operators import Phase
from qgcl2circ.ir.placement import Qubits, qubit, qubits_of


def controlled_gate(synthesiser: Synthesiser, cube: Cube, body: Gate) -> Fragment:
    """In its eigenbasis, a one-qubit gate is two phases."""
    controls, targets = tuple(index for index, _ in cube), qubits_of(body.targets)

    def ones(angle: float, qubits: Qubits) -> Fragment:
        return all_ones_phase(angle, qubits, synthesiser.room, synthesiser.objective)

    if isinstance(body.operator, Phase):
        inner = ones(body.operator.angle, controls)
    else:
        basis, *values = eigenbasis(body.operator.matrix)
        if abs(values[1] - 1) + TIE < abs(values[0] - 1):
            basis, values = basis[:, ::-1], values[::-1]
        low, high = np.angle(values)
        phases = synthesiser.cheapest(
            join(ones(low, controls), ones(high - low, controls + targets))
        )
        if len(controls) > 4 and abs(np.exp(1j * (low + high)) - 1) < precision().negligible < abs(
            low
        ):
            phases.offer(_controlled_rz(synthesiser, 2 * high, controls, targets[0]))
        change = join(single(targets[0], matrices.dagger(basis)))
        inner = conjugate(change, phases.fragment)
    negate = join(*(x(index) for index, bit in cube if not bit))
    return conjugate(negate, inner, "multi-controlled gate")


def _controlled_rz(
    synthesiser: Synthesiser, angle: float, controls: Qubits, target: int
) -> Fragment:
    """Linear in the controls: each half flips the target, and lends its qubits to the other."""
    half = len(controls) // 2
    first, second = (
        synthesiser.fragment(within(tuple((index, 1) for index in part), flip(qubit(target))))
        for part in (controls[:half], controls[half:])
    )
    return Fragment((first, rz(target, -angle / 4), second, rz(target, angle / 4)), times=2)
