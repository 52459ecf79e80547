"""Sums and comparisons that keep each carry on an ancilla. Qubits are least significant first.

Each carry is one logical AND, which takes 4 T and none to undo (Gidney, 2018).
"""

from __future__ import annotations

from typing import NamedTuple

from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.compiler.synthesis.arithmetic import Bits, Flip, Run
from qgcl2circ.compiler.synthesis.toffoli import logical_and


class Literal(NamedTuple):
    """True where the qubit holds the value."""

    qubit: int
    value: int

    @property
    def negated(self) -> Literal:
        return Literal(self.qubit, 1 - self.value)


def _both(first: Literal, second: Literal, ancilla: int) -> Fragment:
    negate = join(*(x(qubit) for qubit, value in (first, second) if not value))
    return conjugate(negate, logical_and(first.qubit, ancilla, second.qubit))


def _lowest_one(amount: int) -> int:
    return (amount & -amount).bit_length() - 1


def _constant_carries(bits: Bits, amount: int, clean: Bits) -> tuple[list[Fragment], list[Literal]]:
    """The carry out of each bit of bits + amount, for an odd amount: an AND, or for a 1 an OR."""
    steps, carries = [join()], [Literal(bits[0], 1)]
    for k, (bit, ancilla) in enumerate(zip(bits[1:], clean, strict=False), 1):
        is_or, carry = amount >> k & 1, carries[-1]
        steps.append(_both(Literal(bit, 1 - is_or), carry.negated if is_or else carry, ancilla))
        carries.append(Literal(ancilla, 1 - is_or))
    return steps, carries


def needed_to_add(size: int, amount: int, is_controlled: bool) -> int:
    """The ancillas that `constant_adder` takes."""
    return max(0, size - _lowest_one(amount) - 2 + is_controlled)


def constant_adder(bits: Bits, amount: int, clean: Bits, control: int | None = None) -> Fragment:
    """bits += amount, modulo 2^n, in 7 CX a bit; under a control, 12 for each 1 of the amount."""
    bits, amount = bits[_lowest_one(amount) :], amount >> _lowest_one(amount)
    if control is not None:
        return _controlled_adder(bits, amount, clean, control)
    steps, carries = _constant_carries(bits[:-1], amount, clean) if bits[1:] else ([], [])
    items: list[Item] = [*steps]
    for k in reversed(range(1, len(bits))):
        carry = carries[k - 1]
        items += [CX(carry.qubit, bits[k]), *[x(bits[k])] * (carry.value == amount >> k & 1)]
        items.append(steps[k - 1].inverse)
    return join(*items, x(bits[0]))


def _controlled_adder(bits: Bits, amount: int, clean: Bits, control: int) -> Fragment:
    """A carry implies the control, so past a 1 it is c + x (control + c)."""
    addends, steps = [[control]], []
    for k, ancilla in zip(range(len(bits) - 1), clean, strict=False):
        copied = [CX(clean[k - 1], ancilla)] if k and amount >> k & 1 else []
        steps.append(join(logical_and(bits[k], ancilla, *addends[k]), *copied))
        addends.append([ancilla, control] if amount >> k + 1 & 1 else [ancilla])
    items: list[Item] = [*steps]
    for k in reversed(range(len(bits))):
        items += (CX(addend, bits[k]) for addend in addends[k])
        items += [steps[k - 1].inverse] if k else []
    return join(*items)


def needed_to_compare(size: int, bound: int) -> int:
    """The ancillas that `below_constant` takes."""
    return size - _lowest_one(bound) - 1


def below_constant(bits: Bits, bound: int, clean: Bits) -> tuple[Fragment, Literal]:
    """Whether bits < bound, for 0 < bound < 2^n: no carry out of bits + 2^n - bound. 3 CX a bit."""
    low = _lowest_one(bound)
    steps, carries = _constant_carries(bits[low:], 2 ** len(bits) - bound >> low, clean)
    return join(*steps), carries[-1].negated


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
