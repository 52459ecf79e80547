"""Sums and comparisons that keep each carry on an ancilla. Qubits are least significant first.

Each carry is one logical AND, which takes 4 T and none to undo (Gidney, 2018).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.compiler.synthesis.arithmetic import Bits, Flip, Run
from qgcl2circ.compiler.synthesis.cubes import to_ones
from qgcl2circ.compiler.synthesis.toffoli import logical_and


class Literal(NamedTuple):
    """True where the qubit holds the value."""

    qubit: int
    value: int

    def plus(self, bit: int) -> Literal:
        """Itself, or for 1 its negation."""
        return Literal(self.qubit, self.value ^ bit)


def both(
    first: Literal, second: Literal, target: int, gate: Callable[..., Fragment] = logical_and
) -> Fragment:
    """Adds the AND of two literals to a qubit."""
    return conjugate(to_ones((first, second)), gate(first.qubit, target, second.qubit))


def lowest_one(amount: int) -> int:
    return (amount & -amount).bit_length() - 1


def needed_to_add(size: int, amount: int, is_controlled: bool) -> int:
    """The ancillas that `constant_adder` takes."""
    return max(0, size - lowest_one(amount) - 3 + is_controlled)


def constant_adder(
    bits: Bits, amount: int, clean: Bits, flip: Flip, control: int | None = None
) -> Fragment:
    """bits += amount, modulo 2^n, in 7 CX a bit. A control costs 2 more wherever two neighbouring
    bits of the amount differ. `flip` must leave the ancillas that it takes alone.

    Each ancilla says whether a bit changes. The next one does so if this one does and differs from
    the amount's, or, where the amount's two bits differ, if it is not so.
    """
    bits, amount = bits[lowest_one(amount) :], amount >> lowest_one(amount)
    spare, changes = iter(clean), None if control is None else Literal(control, 1)
    steps: list[tuple[Fragment, Fragment]] = []
    top = flip(() if changes is None else (changes,), bits[0])
    for k, bit in enumerate(bits[:-1]):
        own, turns = Literal(bit, 1 ^ amount >> k & 1), (amount >> k ^ amount >> k + 1) & 1
        if k == 0:
            # The control is what makes the lowest bit change, so the turn costs nothing.
            own, turns = own.plus(turns), 0
        summed = top
        if changes is None:
            step, changes = join(), own
            top = _added(changes, bits[k + 1])
        elif k + 2 == len(bits):
            step = join()
            top = join(flip((own, changes), bits[-1]), *[_turn(control, bits[-1])] * turns)
        else:
            ancilla = next(spare)
            step = join(both(own, changes, ancilla), *[_turn(control, ancilla)] * turns)
            changes = Literal(ancilla, 1)
            top = _added(changes, bits[k + 1])
        steps.append((step, summed))
    down = (item for step, summed in reversed(steps) for item in (step.inverse, summed))
    return join(*(step for step, _ in steps), top, *down)


def _added(literal: Literal, target: int) -> Fragment:
    return join(CX(literal.qubit, target), *[x(target)] * (not literal.value))


def _turn(control: int | None, target: int) -> Item:
    return x(target) if control is None else CX(control, target)


def _carry(a: int, b: int, carry: int | None, ancilla: int) -> Fragment:
    """The majority of the three on the ancilla, with the carry added to a and to b."""
    if carry is None:
        return logical_and(a, ancilla, b)
    return join(CX(carry, a), CX(carry, b), logical_and(a, ancilla, b), CX(carry, ancilla))


def gidney_adder(a: Bits, b: Bits, clean: Bits, flip: Flip | None = None) -> Fragment:
    """b += a, modulo 2^n, for n > 1, with n - 1 logical ANDs on as many ancillas.

    With `flip`, which must leave those ancillas alone, only the n sums take its controls.
    """
    held = list(clean[: len(a) - 1])

    def summed(k: int) -> list[Item]:
        """From a and b with their carry added, to a and the sum."""
        carry = held[k - 1]
        if flip is None:
            return [CX(carry, a[k]), CX(a[k], b[k])]
        return [flip(((a[k], 1),), b[k]), CX(carry, a[k]), CX(carry, b[k])]

    def added(source: int, target: int) -> Item:
        return flip(((source, 1),), target) if flip else CX(source, target)

    items: list[Item] = [*map(_carry, a, b, [None, *held], held)]
    if flip:
        items.append(conjugate(join(CX(held[-1], a[-1])), join(added(a[-1], b[-1]))))
    else:
        items += [CX(held[-1], b[-1]), CX(a[-1], b[-1])]
    for k in reversed(range(1, len(held))):
        items += [CX(held[k - 1], held[k]), logical_and(a[k], held[k], b[k]).inverse, *summed(k)]
    return join(*items, logical_and(a[0], held[0], b[0]).inverse, added(a[0], b[0]))


def less_by_ands(a: Bits, b: Bits, run: Run, clean: Bits) -> Fragment:
    """Runs a statement where a < b, the carry out of (not a) + b, with n logical ANDs."""
    held = list(clean[: len(a)])
    chain = join(*map(x, a), *map(_carry, a, b, [None, *held], held))
    return conjugate(chain, run(((held[-1], 1),), False))
