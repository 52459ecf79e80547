"""Rotations by free angles: alone, under controls, and among other gates."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, Turn, x
from qgcl2circ.compiler.synthesis.cubes import Case, Cube, within
from qgcl2circ.compiler.synthesis.free_phases import axes_of, joined, to_z
from qgcl2circ.compiler.synthesis.modular import add
from qgcl2circ.compiler.synthesis.synthesiser import Task
from qgcl2circ.ir.free_rotations import PAULIS, FreeRotation, free_rotation, rotated
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.linear import Angle
from qgcl2circ.ir.nodes import SKIP, Node, Qif, gate, is_skip, sequence, statements
from qgcl2circ.ir.placement import qubit, qubit_wires


def alone(task: Task, bound: float) -> Fragment:
    """One rotation, of a qubit that holds the parity of the others."""
    found: FreeRotation = task.operator
    axes = [pair for pair in zip(task.qubits, found.axes, strict=True) if pair[1] != "I"]
    if not axes:
        return join(phase=-found.angle / 2)
    *others, (last, axis) = axes
    if not others and not task.synthesiser.objective.counts_t:
        return join(Turn(last, axis.lower(), found.angle))
    change = join(
        *(to_z(*pair) for pair in axes if pair[1] != "Z"), *(CX(q, last) for q, _ in others)
    )
    return conjugate(change, join(Turn(last, "z", found.angle)))


def only_case(task: Task) -> Case | None:
    """The controls and the body, if the statement is an alternation with one case."""
    if not isinstance(task.node, Qif) or len(task.node.branches) != 2:
        return None
    base, cases = task.cases[0]
    return cases[0] if is_skip(base) and len(cases) == 1 else None


def is_controlled(task: Task) -> bool:
    """Whether the statement is one free rotation under a cube of controls."""
    return (case := only_case(task)) is not None and free_rotation(case.body) is not None


def _controlled(task: Task) -> tuple[Case, FreeRotation]:
    case = only_case(task)
    found = case and free_rotation(case.body)
    assert case and found
    return case, found


def between_flips(task: Task, bound: float) -> Fragment:
    """Flips under the controls reverse a part of the angle (Barenco et al., 1995). A phase is a
    rotation of its last control, and half of itself under the others."""
    case, found = _controlled(task)
    (cube, body), angle = case, found.angle
    if not cube:
        return task.handed_back(body)
    if not found.axes.strip("I"):
        *others, (last, bit) = cube
        halves = rotated(angle / 2, ""), rotated((0.5 - bit) * angle, "Z", qubit(last))
        return task.handed_back(*(within(tuple(others), half) for half in halves))
    wire, axis = next(pair for pair in zip(body.wires, found.axes, strict=True) if pair[1] != "I")
    flip = gate(PAULIS["Z" if axis == "X" else "X"], wire)

    def with_flips(*cubes: Cube) -> Fragment:
        turns = (
            rotated(sign * angle / (2 * len(cubes)), found.axes, *body.wires) for sign in (1, -1)
        )
        steps = zip(turns, (cubes[0], cubes[-1]), strict=True)
        return task.handed_back(*[n for t, c in steps for n in (t, within(c, flip))] * len(cubes))

    best = task.synthesiser.cheapest(with_flips(cube))
    if (half := len(cube) // 2) > 1:
        # Each half of the controls can then borrow the other's qubits.
        best.offer(with_flips(cube[:half], cube[half:]))
    return best.fragment


def is_wide_phase(task: Task) -> bool:
    """Whether it is a free phase under so many controls that halving it for each is dear."""
    return (
        is_controlled(task) and len((case := _controlled(task)[0]).cube) > 7 and not case.body.wires
    )


def between_increments(task: Task, bound: float) -> Fragment:
    """A phase in proportion to a number, undone after adding 1, is the same for every number but
    the one that wraps (Gidney, 2015)."""
    case, found = _controlled(task)
    wires = qubit_wires(index for index, _ in case.cube)
    steps = [found.angle * 2.0**-k for k in range(1, len(wires) + 1)]
    ramp = sequence(*(rotated(-step / 2, "Z", w) for step, w in zip(steps, wires, strict=True)))
    counting = task.handed_back(add(wires, 1))
    inner = join(
        task.handed_back(rotated(steps[-1], ""), ramp),
        conjugate(counting, task.handed_back(inverse(ramp))),
    )
    return conjugate(join(*(x(index) for index, bit in case.cube if not bit)), inner)


def is_euler(task: Task) -> bool:
    """Whether it is a phase and turns of one qubit about Z, Y and Z, as `U` is, under controls."""
    case = only_case(task)
    turns = [*map(free_rotation, statements(case.body))] if case else []
    axes = [each and each.axes for each in turns if not each or each.axes]
    return axes == ["Z", "Y", "Z"] and case is not None and len(case.body.wires) == 1


def by_euler_angles(task: Task, bound: float) -> Fragment:
    """A X B X C, where A B C is the identity (Barenco et al., 1995): two flips under control."""
    case = only_case(task)
    assert case is not None
    (cube, body), wires = case, case.body.wires
    first, tilt, last = (r.angle for n in statements(body) if n.wires and (r := free_rotation(n)))
    flip = within(cube, gate(PAULIS["X"], *wires))

    def turns(*pairs: tuple[Angle, str]) -> Node:
        return sequence(*(rotated(angle, axis, *wires) for angle, axis in pairs))

    return task.handed_back(
        turns(((first - last) / 2, "Z")),
        flip,
        turns((-(first + last) / 2, "Z"), (-tilt / 2, "Y")),
        flip,
        turns((tilt / 2, "Y"), (last, "Z")),
        within(cube, sequence(*(item for item in statements(body) if not item.wires))),
    )


@recursive
def layers(node: Node) -> list[Node]:
    """An alternation as several on the same coins: in turn, one with no free angle, and one whose
    rotations have a common basis."""
    if not isinstance(node, Qif) or not node.is_free:
        return [node]
    waiting = [
        deque(n for item in statements(body) for n in layers(item)) for body in node.children
    ]
    found: list[Node] = []
    while any(waiting):
        for take in (_fixed, _commuting):
            bodies = list(take(waiting))
            found += [] if all(map(is_skip, bodies)) else [node.with_bodies(bodies)]
    return found


def _fixed(waiting: list[deque[Node]]) -> Iterator[Node]:
    for items in waiting:
        taken = []
        while items and not items[0].is_free:
            taken.append(items.popleft())
        yield sequence(*taken)


def _commuting(waiting: list[deque[Node]]) -> Iterator[Node]:
    first = next((items[0] for items in waiting if items), SKIP)
    axes = axes_of(first)
    for items in waiting:
        if axes is None:
            yield items.popleft() if items and items[0].key == first.key else SKIP
            continue
        taken = []
        while items and items[0].is_free and (more := joined(axes, axes_of(items[0]))) is not None:
            axes = more
            taken.append(items.popleft())
        yield sequence(*taken)
