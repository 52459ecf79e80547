"""Gates that change a few directions only: a phase on |0>, between preparations of each one."""

from __future__ import annotations

from math import pi

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, ROUNDING, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.compiler.synthesis import preparation
from qgcl2circ.compiler.synthesis.cubes import Cube, within
from qgcl2circ.compiler.synthesis.factorisations import eigen
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.nodes import (
    Gate,
    Node,
    Qif,
    controlled,
    is_skip,
    phase,
)
from qgcl2circ.ir.operators import Preparation
from qgcl2circ.ir.placement import bits_of, code_of, qubits_of, used_codes
from qgcl2circ.ir.types import Wires

_MOST_QUBITS = 18
# An eigenvector by its codes, and its phase.
Direction = tuple[dict[int, complex], float]


def _directions(node: Node) -> tuple[float, list[Direction]]:
    """A gate's phase on everything, and the directions that get a further one, in order."""
    if not isinstance(node, Gate) or not isinstance(node.operator, LowRank):
        return getattr(getattr(node, "operator", None), "angle", 0.0), []
    operator = node.operator
    vectors, block, first = operator.vectors, operator.block, list[Direction]()
    codes = [code_of(index, node.targets) for index in operator.support]
    k = int(np.linalg.norm(vectors, axis=1).argmax())
    inside = vectors[k].conj()
    if len(block) == 2 and np.linalg.norm(vectors @ inside - np.eye(1, len(codes), k)) < DRIFT:
        # A turn in a plane with a basis state, as `Prepare` is, is a phase on that state and then
        # one on a single direction.
        outside = np.array([-vectors[k, 1], vectors[k, 0]])
        turn = np.angle(-np.linalg.det(block) * (outside @ (block @ outside).conj() - 1) ** 2)
        block = block @ (np.eye(2) + (np.exp(-1j * turn) - 1) * np.outer(inside, vectors[k]))
        first = [({codes[k]: 1}, float(turn))]
    values, basis = eigen(block)
    pairs = zip((vectors @ basis).T, np.angle(values).tolist(), strict=True)
    least = max(ROUNDING, precision().negligible)
    found = [(dict(zip(codes, v.tolist(), strict=True)), a) for v, a in pairs if abs(a) > least]
    return pi * (operator.sign < 0), first + found


def one_by_one(synthesiser: Synthesiser, cube: Cube, node: Node) -> Fragment:
    """Two state preparations and a multi-controlled phase for each direction."""
    common, directions = _directions(node)
    qubits, pieces = qubits_of(node.wires), [synthesiser.fragment(within(cube, phase(common)))]
    for vector, angle in directions:
        amplitudes = {code: value for code, value in vector.items() if value}
        prepare = preparation.prepare(amplitudes, qubits, synthesiser.objective)
        mark = within((*cube, *((qubit, 0) for qubit in qubits)), phase(angle))
        pieces.append(conjugate(prepare.inverse, synthesiser.fragment(mark)))
    return join(*pieces, how="reflections")


def _targets(task: Task, kind: type) -> Wires | None:
    """The wires, if each branch is a phase or one gate of this kind on them."""
    if not isinstance(task.node, Qif) or len(task.qubits) > _MOST_QUBITS or task.node.is_free:
        return None
    found = set()
    for body in task.node.children:
        if isinstance(body, Gate) and isinstance(body.operator, kind):
            found.add(body.targets)
        elif not is_skip(body) and not (isinstance(body, Gate) and not body.targets):
            return None
    return found.pop() if len(found) == 1 else None


def are_selected(task: Task) -> bool:
    """Whether the coins select among low-rank gates on one register."""
    return _targets(task, LowRank) is not None


def are_prepared(task: Task) -> bool:
    """Whether the coins select which state to prepare from zeros."""
    if _targets(task, Preparation) is None:
        return False
    operators = (getattr(body, "operator", None) for body in task.qif.children)
    return all(isinstance(each, Preparation) and each.start == 0 for each in operators)


def selected_cost(task: Task) -> Estimate:
    """A multiplexed rotation for each qubit of the register. Sparse rows make some cheaper."""
    return Estimate(2 ** (task.controls + task.targets) // 8)


def _preparations(
    task: Task, vectors: list[dict[int, complex]], targets: Wires, is_exact: bool = True
) -> Fragment:
    """|u, 0> to |u, v(u)>, for the vector of each branch; an empty one may be anything."""
    node, qubits = task.qif, qubits_of(targets)
    coins = qubits_of(node.coins)
    rows = np.zeros((len(vectors) + 1, 2 ** len(qubits)), complex)
    for row, vector in zip(rows, vectors, strict=False):
        row[list(vector)] = list(vector.values())
    amplitudes = np.zeros((2 ** len(coins), rows.shape[1]), complex)
    amplitudes[used_codes(node.coins)] = rows[node.selector]
    return preparation.multiplexed(amplitudes, coins, qubits, task.synthesiser.objective, is_exact)


def selected(task: Task, bound: float) -> Fragment:
    """All the branches share one multiplexed preparation, as in Szegedy's walk."""
    node, targets = task.qif, _targets(task, LowRank) or ()
    found = [_directions(body) for body in node.children]

    def phases(angles: list[float]) -> Node:
        return phase(angles[0]) if len(set(angles)) == 1 else node.with_bodies(map(phase, angles))

    pieces = [task.handed_back(phases([common for common, _ in found]))]
    for k in range(max(len(directions) for _, directions in found)):
        chosen = [directions[k] if k < len(directions) else ({}, 0.0) for _, directions in found]
        prepare = _preparations(task, [vector for vector, _ in chosen], targets, is_exact=False)
        mark = controlled(bits_of(targets), [0], phases([angle for _, angle in chosen]))
        pieces.append(conjugate(prepare.inverse, task.handed_back(mark)))
    return join(*pieces)


def prepared(task: Task, bound: float) -> Fragment:
    """One multiplexed preparation for all the branches."""
    targets = _targets(task, Preparation) or ()
    states = (getattr(body, "operator").amplitudes for body in task.qif.children)  # noqa: B009
    return _preparations(task, [{code_of(k, targets): a for k, a in s} for s in states], targets)
