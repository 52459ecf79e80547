"""Bringing some of a register's variables out onto binary scratch qubits, and back.

Any statement can run on those, at a cost that is linear in the size of the register.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product

from qgcl2circ.compiler.one_hot.columns import Columns
from qgcl2circ.compiler.one_hot.registers import Held, Mode, Modes, Register
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import Flips
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import Local, Node, controlled, gate, sequence
from qgcl2circ.ir.operators import shift
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, Wires, dimension, width

# With more basis states to try than this, a variable that moves is taken to reach every value.
_MOST_TRIED = 2**14


def written(digits: Iterable[tuple[Wire, int]], wire: Wire) -> Node:
    """Take a wire from 0 to the digit that goes with the qubit that is set."""

    def setting(digit: int) -> Node:
        is_binary = wire.dim > 2 and wire.dim == 2 ** width(wire.dim)
        return gate(Flips(wire.dim, digit) if is_binary else shift(wire.dim, digit), wire)

    return sequence(*(controlled((slot,), [1], setting(digit)) for slot, digit in digits if digit))


def in_binary(node: Node, held: Held) -> tuple[Node, Held]:
    """The statement as it is, between gates that give it its own wires and take them back."""
    registers = [register for register in held if register.among(node.wires)]
    after = held | {register: _regrouped(node, register, held) for register in registers}
    out, back = (
        sequence(*(_unpacked(node, register, state[register]) for register in registers))
        for state in (held, after)
    )
    wires = tuple(wire for register in registers for wire in register.among(node.wires))
    body = sequence(out, node, inverse(back))
    return Local(State.basis(wires), body, is_restored=True, origin=node.origin), after


def _groups(register: Register, modes: Iterable[Mode], moved: Wires) -> dict[Mode, list[Mode]]:
    """The modes, in order, by what they hold on the wires that do not move."""
    groups: dict[Mode, list[Mode]] = {}
    for mode in sorted(modes):
        groups.setdefault(register.changed(mode, moved, [0] * len(moved)), []).append(mode)
    return groups


def _unpacked(node: Node, register: Register, modes: Modes) -> Node:
    """What moves is taken out, and leaves one qubit set for each group. The rest is copied."""
    moved = register.among(node.moved)
    groups = _groups(register, modes, moved).values()

    def copies(wires: Iterable[Wire], among: list[Mode]) -> Iterator[Node]:
        for wire in wires:
            yield written(((modes[m], register.index(m, (wire,))) for m in among), wire)

    gates = list(copies(moved, list(modes)))
    for first, *others in groups:
        gates += (gate(matrices.CX, modes[mode], modes[first]) for mode in others)
        for mode in others:
            is_there = [2 * register.index(mode, moved) + 1]
            gates.append(
                controlled((*moved, modes[first]), is_there, gate(matrices.X, modes[mode]))
            )
    read = (wire for wire in register.among(node.wires) if wire not in moved)
    return sequence(*gates, *copies(read, [group[0] for group in groups]))


def _regrouped(node: Node, register: Register, held: Held) -> Modes:
    """The modes after the statement. The first of each group keeps the group's qubit."""
    modes, moved = held[register], register.among(node.moved)
    before = _groups(register, modes, moved)
    after = _groups(register, filter(register.is_valid, _reached(node, register, held)), moved)
    kept = {after.get(rest, group)[0]: modes[group[0]] for rest, group in before.items()}
    free = register.free(kept.values())
    return kept | {mode: next(free) for group in after.values() for mode in group[1:]}


def _reached(node: Node, register: Register, held: Held) -> set[Mode]:
    own, moved = register.among(node.wires), register.among(node.moved)
    others = tuple(wire for wire in node.wires if wire not in own)
    parts = {register.part(mode, own) for mode in held[register]}
    if not moved or not parts:
        return set(held[register])
    if not node.is_unitary or node.is_free or len(parts) * dimension(others) > _MOST_TRIED:
        rests = _groups(register, held[register], moved)
        # At least half of the states of an `int`'s wire are values.
        register.limit.check(len(rests) * dimension(moved) // 2, node.origin)
        return {register.changed(r, moved, part) for r in rests for part in _states(moved)}
    columns = Columns((*own, *others))
    images = {
        part: {
            key[: len(own)] for rest in _states(others) for key in columns.image(node, part + rest)
        }
        for part in parts
    }
    return {
        register.changed(mode, own, image)
        for mode in held[register]
        for image in images[register.part(mode, own)]
    }


def _states(wires: Wires) -> Iterator[Mode]:
    return product(*(range(wire.dim) for wire in wires))
