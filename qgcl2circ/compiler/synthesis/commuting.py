"""Alternations whose branches commute, as the powers of one gate do."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import TIE, precision
from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.compiler.synthesis import tables
from qgcl2circ.compiler.synthesis.blocks import roles
from qgcl2circ.compiler.synthesis.synthesiser import Task
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.nodes import Qif, controlled, gate
from qgcl2circ.ir.operators import diagonal
from qgcl2circ.ir.placement import is_binary, used_codes
from qgcl2circ.ir.types import Array, Wires


def _ratios(task: Task) -> tuple[Wires, Wires, Array, Array]:
    """The controls, the targets, the first block, and each block with the first undone."""
    controls, targets = roles(task.node)
    codes = used_codes(targets)
    blocks = task.table.blocks[np.ix_(used_codes(controls), codes, codes)]
    return controls, targets, blocks[0], blocks @ dagger(blocks[0])


def may_commute(task: Task) -> bool:
    """Whether two of its blocks commute, once the first is undone."""
    if not isinstance(task.node, Qif) or task.controls < 2 or task.targets < 2 or task.register:
        return False
    if (
        len(task.node.branches) < 3
        or not task.is_whole
        or task.node.prepares
        or not tables.fits(task.node)
    ):
        return False
    _, _, _, ratios = _ratios(task)
    return bool(np.abs(ratios[1] @ ratios[-1] - ratios[-1] @ ratios[1]).max() < TIE)


def in_common_basis(task: Task, bound: float) -> Fragment | None:
    """One diagonal between two gates with no control. Powers make it linear in the coin's bits."""
    with importing:
        from scipy.linalg import schur

    controls, targets, first, ratios = _ratios(task)
    if 4**task.targets // 2 > bound + 8:
        return None
    weights = np.random.default_rng(0).standard_normal(len(ratios))
    basis = schur(np.tensordot(weights, ratios, 1), output="complex")[1]
    turned = dagger(basis) @ ratios @ basis
    entries = np.diagonal(turned, axis1=1, axis2=2)
    if np.abs(turned - entries[:, :, None] * np.eye(len(basis))).max() > precision().alike:
        return None
    phases = gate(diagonal((entries / np.abs(entries)).ravel()), *controls, *targets)
    return task.handed_back(gate(dagger(basis) @ first, *targets), phases, gate(basis, *targets))


def bit_by_bit(task: Task, bound: float) -> Fragment | None:
    """One gate under each coin bit, if every block is the product of its bits' blocks."""
    controls, targets, first, ratios = _ratios(task)
    if not is_binary(controls):
        return None
    products = ratios[:1]
    while len(products) < len(ratios):
        products = np.concatenate([products, ratios[len(products)] @ products])
    if np.abs(products - ratios).max() > precision().alike:
        return None
    steps = (
        controlled((w,), [1], gate(ratios[2**k], *targets)) for k, w in enumerate(controls[::-1])
    )
    return task.synthesiser.in_turn((gate(first, *targets), *steps), bound)
