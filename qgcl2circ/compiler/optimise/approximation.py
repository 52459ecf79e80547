"""Dropping small rotations, within a stated total error."""

from __future__ import annotations

from cmath import phase
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from qgcl2circ.base import limits
from qgcl2circ.circuit.fragment import Fragment, IfBlock, Item, join
from qgcl2circ.circuit.gates import CX, Primitive, Single
from qgcl2circ.compiler.optimise.cleanup import on_runs
from qgcl2circ.compiler.optimise.peephole import cleaned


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


def approximated(fragment: Fragment, allowed: float) -> tuple[Fragment, float]:
    """The circuit without its smallest rotations, and the operator norm that this may cost.

    Errors add up at worst, so their sum bounds the whole change. Gates in an unbounded loop run
    any number of times, and so are kept.
    """
    limits.OUTPUT.check(fragment.size)
    runs: list[tuple[Item, list[Primitive]]] = []
    for is_gate, group in groupby(fragment.leaves(), lambda item: isinstance(item, Primitive)):
        for item in [join(*group)] if is_gate else group:
            body = item.body if isinstance(item, IfBlock) else item
            runs.append((item, list(body.gates()) if isinstance(body, Fragment) else []))
    small = sorted(
        (_distance(gate), index, position)
        for index, (_, gates) in enumerate(runs)
        for position in _between_cx(gates)
        if isinstance(gate := gates[position], Single)
    )
    spent, dropped = 0.0, set()
    for distance, index, position in small:
        if spent + distance > allowed:
            break
        spent += distance
        dropped.add((index, position))
    items: list[Item] = []
    for index, (item, gates) in enumerate(runs):
        gone = [g for k, g in enumerate(gates) if (index, k) in dropped and isinstance(g, Single)]
        kept = [gate for k, gate in enumerate(gates) if (index, k) not in dropped]
        smaller = join(*kept, phase=sum(phase(gate.matrix[0] + gate.matrix[3]) for gate in gone))
        items.append(
            replace(item, body=smaller) if isinstance(item, IfBlock) else smaller if gates else item
        )
    return on_runs(join(*items, phase=fragment.total_phase), cleaned), spent
