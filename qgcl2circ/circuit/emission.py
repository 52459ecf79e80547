"""A fragment written out as named gates on consecutive qubits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import CIRCUIT_NOISE
from qgcl2circ.circuit.fragment import Fragment, IfBlock, WhileBlock
from qgcl2circ.circuit.gates import CX, Matrix2, Single, Turn
from qgcl2circ.circuit.naming import plainly
from qgcl2circ.circuit.operations import Conditional, Loop, Measurement, Named, Operation, Reset
from qgcl2circ.ir.linear import Angle, summed, wrapped

# The named gates for a matrix on a qubit, and the global phase that they lack.
Spelling = Callable[[int, Matrix2], tuple[list[Named], float]]


def emit(
    fragment: Fragment, place: Mapping[int, int], spell: Spelling = plainly
) -> tuple[tuple[Operation, ...], Angle]:
    """The operations, with qubit q on `place[q]`, and the global phase."""
    limits.OUTPUT.check(fragment.size)
    known: dict[Fragment, tuple[list[Operation], Angle]] = {}

    @recursive
    def written(fragment: Fragment) -> tuple[list[Operation], Angle]:
        if fragment in known:
            return known[fragment]
        operations: list[Operation] = []
        phases = [fragment.phase]
        for item in fragment.items:
            if isinstance(item, CX):
                operations.append(Named("cx", (place[item.control], place[item.target])))
            elif isinstance(item, Single):
                gates, left = spell(place[item.qubit], item.matrix)
                operations += gates
                phases.append(left)
            elif isinstance(item, Turn):
                operations.append(Named(f"r{item.axis}", (place[item.qubit],), (item.angle,)))
            elif isinstance(item, Fragment):
                inner, phase = written(item)
                operations += inner
                phases.append(phase)
            elif isinstance(item, IfBlock):
                if body := tuple(g for g in written(item.body)[0] if isinstance(g, Named)):
                    operations.append(Conditional(item.condition, body, item.origin))
            elif isinstance(item, WhileBlock):
                operations.append(Loop(item.condition, tuple(written(item.body)[0]), item.origin))
            elif isinstance(item, Measurement):
                operations.append(replace(item, qubits=tuple(place[q] for q in item.qubits)))
            elif isinstance(item, Reset):
                operations.append(replace(item, qubit=place[item.qubit]))
        known[fragment] = operations * fragment.times, wrapped(summed(phases)) * fragment.times
        return known[fragment]

    operations, phase = written(fragment)
    return tuple(operations), wrapped(phase, noise=CIRCUIT_NOISE)
