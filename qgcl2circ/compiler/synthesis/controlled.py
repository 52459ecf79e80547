"""A phase, a one-qubit gate or a free rotation under many controls."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.tolerances import TIE, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import single
from qgcl2circ.compiler.synthesis.cubes import Cube, to_ones, within
from qgcl2circ.compiler.synthesis.modular import add, around, flip
from qgcl2circ.compiler.synthesis.one_control import eigenbasis
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.compiler.synthesis.toffoli import all_ones_phase
from qgcl2circ.ir import matrices
from qgcl2circ.ir.free_rotations import free_rotation, rotated
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.linear import Angle
from qgcl2circ.ir.nodes import Gate, Node, gate, sequence, statements
from qgcl2circ.ir.operators import Phase
from qgcl2circ.ir.placement import Qubits, qubit, qubit_wires, qubits_of
from qgcl2circ.ir.types import Wires


def controlled_gate(synthesiser: Synthesiser, cube: Cube, body: Gate) -> Fragment:
    """In its eigenbasis, a one-qubit gate is two phases."""
    controls, targets = tuple(index for index, _ in cube), qubits_of(body.targets)

    def ones(angle: float, qubits: Qubits) -> Fragment:
        return all_ones_phase(angle, qubits, synthesiser.room, synthesiser.objective)

    if isinstance(body.operator, Phase):
        inner = ones(body.operator.angle, controls)
    else:
        basis, *values = eigenbasis(body.operator.matrix)
        if abs(values[1] - 1) + TIE < abs(values[0] - 1):
            basis, values = basis[:, ::-1], values[::-1]
        low, high = np.angle(values)
        phases = synthesiser.cheapest(
            join(ones(low, controls), ones(high - low, controls + targets))
        )
        if len(controls) > 4 and abs(np.exp(1j * (low + high)) - 1) < precision().negligible < abs(
            low
        ):
            halves = _halves(tuple((index, 1) for index in controls))
            phases.offer(_between_flips(synthesiser, halves, 2 * high, "Z", body.targets))
        change = join(single(targets[0], matrices.dagger(basis)))
        inner = conjugate(change, phases.fragment)
    return _on_ones(cube, inner)


def _on_ones(cube: Cube, inner: Fragment) -> Fragment:
    return conjugate(to_ones(cube), inner, "multi-controlled gate")


def _halves(cube: Cube) -> tuple[Cube, Cube]:
    """Each lends its qubits to the other, which makes their flips linear in the controls."""
    return cube[: len(cube) // 2], cube[len(cube) // 2 :]


def _between_flips(
    synthesiser: Synthesiser, cubes: tuple[Cube, ...], angle: Angle, axes: str, wires: Wires
) -> Fragment:
    """Flips under one cube, or two, reverse a part of the angle (Barenco et al., 1995)."""
    wire, axis = next(pair for pair in zip(wires, axes, strict=True) if pair[1] != "I")
    reverse, part = gate(matrices.Z, wire) if axis == "X" else flip(wire), angle / (2 * len(cubes))
    steps = (
        rotated(part, axes, *wires),
        within(cubes[0], reverse),
        rotated(-part, axes, *wires),
        within(cubes[-1], reverse),
    )
    return join(*map(synthesiser.fragment, steps * len(cubes)))


def is_free_gate(task: Task) -> bool:
    """Whether it is one free rotation, or a free `U`, under a cube of controls."""
    case = task.case if task.node.is_free else None
    return case is not None and bool(free_rotation(case.body) or _by_euler_angles(*case))


def free_gate(task: Task, bound: float) -> Fragment | None:
    """Flips under the controls, between rotations that have none. A phase is a rotation of its
    last control, and half of itself under the others."""
    case, synthesiser = task.case, task.synthesiser
    assert case is not None
    (cube, body), best = case, synthesiser.cheapest()
    if not cube:
        return task.handed_back(body)
    if (rotation := free_rotation(body)) is None:
        turns = _by_euler_angles(cube, body)
        return task.handed_back(turns) if turns else None
    angle, axes, wires = rotation.angle, rotation.axes, body.wires
    if axes.strip("I"):
        best.offer(_between_flips(synthesiser, (cube,), angle, axes, wires))
        if len(cube) > 3:
            best.offer(_between_flips(synthesiser, _halves(cube), angle, axes, wires))
        return best.fragment
    if len(cube) > 7:
        best.offer(_between_increments(synthesiser, cube, angle))
    if len(cube) <= 7 or 4 * len(cube) ** 2 < min(bound, best.bound):
        *others, (last, bit) = cube
        halves = rotated(angle / 2, ""), rotated((0.5 - bit) * angle, "Z", qubit(last))
        best.offer(task.handed_back(*(within(tuple(others), half) for half in halves)))
    return best.best


def _between_increments(synthesiser: Synthesiser, cube: Cube, angle: Angle) -> Fragment:
    """A phase in proportion to a number, undone after adding 1, is the same for every number but
    the one that wraps (Gidney, 2015)."""
    wires = qubit_wires(index for index, _ in cube)
    steps = [angle * 2.0**-k for k in range(1, len(wires) + 1)]
    ramp = sequence(*(rotated(-step / 2, "Z", w) for step, w in zip(steps, wires, strict=True)))
    inner = sequence(rotated(steps[-1], ""), ramp, around(add(wires, 1), inverse(ramp)))
    return _on_ones(cube, synthesiser.fragment(inner))


def _by_euler_angles(cube: Cube, body: Node) -> Node | None:
    """For a phase and free turns of one qubit about Z, Y and Z, as `U` is: A X B X C, where
    A B C is the identity and only the flips are controlled (Barenco et al., 1995)."""
    phases = [item for item in statements(body) if not item.wires]
    turns = [free_rotation(item) for item in statements(body) if item.wires]
    if [each and each.axes for each in turns] != ["Z", "Y", "Z"] or len(body.wires) != 1:
        return None
    first, tilt, last = (each.angle for each in turns if each)
    (wire,) = body.wires
    return sequence(
        rotated((first - last) / 2, "Z", wire),
        within(cube, flip(wire)),
        rotated(-(first + last) / 2, "Z", wire),
        rotated(-tilt / 2, "Y", wire),
        within(cube, flip(wire)),
        rotated(tilt / 2, "Y", wire),
        rotated(last, "Z", wire),
        within(cube, sequence(*phases)),
    )
