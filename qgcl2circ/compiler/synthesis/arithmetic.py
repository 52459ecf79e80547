"""Sums and comparisons of registers, by carry chains. Qubits are listed least significant first.

Each Toffoli that is later undone is Margolus's, in three CX: its stray sign cancels.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.compiler.synthesis.cubes import Cube
from qgcl2circ.compiler.synthesis.toffoli import logical_and, toggle_and

Bits = Sequence[int]
# The circuit that flips a qubit where a cube holds, and where any outer controls do.
Flip = Callable[[Cube, int], Fragment]
# The circuit that runs a statement, or with a true flag its inverse, where a cube holds.
Run = Callable[[Cube, bool], Fragment]


def _mixing(a: Bits, b: Bits) -> Fragment:
    """From bit 1 up, b[i] gains a[i], and a[i + 1] gains a[i]."""
    pairs = (CX(a[i], a[i + 1]) for i in reversed(range(1, len(a) - 1)))
    return join(*(CX(a[i], b[i]) for i in range(1, len(a))), *pairs)


def _carries(a: Bits, b: Bits) -> list[Fragment]:
    """After `_mixing`, these leave each a[i] as a[i] xor the carry into it."""
    return [toggle_and(a[i], a[i + 1], b[i]) for i in range(len(a) - 1)]


def takahashi_adder(a: Bits, b: Bits, flip: Flip, top: Fragment, mixed_top: Fragment) -> Fragment:
    """b += a with no ancilla, in 11 CX a bit (Takahashi, Tani and Kunihiro, 2010).

    Only one gate a bit needs any outer control. The carry out is a[-1] as `top` finds it, if there
    are several bits, plus a[-1] b[-1] as `mixed_top` finds them.
    """
    mixing, carries = _mixing(a, b), _carries(a, b)
    items: list[Item] = [*[top] * (len(a) > 1), mixing, *carries, mixed_top]
    for i in reversed(range(1, len(a))):
        items += [flip(((a[i], 1),), b[i]), carries[i - 1].inverse]
    return join(*items, mixing.inverse, flip(((a[0], 1),), b[0]))


def carrying_into(target: int, a: Bits, b: Bits, flip: Flip) -> Fragment:
    """b += a, and the carry out flips another qubit."""
    tops = flip(((a[-1], 1),), target), flip(((a[-1], 1), (b[-1], 1)), target)
    return takahashi_adder(a, b, flip, *tops)


def carrying_through(held: int, use: Fragment, a: Bits, b: Bits, flip: Flip) -> Fragment:
    """b += a, and `use` runs while the carry out is added to the qubit `held`."""
    copy, centre = join(CX(a[-1], held)), conjugate(toggle_and(a[-1], held, b[-1]), use)
    return join(takahashi_adder(a, b, flip, copy, centre), *[copy] * (len(a) > 1))


def wrapping_adder(a: Bits, b: Bits, flip: Flip) -> Fragment:
    """b += a, modulo 2^n, in 11n - 15 CX."""
    top = flip(((a[-1], 1),), b[-1])
    return join(top, carrying_into(b[-1], a[:-1], b[:-1], flip)) if a[1:] else top


def _majority(carry: int, a: int, b: int) -> Fragment:
    """Leaves the carry out on a, with a xor b on b, and a xor the carry in on `carry`."""
    return join(CX(a, b), CX(a, carry), toggle_and(carry, a, b))


def cuccaro_adder(a: Bits, b: Bits, ancilla: int, use: Callable[[int], Fragment]) -> Fragment:
    """b += a with one ancilla, in 10 CX a bit (Cuccaro et al., 2004). `use` gets the carry out."""
    carries, first = [ancilla, *a[1:]], logical_and(a[0], ancilla, b[0])
    middle = list(zip(carries, a[1:], b[1:], strict=False))
    items: list[Item] = [first, *(_majority(*bits) for bits in middle), use(carries[-1])]
    for carry, own, target in reversed(middle):
        items += [toggle_and(carry, own, target).inverse, CX(own, carry), CX(carry, target)]
    return join(*items, first.inverse, CX(a[0], b[0]))


def _negated(bits: Bits) -> Fragment:
    return join(*map(x, bits))


def less_by_parity(a: Bits, b: Bits, run: Run) -> Fragment:
    """Runs a statement that is its own inverse where a < b, in 10n - 12 CX and two runs.

    a < b is the carry out of (not a) + b, which Takahashi's chain gives as a sum of two terms.
    """
    inner = conjugate(join(_mixing(a, b), *_carries(a, b)), run(((a[-1], 1), (b[-1], 1)), False))
    return conjugate(_negated(a), join(run(((a[-1], 1),), False), inner) if a[1:] else inner)


def less_by_majorities(a: Bits, b: Bits, run: Run, ancilla: int | None) -> Fragment:
    """Runs any statement where a < b, in 10n - 4 CX and one run, by Cuccaro's chain.

    With no ancilla, a[0] stands in for the first carry. That is wrong only if all the other
    bits are equal, and then the statement is undone.
    """
    if len(a) == 1:
        return run(((a[0], 0), (b[0], 1)), False)
    start = join() if ancilla is None else logical_and(a[0], ancilla, b[0])
    carries = [a[0] if ancilla is None else ancilla, *a[1:]]
    chain = join(start, *map(_majority, carries, a[1:], b[1:]))
    inner = [run(((a[-1], 1),), False)]
    if ancilla is None:
        inner.append(run(((a[-1], 1), (b[0], 0), *((bit, 1) for bit in b[1:])), True))
    return conjugate(join(_negated(a), chain), join(*inner))


def cubes_below(bits: Bits, bound: int) -> list[Cube]:
    """Disjoint cubes that cover the values below a bound, most significant bit first."""
    if bound >= 2 ** len(bits):
        return [()]
    whole = [(bit, bound >> k & 1) for k, bit in enumerate(bits)][::-1]
    return [(*whole[:k], (bit, 0)) for k, (bit, one) in enumerate(whole) if one and bound > 0]


def signed_digits(amount: int, size: int) -> Iterator[tuple[int, int]]:
    """The places and signs of the fewest powers of two that sum to an amount, modulo 2^size."""
    for place in range(size):
        sign = 2 - amount % 4 if amount % 2 else 0
        amount = (amount - sign) // 2
        if sign:
            yield place, sign
