"""Dropping small rotations, within a stated total error."""

from __future__ import annotations

from cmath import phase
from collections.abc import Iterator
from dataclasses import replace

from qgcl2circ.circuit.cleanup import Cleaner
from qgcl2circ.circuit.draft import Guarded, Step, cx_count, fragments
from qgcl2circ.synthesis.fragment import CX, Fragment, Primitive, Single, join


def _distance(gate: Single) -> float:
    """How far the gate is from a multiple of the identity, in the operator norm."""
    a, b, _, d = gate.matrix
    sine = min(1.0, (abs(a - d) ** 2 / 4 + abs(b) ** 2) ** 0.5)
    return sine * (2 / (1 + (1 - sine**2) ** 0.5)) ** 0.5


def _between_cx(gates: list[Primitive]) -> Iterator[int]:
    """The one-qubit gates that have a CX on each side, whose removal may let those cancel."""
    started: set[int] = set()
    waiting: dict[int, int] = {}
    for position, gate in enumerate(gates):
        if isinstance(gate, CX):
            yield from (waiting.pop(qubit) for qubit in gate if qubit in waiting)
            started.update(gate)
        elif gate.qubit in started:
            waiting[gate.qubit] = position


def approximated(steps: list[Step], allowed: float) -> tuple[list[Step], float]:
    """Errors add up at worst, so their sum bounds the operator norm of the whole change.

    Gates in an unbounded loop run any number of times, and so are kept.
    """
    if not allowed:
        return steps, 0.0
    blocks = {
        index: (fragment, list(fragment.gates()))
        for index, step in enumerate(steps)
        if isinstance(step, Fragment | Guarded)
        for fragment in fragments([step])
    }
    small = sorted(
        (_distance(gate), index, position)
        for index, (_, gates) in blocks.items()
        for position in _between_cx(gates)
        if isinstance(gate := gates[position], Single)
    )
    spent, dropped = 0.0, set()
    for distance, index, position in small:
        if spent + distance > allowed:
            break
        spent += distance
        dropped.add((index, position))
    result = list(steps)
    for index, (fragment, gates) in blocks.items():
        gone = [g for k, g in enumerate(gates) if (index, k) in dropped and isinstance(g, Single)]
        kept = [gate for k, gate in enumerate(gates) if (index, k) not in dropped]
        angle = fragment.total_phase + sum(phase(gate.matrix[0] + gate.matrix[3]) for gate in gone)
        step, smaller = steps[index], join(*kept, phase=angle)
        result[index] = replace(step, fragment=smaller) if isinstance(step, Guarded) else smaller
    result = Cleaner(1).steps(result)
    return (result, spent) if cx_count(result) < cx_count(steps) else (steps, 0.0)
