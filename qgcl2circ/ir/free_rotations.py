"""The one kind of gate that depends on a free parameter, after the compiler's first step."""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, sin, tau

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir import matrices
from qgcl2circ.ir.linear import Angle, Linear, NoValueError
from qgcl2circ.ir.nodes import Gate, Node, gate
from qgcl2circ.ir.operators import Operator, Phase, structured
from qgcl2circ.ir.types import Array, Wire

PAULIS = {"I": matrices.IDENTITY, "X": matrices.X, "Y": matrices.Y, "Z": matrices.Z}


@dataclass(frozen=True, eq=False)
class FreeRotation(Operator):
    """exp(-i angle P / 2), where P has a Pauli matrix in `axes` for each qubit. With no axes, it
    is a phase. It has no matrix, so that nothing can come to depend on the parameter's value."""

    angle: Linear
    axes: str

    def _entries(self) -> Array:
        raise NoValueError(self.angle)

    def inverse(self) -> Operator:
        return FreeRotation(self.dim, -self.angle, self.axes)

    @property
    def is_diagonal(self) -> bool:
        return not self.axes.strip("IZ")


def rotation(angle: Angle, axes: str) -> Operator:
    """exp(-i angle P / 2), which is an ordinary operator if the angle is a number."""
    dim = 2 ** len(axes)
    if isinstance(angle, Linear):
        return FreeRotation(dim, angle, axes)
    if not axes:
        return Phase(dim, -angle / 2)
    pauli: np.ndarray = np.eye(1)
    for axis in axes:
        pauli = np.kron(pauli, PAULIS[axis])
    return structured(cos(angle / 2) * np.eye(dim) - 1j * sin(angle / 2) * pauli)


def rotated(angle: Angle, axes: str, *wires: Wire, label: str = "") -> Node:
    """`rotation`, as a statement."""
    return gate(rotation(angle, axes), *wires, label=label)


def free_rotation(node: Node) -> FreeRotation | None:
    """The operator, if the statement is one gate with a free angle."""
    is_one = isinstance(node, Gate) and isinstance(node.operator, FreeRotation)
    return node.operator if is_one else None  # type: ignore[attr-defined]  # It is a gate.


def names_in(node: Node) -> str:
    """The parameters of a statement's first free gate, for a message."""
    return next(found for inner in node.skim() if (found := free_rotation(inner))).angle.names


def sampled(whole: Node, rng: np.random.Generator) -> Node:
    """With a number for each distinct free angle. Its factors may be tiny, so they are ignored."""
    angles: dict[Linear, float] = {}

    @recursive
    def bound(node: Node) -> Node:
        if (turn := free_rotation(node)) is None:
            return node.map(bound) if node.is_free else node
        if turn.angle not in angles:
            angles[turn.angle] = rng.uniform(-tau, tau)
            angles[-turn.angle] = -angles[turn.angle]
        return rotated(angles[turn.angle], turn.axes, *node.wires)

    return bound(whole)
