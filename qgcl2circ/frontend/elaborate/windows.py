"""Giving each `int` a finite window, and checking guards against the values that it can reach."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.frontend.elaborate.measuring import missing_outcomes
from qgcl2circ.ir.analysis.ranges import RangeAnalysis, Reach
from qgcl2circ.ir.nodes import Measure, Node, Qif
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.substitution import Rewindowing, Window
from qgcl2circ.ir.tables import table_of
from qgcl2circ.ir.types import ALL_INTEGERS, Wire, digits, dims_of, undigits

_ZERO = -ALL_INTEGERS.start


def uncovered(node: Node, reaches: dict[Wire, Reach]) -> Iterator[int]:
    """The reachable basis states that have no arm."""
    if (table := table_of(node)) is not None:
        if reaches.get(node.operands[0]) == table.values:
            return
        covered = set(table.values)
    elif isinstance(node, Qif) and all(branch.values is not None for branch in node.branches):
        covered = set(node.listed)
    elif isinstance(node, Measure) and node.otherwise is None and node.instrument.count > 2**63:
        covered = set(node.arms)
    else:
        return
    held = [reaches.get(wire, range(wire.dim))[: len(covered) + 7] for wire in node.operands]
    states = (undigits(parts, dims_of(node.operands)) for parts in product(*held))
    yield from (index for index in states if index not in covered)


def gap_error(node: Node, missing: Iterator[int]) -> QGCLError:
    def shown(index: int) -> str:
        parts = zip(node.operands, digits(index, dims_of(node.operands)), strict=True)
        return ", ".join(str(part + (wire.lowest or 0)) for wire, part in parts)

    values = map(shown, islice(missing, 7))
    if isinstance(node, Measure):
        return missing_outcomes(values).at(node.origin)
    return QGCLError(
        f"the guards leave out {listing(f'|{value}>' for value in values)}, which can be reached",
        node.origin,
        "add `else -> skip`",
    )


def bounded(program: Program, analysis: RangeAnalysis) -> Program:
    windows = {}
    for wire, reach in analysis.visited.items():
        lowest, highest = reach[0] - _ZERO, reach[-1] - _ZERO
        limits.INTEGER.check(max(-lowest, highest))
        windows[wire] = Window(Wire(wire.name, max(2, highest - lowest + 1), lowest), reach[0])
    return Rewindowing(windows).program(program)
