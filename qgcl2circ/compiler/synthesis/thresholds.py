"""Statements that run where a register has reached a constant.

x >= K is the carry out of x + 2^n - K. That is a chain with a level for each bit: an AND, or for a
1 an OR. Qubits are listed least significant first.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import ldexp
from typing import NamedTuple

import numpy as np

from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX
from qgcl2circ.compiler.synthesis import blocks
from qgcl2circ.compiler.synthesis.carries import Literal, both, lowest_one
from qgcl2circ.compiler.synthesis.cubes import Cube, within
from qgcl2circ.compiler.synthesis.modular import add, flip
from qgcl2circ.compiler.synthesis.one_control import eigenbasis
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.toffoli import toggle_and
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.nodes import SKIP, Node, gate, phase, sequence, total
from qgcl2circ.ir.placement import Qubits, qubit_wires, qubits_of


class _Level(NamedTuple):
    """Takes the value r of the levels below it to is_or + literal (r + is_or), modulo 2."""

    literal: Literal
    is_or: int


def _on_ancillas(levels: list[_Level], rest: Literal, clean: range) -> tuple[Fragment, Literal]:
    """The lowest levels, one on each ancilla."""
    steps = []
    for (literal, is_or), ancilla in zip(levels, clean, strict=False):
        steps.append(both(literal, rest.plus(is_or), ancilla))
        rest = Literal(ancilla, 1 - is_or)
    return join(*steps), rest


def _in_place(
    levels: list[_Level], rest: Literal, first: Literal, second: Literal
) -> tuple[Fragment, Literal]:
    """Any number of levels, up to phases, on two qubits whose values are known.

    Two levels h and l give p + d h + h l r'. What lies below matters only where h and l hold, so
    their qubits are its scratch (after Khattar and Gidney, 2024).
    """
    down: list[Item] = []
    waiting, levels = [], list(levels)
    while len(levels) > 2:
        high, low = levels.pop(), levels.pop()
        differs = high.is_or ^ low.is_or
        down.append(both(high.literal, low.literal, first.qubit, toggle_and))
        down += [CX(high.literal.qubit, second.qubit)] * differs
        offset = high.is_or ^ (differs and not high.literal.value)
        waiting.append((_Level(first.plus(1), low.is_or), second, offset))
        first, second = high.literal, low.literal
    last = [
        (level, scratch, level.is_or)
        for level, scratch in zip(levels, (first, second), strict=False)
    ]
    for (literal, is_or), scratch, offset in (*last, *reversed(waiting)):
        down.append(both(literal, rest.plus(is_or), scratch.qubit, toggle_and))
        rest = scratch.plus(1 ^ offset)
    return join(*down), rest


class Threshold:
    """`body`, under `cube`, where the bits are below the limit, or with `is_above` are not."""

    def __init__(self, bits: Qubits, limit: int, is_above: bool, cube: Cube, body: Node) -> None:
        low = lowest_one(limit)
        self.bits, self.limit, self.is_above = bits[low:], limit >> low, is_above
        self.cube, self.body, self.lowest = cube, total(body), Literal(bits[low], 1)
        ones = [-self.limit >> k & 1 for k in range(len(self.bits))]
        self.levels = [_Level(Literal(q, 1 - o), o) for q, o in zip(self.bits, ones, strict=True)][
            1:
        ]

    def _run(self, cube: Cube, is_undone: int = 0) -> Node:
        return within(self.cube + cube, inverse(self.body) if is_undone else self.body)

    def by_carries(self, synthesiser: Synthesiser) -> Iterator[Fragment]:
        """Six CX a bit with an ancilla for each, and at most seven with only one."""
        levels, room = self.levels, synthesiser.room
        # A wide body may have more use for the ancillas than the chain has.
        for most in (len(levels), 2) if len(self.body.wires) > 1 else (len(levels),):
            clean = room.clean(most)
            if len(clean) == len(levels) or len(clean) > 1:
                yield self._onto_a_flag(synthesiser, clean)
            if levels and len(clean) >= len(levels) - 1:
                yield self._under_two(synthesiser, clean[: len(levels) - 1])
            elif clean:
                yield self._under_a_pair(synthesiser, clean if most > 2 else clean[:1])
        if len(levels) > 2 and not room.has() and blocks.is_involution(self.body):
            busy = (*self.bits, *dict(self.cube), *qubits_of(self.body.wires))
            if borrowed := room.borrowed(busy, 1):
                yield self._under_a_pair(synthesiser, range(0), *borrowed)

    def _onto_a_flag(self, synthesiser: Synthesiser, clean: range) -> Fragment:
        count = len(clean) if len(clean) == len(self.levels) else len(clean) - 2
        chain, rest = _on_ancillas(self.levels, self.lowest, clean[:count])
        if count < len(clean):
            upper, rest = _in_place(self.levels[count:], rest, *(Literal(q, 0) for q in clean[-2:]))
            chain = join(chain, upper)
        body = self._run((rest.plus(not self.is_above),))
        return synthesiser.holding(len(clean)).around(chain, body)

    def _under_two(self, synthesiser: Synthesiser, clean: range) -> Fragment:
        """The top level needs no ancilla: its two terms control the body."""
        chain, rest = _on_ancillas(self.levels, self.lowest, clean)
        literal, is_or = self.levels[-1]
        start = is_or ^ (not self.is_above)
        body = sequence(
            self._run(()) if start else SKIP, self._run((literal, rest.plus(is_or)), start)
        )
        return synthesiser.holding(len(clean)).around(chain, body)

    def _under_a_pair(
        self, synthesiser: Synthesiser, clean: range, borrowed: int | None = None
    ) -> Fragment:
        """One qubit says whether the top two bits leave the answer to the others. If it is only
        borrowed, the others are asked both before and after it is toggled."""
        *others, low, high = self.levels
        start, differs = high.is_or ^ (not self.is_above), high.is_or ^ low.is_or
        terms = [self._run(())] * start + [self._run((high.literal,), start)] * differs
        chain, rest = _on_ancillas(others, self.lowest, clean[1:])
        upper, rest = _in_place(others[len(clean[1:]) :], rest, high.literal, low.literal)
        flag = clean[0] if borrowed is None else borrowed
        body = self._run(((flag, 1), rest.plus(low.is_or)), start ^ differs)
        inner = synthesiser.holding(len(clean)).around(join(chain, upper), body)
        if borrowed is None:
            whole = conjugate(both(high.literal, low.literal, flag), inner)
        else:
            whole = join(inner, conjugate(both(high.literal, low.literal, flag, toggle_and), inner))
        return join(synthesiser.in_turn(terms), whole)

    def by_sums(self, synthesiser: Synthesiser) -> Iterator[Fragment]:
        """With no spare qubit: subtract the limit, see whether that wrapped, and add it back."""
        register, body = qubit_wires(self.bits[::-1]), self.body
        back, rest = add(register, self.limit), self._run(()) if self.is_above else SKIP
        if len(qubits_of(body.wires)) > 1 or body.is_free or body.has_loop:
            return
        if not self.cube and body.wires and body.key == flip(*body.wires).key:
            yield synthesiser.in_turn([add(body.wires + register, -self.limit), back, rest])
            return
        # x < K is (y - x + K) / 2^n, where y is x - K modulo 2^n.
        matrix = blocks.matrix_on(body, body.wires)
        basis, *values = eigenbasis(matrix) if body.wires else (matrix, matrix.item())
        angles = np.angle(values) * (-1 if self.is_above else 1)

        def turn(cube: Cube, power: float) -> Node:
            if not body.wires:
                return within(self.cube + cube, phase(power * angles.item()))
            return within(self.cube + cube, gate(np.diag(np.exp(1j * power * angles)), *body.wires))

        ramp = sequence(
            *(turn(((q, 1),), ldexp(1, k - len(register))) for k, q in enumerate(self.bits))
        )
        change = gate(dagger(basis), *body.wires) if body.wires else SKIP
        steps = inverse(ramp), inverse(back), ramp, back, turn((), self.limit / 2 ** len(register))
        yield synthesiser.in_turn([change, *steps, inverse(change), rest])
