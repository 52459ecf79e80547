"""The constructions for statements with a free angle. None of them reads a matrix."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.program.nodes import Qif
from qgcl2circ.synthesis import free_gates, free_phases
from qgcl2circ.synthesis.constructions import CONSTRUCTIONS, through_parts
from qgcl2circ.synthesis.synthesiser import Construction, Estimate, Task

# These only take a statement apart, and hand the pieces back.
_STRUCTURAL = {
    "commuting parts",
    "branch by branch",
    "unary iteration",
    "formula value by value",
    "a power for each bit",
    "comparison",
    "test on a flag",
}


def _keeps_rounds(task: Task) -> bool:
    return task.node.has_loop and not task.synthesiser.fuse_loops


_OWN = (
    Construction(
        "free rotation",
        applies=lambda task: task.operator,
        cost=lambda task: Estimate(0, 2 * max(0, len(task.qubits) - 1)),
        build=free_gates.alone,
        example="var q, r; Ryy(theta)[q, r]",
        is_final=True,
    ),
    Construction(
        "free multiplexed rotation",
        applies=lambda task: (
            not task.operator and not _keeps_rounds(task) and free_phases.is_table(task.node)
        ),
        cost=lambda task: Estimate(0, 2 ** len(task.qubits)),
        build=lambda task, bound: free_phases.from_table(task.node),
        example="var s : qudit(3); var q; qif [s] for k : |k> -> Ry(theta * k^2 + 1)[q] fiq",
    ),
    Construction(
        "free rotation between flips",
        applies=free_gates.is_controlled,
        cost=lambda task: Estimate(2 * task.controls - 2),
        build=free_gates.between_flips,
        example="var s : qubits(7); var q; qif [s] |9> -> Rx(theta)[q] [] else -> skip fiq",
        ancillas=through_parts,
    ),
    Construction(
        "free Euler angles",
        applies=free_gates.is_euler,
        cost=lambda task: Estimate(2),
        build=free_gates.by_euler_angles,
        example="var c, q; skip (+)[I[c]] U(theta, 2 * theta, 1 - theta)[q]",
        ancillas=through_parts,
    ),
    Construction(
        "free and fixed layers",
        applies=lambda task: isinstance(task.node, Qif) and len(free_gates.layers(task.node)) > 1,
        cost=lambda task: Estimate(1),
        build=lambda task, bound: task.handed_back(*free_gates.layers(task.node)),
        example="var s : qudit(3); var q; qif [s] for k : |k> -> Rx(k)[q]; Ry(theta * k)[q] fiq",
        ancillas=through_parts,
    ),
)
FREE_CONSTRUCTIONS = tuple(
    replace(entry, is_free=True)
    for entry in (*_OWN, *(entry for entry in CONSTRUCTIONS if entry.name in _STRUCTURAL))
)
