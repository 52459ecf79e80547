"""The constructions for statements with a free angle. None of them reads a matrix."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.compiler.synthesis import free_gates, free_phases
from qgcl2circ.compiler.synthesis.constructions import CONSTRUCTIONS
from qgcl2circ.compiler.synthesis.synthesiser import Construction, Estimate, Task
from qgcl2circ.ir.nodes import Qif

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


def _has_table(task: Task) -> bool:
    """One case on k controls has 2^k terms, so it is not worth listing for many."""
    if task.operator or (task.node.has_loop and not task.synthesiser.fuse_loops):
        return False
    case = free_gates.only_case(task) if task.controls > 6 else None
    return not (case and len(case.cube) > 6) and free_phases.is_table(task.node)


def _flips_cost(task: Task) -> Estimate:
    is_quadratic = free_gates.is_wide_phase(task)
    return Estimate(4 * task.controls**2 if is_quadratic else 2 * task.controls - 2)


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
        applies=_has_table,
        cost=lambda task: Estimate(0, 2 ** len(task.qubits)),
        build=lambda task, bound: free_phases.from_table(task.node, bound),
        example="var s : qudit(3); var q; qif [s] for k : |k> -> Ry(theta * k^2 + 1)[q] fiq",
    ),
    Construction(
        "free rotation between flips",
        applies=free_gates.is_controlled,
        cost=_flips_cost,
        build=free_gates.between_flips,
        example="var s : qubits(7); var q; qif [s] |9> -> Rx(theta)[q] [] else -> skip fiq",
    ),
    Construction(
        "free phase between increments",
        applies=free_gates.is_wide_phase,
        cost=lambda task: Estimate(12 * task.controls),
        build=free_gates.between_increments,
        example="var s : qubits(8); qif [s] |9> -> Phase(theta) [] else -> skip fiq",
    ),
    Construction(
        "free Euler angles",
        applies=free_gates.is_euler,
        cost=lambda task: Estimate(2),
        build=free_gates.by_euler_angles,
        example="var c, q; skip (+)[I[c]] U(theta, 2 * theta, 1 - theta)[q]",
    ),
    Construction(
        "free and fixed layers",
        applies=lambda task: isinstance(task.node, Qif) and len(free_gates.layers(task.node)) > 1,
        cost=lambda task: Estimate(1),
        build=lambda task, bound: task.handed_back(*free_gates.layers(task.node)),
        example="var s : qudit(3); var q; qif [s] for k : |k> -> Rx(k)[q]; Ry(theta * k)[q] fiq",
    ),
)
FREE_CONSTRUCTIONS = tuple(
    replace(entry, is_free=True)
    for entry in (*_OWN, *(entry for entry in CONSTRUCTIONS if entry.name in _STRUCTURAL))
)
