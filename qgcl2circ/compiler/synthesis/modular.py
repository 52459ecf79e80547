"""Shifts on a cycle whose length is not a power of two, with no spare qubit.

The register's unused codes form a gap. A binary adder moves everything, gap included; what
remains is to carry the values that wrapped across the gap.
"""

from __future__ import annotations

from itertools import pairwise

from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import Node, controlled, gate, sequence
from qgcl2circ.ir.operators import shift
from qgcl2circ.ir.types import Wire, Wires, dimension


def add(register: Wires, amount: int) -> Node:
    """|x> to |x + amount>, modulo the register's dimension, as a gate for the table to build."""
    return gate(shift(dimension(register), amount), *register)


def flip(wire: Wire) -> Node:
    """X on a qubit, which takes no CX."""
    return add((wire,), 1)


def around(outer: Node, inner: Node) -> Node:
    """V; U; V†, for the CX of U and twice those of V."""
    return sequence(outer, inner, inverse(outer))


def by_digits(register: Wires, amount: int) -> Node:
    """Schoolbook addition on a mixed-radix register.

    Its CX are those of two smaller additions, and of one increment that the last digit controls.
    """
    upper, last = register[:-1], register[-1]
    carry, digit = divmod(amount, last.dim)
    overflow = controlled((last,), range(last.dim - digit, last.dim), add(upper, 1))
    return sequence(overflow if digit else sequence(), add(upper, carry), add((last,), digit))


def wrap(bits: Wires, size: int) -> Node:
    """Exchange the last value with the last code. No other value has all the ones that it has.

    If that value has z zeros, it takes 2(z - 1) CX and one flip controlled by its ones.
    """
    ones = tuple(bit for k, bit in enumerate(bits[::-1]) if size - 1 >> k & 1)
    zeros = [bit for bit in bits if bit not in ones]
    spread = sequence(*(controlled((zeros[0],), [1], flip(other)) for other in zeros[1:]))
    return around(spread, controlled(ones, [2 ** len(ones) - 1], flip(zeros[0])))


def transposition(bits: Wires, first: int, second: int) -> Node:
    """Exchange two codes and leave all others.

    If they differ in d bits, it takes 2(d - 1) CX and one flip controlled by all the other bits.
    """
    differing = [k for k in range(len(bits)) if (first ^ second) >> k & 1]
    pivot = differing[0]
    low = second if first >> pivot & 1 else first
    wire = bits[-1 - pivot]
    spread = sequence(*(controlled((wire,), [1], flip(bits[-1 - k])) for k in differing[1:]))
    others = tuple(bit for bit in bits if bit is not wire)
    pattern = low >> pivot + 1 << pivot | low & (1 << pivot) - 1
    return around(spread, controlled(others, [pattern], flip(wire)))


def _blocks(length: int) -> list[tuple[int, int]]:
    """0 .. length - 1 as aligned blocks, each a start and a number of free bits."""
    sizes = [k for k in reversed(range(length.bit_length())) if length >> k & 1]
    return [(length >> k + 1 << k + 1, k) for k in sizes]


def _on_block(bits: Wires, start: int, free: int, body: Node) -> Node:
    return controlled(bits[: len(bits) - free], [start >> free], body)


def _reverse(bits: Wires, start: int, length: int) -> Node:
    """Reverse an interval of even length. Centred on -1/2, that is to complement its bits."""
    fold = sequence(*(controlled(bits[:1], [1], flip(bit)) for bit in bits[1:]))
    inside = (_on_block(bits[1:], *block, flip(bits[0])) for block in _blocks(length // 2))
    return around(sequence(add(bits, -start - length // 2), fold), sequence(*inside))


def _step_down(bits: Wires, start: int, length: int) -> Node:
    """Move an interval down by one, into the free code at its start."""
    blocks = _blocks(length)
    turns = [_on_block(bits, first, k, add(bits[len(bits) - k :], -1)) for first, k in blocks]
    lasts = [first + 2**k - 1 for first, k in blocks]
    mends = [transposition(bits, *pair) for pair in pairwise(lasts)]
    return around(add(bits, -start), sequence(*turns, *mends))


def rotation(bits: Wires, size: int, amount: int) -> Node:
    """Add any constant modulo `size`.

    On n bits, its CX are those of at most seven binary adders, and of O(n) controlled flips and
    decrements.
    """
    amount, gap = amount % size, dimension(bits) - size
    # Values below `size - amount` start at the end of the gap, and must end at its start.
    moving, steps = size - amount, []
    even = gap - gap % 2
    if even:
        odd = moving % 2
        steps += [_reverse(bits, -odd, moving + odd), _reverse(bits, -even, moving + even - odd)]
    if gap % 2:
        steps.append(_step_down(bits, -gap, moving + 1))
    return sequence(*steps, add(bits, amount - size))
