"""Shifts of a register, under any controls."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from qgcl2circ.program import frames
from qgcl2circ.program.nodes import (
    Gate,
    Node,
    Qif,
    controlled,
    is_skip,
    sequence,
)
from qgcl2circ.program.operators import Shift
from qgcl2circ.program.placement import bits_of, is_binary, qubit, qubits_of
from qgcl2circ.program.types import Wires, dimension
from qgcl2circ.synthesis import fourier, modular
from qgcl2circ.synthesis.fragment import CX, Fragment, conjugate, join, x
from qgcl2circ.synthesis.modular import add
from qgcl2circ.synthesis.toffoli import toggle_and

if TYPE_CHECKING:
    from qgcl2circ.synthesis.synthesiser import Synthesiser


def shifted_register(node: Node) -> Wires | None:
    """The register, if the statement does nothing but shift it by an amount that coins select."""
    registers = set()
    for inner in node.walk():
        if isinstance(inner, Gate):
            if not isinstance(inner.operator, Shift):
                return None
            registers.add(inner.targets)
        elif not node.moved.isdisjoint(inner.operands):
            return None
    register = registers.pop() if len(registers) == 1 else None
    return register if register and dimension(register) > 2 else None


def _with_shifts(node: Node, rewrite: Callable[[int], Node]) -> Node:
    if isinstance(node, Gate):
        assert isinstance(node.operator, Shift)
        return rewrite(node.operator.amount)
    return node.map(lambda child: _with_shifts(child, rewrite))


def _amounts(node: Node) -> list[int]:
    return [
        amount for inner in node.walk() if isinstance(inner, Gate) and (amount := _amount(inner))
    ]


def constructions(synthesiser: Synthesiser, node: Node, register: Wires) -> Iterator[Fragment]:
    if not is_binary(register):
        yield from _odd_cycle(synthesiser, node, register)
        return
    if all(amount % 2 == 0 for amount in _amounts(node)):
        yield synthesiser.fragment(_with_shifts(node, lambda k: add(register[:-1], k // 2)))
        return
    ladder, bits = _ladder(synthesiser, node, register), len(register)
    if ladder:
        yield join(ladder, how="carry ladder")
    if not ladder or ladder.cx > 2 * fourier.parity_cost(bits):
        phases = _with_shifts(node, lambda amount: frames.shift_as_phases(register, amount))
        change = synthesiser.fragment(frames.transform(register))
        yield conjugate(change, synthesiser.fragment(phases), "Fourier adder")


def _amount(node: Node) -> int | None:
    if is_skip(node):
        return 0
    return (
        node.operator.amount
        if isinstance(node, Gate) and isinstance(node.operator, Shift)
        else None
    )


def _ladder(synthesiser: Synthesiser, node: Node, register: Wires) -> Fragment | None:
    """Steps of one, with at most one coin qubit, by rippling the carry."""
    bits, size = qubits_of(register), dimension(register)
    if not isinstance(node, Qif):
        if (amount := _amount(node)) is None or amount % size not in (1, size - 1):
            return None
        carry = synthesiser.fragment(controlled(register[-1:], [1], add(register[:-1], 1)))
        step = join(carry, x(bits[-1]))
        return step if amount % size == 1 else step.inverse
    if dimension(node.coins) != 2 or node.selector.min() < 0:
        return None
    coin, amounts = node.coins[0], [_amount(node.children[k]) for k in node.selector]
    signs = [{0: 0, 1: 1, size - 1: -1}.get(a % size) if a is not None else None for a in amounts]
    if None in signs or signs[0] == signs[1]:
        return None
    if 0 not in signs:
        # Complementing the bits turns a step up into a step down; the top bit does not care.
        mirror = join(*(CX(coin.qubits[0], bit) for bit in bits[1:]))
        return conjugate(mirror, synthesiser.fragment(add(register, signs[0] or 0)))
    if not synthesiser.clean and len(register) > 3:
        return None
    step = _controlled_increment(synthesiser, coin.qubits[0], register)
    step = step.inverse if -1 in signs else step
    return conjugate(join(x(coin.qubits[0])), step) if signs[0] else step


def _controlled_increment(synthesiser: Synthesiser, control: int, register: Wires) -> Fragment:
    lowest, upper = register[-1].qubits[0], add(register[:-1], 1)
    if synthesiser.clean and len(register) > 2:
        carry = synthesiser.clean[0]
        inner = synthesiser.holding(1).fragment(controlled((qubit(carry),), [1], upper))
        carried = conjugate(toggle_and(control, carry, lowest), inner)
    else:
        carried = synthesiser.fragment(controlled((qubit(control), register[-1]), [3], upper))
    return join(carried, CX(control, lowest))


def _odd_cycle(synthesiser: Synthesiser, node: Node, register: Wires) -> Iterator[Fragment]:
    if not is_binary(register[1:]):
        yield synthesiser.fragment(_with_shifts(node, lambda k: modular.by_digits(register, k)))
        return
    size, bits = dimension(register), bits_of(register)
    amounts = _amounts(node)
    one_shift_each = all(isinstance(n, Gate | Qif) or is_skip(n) for n in node.walk())

    def unit(amount: int) -> int:
        return {1: 1, size - 1: -1}.get(amount % size, 0)

    if one_shift_each and all(map(unit, amounts)):
        # All the steps share one binary adder; the wrap at the last value is mended around it.
        stages = (
            _with_shifts(node, lambda k: modular.wrap(bits, size) if unit(k) > 0 else sequence()),
            _with_shifts(node, lambda k: add(bits, unit(k))),
            _with_shifts(node, lambda k: modular.wrap(bits, size) if unit(k) < 0 else sequence()),
        )
        yield join(*map(synthesiser.fragment, stages), how="binary adder with a wrap")
        return
    longest = max(map(abs, amounts), default=0)
    if one_shift_each and longest <= len(bits):

        def step(done: int, amount: int) -> Node:
            return add(register, (amount > done) - (amount < -done))

        steps = (_with_shifts(node, partial(step, done)) for done in range(longest))
        yield join(*map(synthesiser.fragment, steps))
    if longest > 3 or not one_shift_each:
        general = _with_shifts(node, partial(modular.rotation, bits, size))
        yield join(synthesiser.fragment(general), how="modular adder")
