"""Each kind of statement, on one-hot registers.

A permutation of a register's values only renames its qubits. Where a program branches, each way
ends by bringing the modes to the same qubits.
"""

from __future__ import annotations

from cmath import phase as angle_of
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, product
from math import prod

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import KEY_DIGITS, precision
from qgcl2circ.compiler.one_hot.binary import in_binary, written
from qgcl2circ.compiler.one_hot.columns import Columns, branch_numbers
from qgcl2circ.compiler.one_hot.givens import Mix, moves
from qgcl2circ.compiler.one_hot.linear import Rotator
from qgcl2circ.compiler.one_hot.mesh import Item, merged
from qgcl2circ.compiler.one_hot.registers import Held, Mode, Modes, Register
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir import nodes
from qgcl2circ.ir.instruments import Partition, Readout
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import SKIP, Branch, Local, Measure, Node, Qif, sequence
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, width

Result = tuple[list[Item], Held]
# A phase that depends on several registers is one gate for each combination, up to this many.
_MOST_COMBINATIONS = 2**16


def statements(items: Iterable[Item]) -> list[Node]:
    parts = ([] if i is None else i.statements() if isinstance(i, Mix) else [i] for i in items)
    return list(chain.from_iterable(parts))


class Translator:
    """Each method takes where the registers stand, and gives gates and where they then stand."""

    def __init__(self, registers: Sequence[Register]) -> None:
        self.registers = registers
        self._rotators = {register: Rotator(register) for register in registers}
        self._work = 0

    @recursive
    def statement(self, node: Node, held: Held, is_guarded: bool = False) -> Result:
        """`is_guarded` is whether it stands in a branch of a quantum alternation."""
        try:
            return self._statement(node, held, is_guarded)
        except QGCLError as error:
            raise error.at(node.origin) from None

    def _statement(self, node: Node, held: Held, is_guarded: bool) -> Result:
        if isinstance(node, nodes.Abort):
            return [node], {register: {} for register in held}
        touched = [register for register in held if register.among(node.wires)]
        if not touched and not (isinstance(node, nodes.Sequence) and nodes.may_abort(node)):
            return [node], held
        if isinstance(node, nodes.Sequence | nodes.Repeat):
            return self._in_order(node, held, is_guarded)
        is_inside = sum(len(register.among(node.wires)) for register in touched) == len(node.wires)
        if node.is_unitary and is_inside:
            if len(touched) == 1:
                gates, modes = self._rotators[touched[0]](node, held[touched[0]])
                return gates, held | {touched[0]: modes}
            combinations = prod(len(held[register]) for register in touched)
            if not node.moved and not node.is_free and combinations <= _MOST_COMBINATIONS:
                return self._phases(node, touched, held), held
        naming = [register for register in touched if register.among(node.operands)]
        if not naming and isinstance(node, Qif | Measure | nodes.If | Local):
            return self._ways(node, [held] * len(node.children), is_guarded)
        if naming and len(naming[0].among(node.operands)) == len(node.operands):
            if isinstance(node, Qif):
                return self._alternation(node, naming[0], held)
            if isinstance(node, Measure) and node.instrument.is_diagonal and not is_guarded:
                return self._measurement(node, naming[0], held)
        block, after = in_binary(node, held)
        return [block], after

    def _in_order(self, node: Node, held: Held, is_guarded: bool) -> Result:
        items: list[Item] = []
        for inner in nodes.rounds(node):
            gates, held = self.statement(inner, held, is_guarded)
            items += [*gates, None] if nodes.is_loop(node) else gates
            self._work += 1 + sum(map(len, held.values()))
            limits.ONE_HOT.check(self._work, node.origin)
        return items, held

    def _phases(self, node: Node, registers: list[Register], held: Held) -> list[Item]:
        """The commonest phase is a global one, and each other is a gate on a qubit of each."""
        columns = Columns(tuple(wire for register in registers for wire in register.wires))
        entries = {}
        for choice in product(*(held[register].items() for register in registers)):
            modes, slots = zip(*choice, strict=True)
            (entries[slots],) = columns.image(node, sum(modes, ())).values()
        keys = {entry: round(angle_of(entry), KEY_DIGITS) for entry in entries.values()}
        counts = Counter(map(keys.get, entries.values()))
        usual = max(keys, key=lambda entry: counts[keys[entry]], default=1)
        gates = (
            nodes.controlled(slots, [2 ** len(slots) - 1], nodes.phase(angle_of(entry / usual)))
            for slots, entry in entries.items()
            if abs(entry - usual) > precision().invisible
        )
        return [nodes.located(sequence(nodes.phase(angle_of(usual)), *gates), node.origin)]

    def _ways(self, node: Node, starts: Sequence[Held], is_guarded: bool) -> Result:
        """A statement whose own wires are ordinary, with a start for each of its children."""
        pairs = zip(node.children, starts, strict=True)
        ends = [self.statement(*pair, is_guarded or isinstance(node, Qif)) for pair in pairs]
        after = {r: _common(r, [held[r] for _, held in ends]) for r in self.registers}
        bodies = [
            statements(merged([*gates, *(m for r in held for m in moves(held[r], after[r]))], True))
            for gates, held in ends
        ]
        if isinstance(node, Qif) and node.is_unitary:
            # Apart, each rotation shows that its outer gates need no control.
            return [node.split(k, s, SKIP) for k, body in enumerate(bodies) for s in body], after
        joined = (sequence(*body) for body in bodies)
        return [node.map(lambda _: next(joined))], after

    def _alternation(self, node: Qif, register: Register, held: Held) -> Result:
        """The number of the branch is copied to scratch qubits, which serve as the coin."""
        numbers = branch_numbers(node)

        def branch(mode: Mode) -> int | None:
            return numbers.get(register.index(mode, node.coins), numbers.get(None))

        starts = _parted(register, held, branch, range(len(node.children)))
        # The records of a branch exist even if it is never taken.
        kept = [k for k, start in enumerate(starts) if start[register] or not node.is_unitary]
        if not kept:
            return [], starts[0]
        by_size = sorted(kept, key=lambda k: -len(starts[k][register]))
        codes: dict[int | None, int] = {k: code for code, k in enumerate(by_size)}
        coin = Wire("branch", 2 ** width(len(kept)))
        arms = (Branch(None if k == kept[-1] else (codes[k],), node.children[k]) for k in kept)
        copied = replace(node, coins=(coin,), branches=tuple(arms))
        gates, after = self._ways(copied, [starts[k] for k in kept], True)
        copy, again = (
            written(((slot, codes.get(branch(m), 0)) for m, slot in state[register].items()), coin)
            for state in (held, after)
        )
        body = sequence(copy, *statements(gates), inverse(again))
        return [Local(State.basis((coin,)), body, is_restored=True, origin=node.origin)], after

    def _measurement(self, node: Measure, register: Register, held: Held) -> Result:
        """The outcome is copied to scratch qubits, and measured there."""
        instrument = node.instrument
        sets = instrument.sets if isinstance(instrument, Partition) else ()
        numbers = {v: k for k, some in enumerate(sets) for v in ((None,) if some is None else some)}

        def outcome(mode: Mode) -> int:
            index = register.index(mode, node.targets)
            return numbers.get(index, numbers.get(None, 0)) if sets else index

        arms = [*node.arms, *([None] if node.otherwise else [])]
        starts = _parted(
            register, held, lambda m: k if (k := outcome(m)) in node.arms else None, arms
        )
        # On whole qubits a copy is a few CX, and on any other size a modular addition.
        wire = Wire("outcome", 2 ** width(max(2, instrument.count)))
        plain = Readout(wire.dim, instrument.labels) if instrument.count > 1 else None
        reading = plain or Partition(2, instrument.labels, (None,))
        gates, after = self._ways(replace(node, instrument=reading, targets=(wire,)), starts, False)
        copy = written(((slot, outcome(mode)) for mode, slot in held[register].items()), wire)
        body = sequence(copy, *statements(gates))
        return [Local(State.basis((wire,)), body, origin=node.origin)], after


def _parted(
    register: Register, held: Held, way: Callable[[Mode], int | None], ways: Iterable[int | None]
) -> list[Held]:
    """Where the registers stand on each way. A mode that takes none of them cannot occur."""
    parts: dict[int | None, Modes] = {name: {} for name in ways}
    for mode, slot in held[register].items():
        parts.get(way(mode), {})[mode] = slot
    return [held | {register: part} if part else {r: {} for r in held} for part in parts.values()]


def _common(register: Register, ends: Sequence[Modes]) -> Modes:
    """A qubit for each mode of any way. The fuller ways keep theirs where they can."""
    common: Modes = {}
    taken: set[Wire] = set()
    for modes in sorted(ends, key=len, reverse=True):
        for mode, slot in modes.items():
            if mode not in common and slot not in taken:
                common[mode] = slot
                taken.add(slot)
    homeless = sorted({mode for modes in ends for mode in modes}.difference(common))
    return common | dict(zip(homeless, register.free(taken), strict=False))
