"""SELECT by a tree that brings the chosen arm's qubit to one place (after Wan, 2021).

It suits many arms that each act on few qubits, such as the terms of a lattice Hamiltonian.
"""

from __future__ import annotations

from collections import Counter
from math import inf, pi
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX, single, x
from qgcl2circ.compiler.synthesis.one_control import eigenbasis
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.compiler.synthesis.toffoli import toggle_and
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Qif,
    gate,
    is_skip,
    phase,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Phase
from qgcl2circ.ir.placement import Qubits, code_of, qubit, qubits_of
from qgcl2circ.ir.types import Array, dimension

_FEWEST_ARMS, _MOST_VALUES = 6, 2**14


class _Arm(NamedTuple):
    """In these bases, the phase `common`, and `angle` more if the qubits' parity is odd."""

    bases: dict[int, Array]
    common: float
    angle: float


def may_select(task: Task) -> bool:
    """Whether there are many arms, each made of gates on single qubits, and many such qubits."""
    node = task.node
    if not isinstance(node, Qif) or dimension(node.coins) > _MOST_VALUES or node.prepares:
        return False
    items = (item for body in node.children for item in statements(body))
    is_large = min(len(node.branches), len(node.wires) - len(node.coins)) >= _FEWEST_ARMS
    return is_large and all(
        isinstance(i, Gate) and i.operator.dim <= 2 and not i.is_free for i in items
    )


def cost(task: Task) -> Estimate:
    """Eight CX an arm, if the arms are so short that each can have a qubit to itself."""
    lengths = [len(body.wires) for body in task.qif.children if body.wires]
    return Estimate(4 * len(lengths) if sum(lengths) <= 4 * len(lengths) else inf)


def _as_arm(body: Node) -> _Arm | None:
    """One gate, or a product of gates that each have opposite eigenvalues."""
    bases, common, angles = {}, 0.0, []
    for item in statements(body):
        assert isinstance(item, Gate)
        if isinstance(item.operator, Phase):
            common += item.operator.angle
            continue
        basis, low, high = eigenbasis(item.operator.matrix)
        if (target := item.targets[0].qubits[0]) in bases:
            return None
        bases[target], common = basis, common + float(np.angle(low))
        angles.append(float(np.angle(high / low)))
    if all(pi - abs(angle) < precision().negligible for angle in angles):
        return _Arm(bases, common, pi)
    return _Arm(bases, common, angles[0]) if len(angles) == 1 else None


def _agree(first: Array, second: Array) -> bool:
    return bool(abs(np.vdot(first[:, 0], second[:, 1])) < precision().negligible)


def _classes(arms: dict[int, _Arm]) -> list[tuple[dict[int, Array], dict[int, _Arm]]]:
    """Sets of arms that are diagonal in one product basis, each with that basis."""
    classes: list[tuple[dict[int, Array], dict[int, _Arm]]] = []
    for value, arm in arms.items():
        # Neighbouring values share a subtree, so the latest class comes first.
        for bases, members in [*classes[::-1], ({}, {})]:
            if all(_agree(bases.get(q, basis), basis) for q, basis in arm.bases.items()):
                classes += [] if members else [(bases, members)]
                bases.update(arm.bases)
                members[value] = arm
                break
    return classes


class _Tree:
    """`forms` has, for each code of the coin bits that are left, the qubits of a parity."""

    def __init__(self, forms: dict[int, set[int]]) -> None:
        self.forms, self.gates = forms, list[Item]()
        self.uses = Counter(q for form in forms.values() for q in form)

    def root(self, coins: Qubits) -> int | None:
        for coin in coins[::-1]:
            for code in sorted(self.forms):
                if code % 2 and code - 1 in self.forms and not self._merge(coin, code - 1, code):
                    return None
            self.forms = {code // 2: form for code, form in self.forms.items()}
        first, *others = sorted(self.forms[0])
        self.gates += (CX(other, first) for other in others)
        return first

    def _merge(self, coin: int, low: int, high: int) -> bool:
        """Leave the form that the coin selects on one qubit, which no other form may read."""
        first, second = self.forms[low], self.forms.pop(high)
        self.uses.subtract([*first, *second])
        free = [q for q in sorted(first | second) if not self.uses[q]]
        if first != second and not free:
            return False
        if first != second:
            held = max(free, key=lambda q: q in first and q in second)
            is_flipped = held not in first
            first, second = (second, first) if is_flipped else (first, second)
            self.gates += (CX(other, held) for other in sorted(first - {held}))
            if held in second:
                difference = first ^ second
            else:
                # The other form's own qubit takes the difference first.
                if (other := next((q for q in free if q in second), None)) is None:
                    return False
                rest = (second - {other}) | {held}
                self.gates += (CX(q, other) for q in sorted(rest))
                difference = {other}
            selected = toggle_and(coin, held, *sorted(difference))
            self.gates.append(conjugate(join(*[x(coin)] * is_flipped), selected))
            first = self.forms[low] = {held}
        self.uses.update(first)
        return True


def by_tree(task: Task, bound: float) -> Fragment | None:
    """Each coin bit halves the candidates, by a relative-phase Toffoli for each pair.

    One controlled phase on the last candidate does the work, and the tree is undone. It takes
    8 CX for each arm on one qubit, 9 for each bond of a chain, and no ancilla.
    """
    node, coins = task.qif, qubits_of(task.qif.coins)
    bodies = [_as_arm(body) for body in node.children]
    if any(arm is None for arm in bodies):
        return None
    selected = ((v, bodies[k]) for v, k in enumerate(node.selector.tolist()) if k >= 0)
    arms = {value: arm for value, arm in selected if arm and arm.bases}
    commons = node.with_bodies(phase(arm.common) for arm in bodies if arm)
    pieces = [task.handed_back(_merged(commons))]
    for bases, members in _classes(arms):
        tree = _Tree({code_of(v, node.coins): set(arm.bases) for v, arm in members.items()})
        if (root := tree.root(coins)) is None:
            return None
        change = join(*(single(q, dagger(basis)) for q, basis in bases.items()), *tree.gates)
        turns = (
            Branch((value,), gate(np.diag([1, np.exp(1j * arm.angle)]), qubit(root)))
            for value, arm in members.items()
        )
        centre = _merged(Qif(node.coins, (*turns, Branch(None, SKIP))))
        pieces.append(conjugate(change, task.handed_back(centre)))
    return join(*pieces)


def _merged(node: Qif) -> Node:
    """Equal branches as one, so that their values can form cubes."""
    if all(map(is_skip, node.children)):
        return SKIP
    groups: dict[bytes, tuple[Node, list[int]]] = {}
    for value, k in enumerate(node.selector.tolist()):
        if k >= 0 and not is_skip(body := node.children[k]):
            groups.setdefault(body.key, (body, []))[1].append(value)
    branches = (Branch(tuple(values), body) for body, values in groups.values())
    return Qif(node.coins, (*branches, Branch(None, sequence())))
