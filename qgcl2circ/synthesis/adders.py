"""Shifts of a register, under any controls."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import inf

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.program.nodes import (
    Gate,
    Node,
    Qif,
    controlled,
    is_skip,
    sequence,
)
from qgcl2circ.program.operators import Shift
from qgcl2circ.program.placement import Qubits, bits_of, is_binary, qubit, qubits_of
from qgcl2circ.program.types import Wires, dimension
from qgcl2circ.synthesis import arithmetic, carries, fourier, fourier_basis, modular
from qgcl2circ.synthesis.cubes import Cube, within
from qgcl2circ.synthesis.modular import add
from qgcl2circ.synthesis.synthesiser import Estimate, Synthesiser, Task
from qgcl2circ.synthesis.toffoli import logical_and


def _with_shifts(node: Node, rewrite: Callable[[int], Node]) -> Node:
    if isinstance(node, Gate):
        assert isinstance(node.operator, Shift)
        return rewrite(node.operator.amount)
    return node.map(lambda child: _with_shifts(child, rewrite))


def _amounts(node: Node) -> list[int]:
    return [
        amount for inner in node.walk() if isinstance(inner, Gate) and (amount := _amount(inner))
    ]


def _amount(node: Node) -> int | None:
    if is_skip(node):
        return 0
    return (
        node.operator.amount
        if isinstance(node, Gate) and isinstance(node.operator, Shift)
        else None
    )


def is_even(task: Task) -> bool:
    """Whether no shift changes the lowest bit."""
    return all(amount % 2 == 0 for amount in _amounts(task.node))


def halved(task: Task, bound: float) -> Fragment:
    """Adds 2k by adding k to all but the lowest bit."""
    return task.handed_back(_with_shifts(task.node, lambda k: add(task.register[:-1], k // 2)))


def fourier_cost(task: Task) -> Estimate:
    """Two transforms, and for each bit a rotation multiplexed by the coins."""
    transforms = 2 * fourier.parity_cost(task.targets)
    phases = (task.targets + 1) * 2**task.controls * bool(task.controls)
    # From 100 qubits on, the transform is cheaper for leaving out angles below rounding.
    return Estimate(
        min(transforms, 2 * fourier.pair_cost(task.targets)),
        inf if task.controls > 10 else transforms + phases,
        inf if task.targets > 2 else 0,
    )


def in_fourier_basis(task: Task, bound: float) -> Fragment:
    """Adds k as the phase e^(2 pi i k y / 2^t) on the transformed register y, bit by bit."""
    register = task.register
    phases = _with_shifts(task.node, partial(fourier_basis.shift_as_phases, register))
    return conjugate(task.handed_back(fourier_basis.transform(register)), task.handed_back(phases))


def unit_steps(task: Task) -> list[int]:
    """`amounts_by_coin`, if each is -1, 0 or 1."""
    size = dimension(task.register)
    steps = [-1 if amount == size - 1 else amount for amount in amounts_by_coin(task)]
    return steps if all(step <= 1 for step in steps) else []


def ladder_cost(task: Task) -> Estimate:
    """Seven CX for each carry on a clean qubit; without those it pays only for three bits."""
    is_roomless = not task.synthesiser.clean and not task.synthesiser.objective.counts_t
    if 0 in unit_steps(task) and is_roomless and task.targets > 3:
        return Estimate(inf)
    has_room = len(task.synthesiser.clean) >= len(task.qubits) - 3
    return Estimate(0, 9 * task.targets if has_room else inf)


def ladder(task: Task, bound: float) -> Fragment:
    """Adds or subtracts 1 by rippling the carry, which relative-phase Toffolis hold on ancillas."""
    register, steps = task.register, unit_steps(task)
    bits = qubits_of(register)
    if len(steps) == 1:
        carry = task.handed_back(controlled(register[-1:], [1], add(register[:-1], 1)))
        step = join(carry, x(bits[-1]))
        return step if steps == [1] else step.inverse
    (coin,) = qubits_of(task.qif.coins)
    if 0 not in steps:
        # Complementing the bits turns a step up into a step down; the top bit does not care.
        mirror = join(*(CX(coin, bit) for bit in bits[1:]))
        return conjugate(mirror, task.handed_back(add(register, steps[0])))
    step = _controlled_increment(task.synthesiser, coin, register)
    step = step.inverse if -1 in steps else step
    return conjugate(join(x(coin)), step) if steps[0] else step


def _controlled_increment(synthesiser: Synthesiser, control: int, register: Wires) -> Fragment:
    lowest, upper = register[-1].qubits[0], add(register[:-1], 1)
    if synthesiser.clean and len(register) > 2:
        carry = synthesiser.clean[0]
        inner = synthesiser.holding(1).fragment(controlled((qubit(carry),), [1], upper))
        carried = conjugate(logical_and(control, carry, lowest), inner)
    else:
        carried = synthesiser.fragment(controlled((qubit(control), register[-1]), [3], upper))
    return join(carried, CX(control, lowest))


def digit_by_digit(task: Task, bound: float) -> Fragment:
    """Schoolbook addition on a register whose lower wires are not all qubits."""
    return task.handed_back(_with_shifts(task.node, partial(modular.by_digits, task.register)))


def on_odd_cycle(task: Task) -> bool:
    """Whether the register's values are the first codes of its qubits, but not all of them."""
    return not is_binary(task.register) and is_binary(task.register[1:])


def longest_step(task: Task) -> float:
    """The longest shift, the shorter way round; infinite if a branch makes several."""
    if not all(isinstance(n, Gate | Qif) or is_skip(n) for n in task.node.walk()):
        return inf
    size = dimension(task.register)
    return max((min(k % size, -k % size) for k in _amounts(task.node)), default=0)


def with_wraps(task: Task, bound: float) -> Fragment:
    """Steps of one modulo d: a binary adder, with the last value and the last code exchanged.

    All the branches share that adder. A longer shift is several such steps.
    """
    size, bits, longest = dimension(task.register), bits_of(task.register), longest_step(task)

    def each(done: int, body: Callable[[int], Node]) -> Node:
        def step(amount: int) -> Node:
            amount = (amount + size // 2) % size - size // 2
            return body((amount > done) - (amount < -done))

        return _with_shifts(task.node, step)

    if longest != 1:
        return task.handed_back(
            *(each(k, partial(add, task.register)) for k in range(int(longest)))
        )
    wrap = modular.wrap(bits, size)
    return task.handed_back(
        each(0, lambda step: wrap if step > 0 else sequence()),
        each(0, partial(add, bits)),
        each(0, lambda step: wrap if step < 0 else sequence()),
    )


def modular_adder(task: Task, bound: float) -> Fragment:
    """Adds any constant modulo d with no spare qubit, by `modular.rotation`."""
    rotation = partial(modular.rotation, bits_of(task.register), dimension(task.register))
    return task.handed_back(_with_shifts(task.node, rotation))


def amounts_by_coin(task: Task) -> list[int]:
    """The shift for each value of at most one coin qubit; empty for anything else."""
    node, size = task.node, dimension(task.register)
    bodies = [node]
    if isinstance(node, Qif):
        if dimension(node.coins) != 2 or node.is_partial:
            return []
        bodies = [node.children[k] for k in node.selector]
    amounts = [amount % size for body in bodies if (amount := _amount(body)) is not None]
    return amounts if len(set(amounts)) == len(bodies) and any(amounts) else []


def chain_cost(task: Task) -> Estimate:
    """Seven to twelve CX a bit, once there is an ancilla for each carry."""
    amounts = amounts_by_coin(task)
    needs = (carries.needed_to_add(task.targets, k, 0 in amounts) for k in amounts if k)
    return Estimate(task.targets - 1 if len(task.synthesiser.clean) >= max(needs) else inf)


def carry_chain(task: Task, bound: float) -> Fragment:
    """Adds a constant with each carry on an ancilla. Opposite shifts share one adder."""
    register, amounts = task.register, amounts_by_coin(task)
    bits, clean = qubits_of(register)[::-1], task.synthesiser.clean
    if len(amounts) == 1:
        return carries.constant_adder(bits, amounts[0], clean)
    (coin,), (first, second) = qubits_of(task.qif.coins), amounts
    if 0 in amounts:
        adder = carries.constant_adder(bits, first or second, clean, coin)
        return conjugate(join(*[x(coin)] * bool(first)), adder)
    if first + second == dimension(register):
        mirror = join(*(CX(coin, bit) for bit in bits))
        return conjugate(mirror, task.handed_back(add(register, first)))
    rest = controlled(task.qif.coins, [1], add(register, second - first))
    return task.handed_back(add(register, first), rest)


def borrowing_cost(task: Task) -> Estimate:
    """Two register adders, if there are qubits to borrow, or an ancilla to split it in two."""
    synthesiser, size = task.synthesiser, len(task.qubits)
    has_room = len(synthesiser.idle(task.qubits)) >= size or synthesiser.clean
    is_wide = task.targets > (3 if synthesiser.objective.counts_t else 8)
    return Estimate(18 * task.targets if has_room and is_wide else inf, least_t=12 * task.targets)


def by_borrowing(task: Task, bound: float) -> Fragment:
    """x + 1 is x - g - (not g), for any register g (Gidney, 2015): 22 CX a bit.

    With one ancilla and too little to borrow, each half borrows the other: 30 CX a bit.
    """
    steps, bits = unit_steps(task), qubits_of(task.register)[::-1]
    if 0 not in steps and len(steps) == 2:
        return ladder(task, bound)
    # A control is a lowest bit that is flipped back.
    controls = qubits_of(task.qif.coins) if len(steps) == 2 else ()
    whole = join(_incremented(task.synthesiser, (*controls, *bits)), *map(x, controls))
    whole = whole.inverse if -1 in steps else whole
    return conjugate(join(*map(x, controls if steps[0] else ())), whole)


def _incremented(synthesiser: Synthesiser, bits: Qubits) -> Fragment:
    def flip(cube: Cube, target: int) -> Fragment:
        lender = replace(synthesiser.bare(), borrowable=bits)
        return lender.fragment(within(cube, modular.flip(qubit(target))))

    def with_borrowed(own: Qubits, spare: Qubits) -> Fragment:
        # Without a last spare qubit, the top bit is flipped first, by a gate of its own.
        top = (
            [flip(tuple((bit, 1) for bit in own[:-1]), own[-1])]
            if spare[len(own) - 1 :] == ()
            else []
        )
        own, spare = own[: len(own) - len(top)], spare[: len(own)]
        less, negate = arithmetic.takahashi_adder(spare, own, flip).inverse, join(*map(x, spare))
        return join(*top, less, negate, less, negate)

    if len(idle := synthesiser.idle(bits)) >= len(bits):
        return with_borrowed(bits, idle)
    carry, half = synthesiser.clean[0], (len(bits) + 1) // 2
    low, high = bits[:half], bits[half:]
    full = flip(tuple((bit, 1) for bit in low), carry)
    upper = conjugate(full, join(with_borrowed((carry, *high), low), x(carry)))
    return join(upper, with_borrowed(low, (*high, carry)))


def cascade(task: Task, bound: float) -> Fragment | None:
    """For each signed digit of the amount, each bit flips if all below it are 1.

    It has n^2 Toffolis a digit, but no rotation if there is one qubit to borrow.
    """

    def steps(amount: int) -> Iterator[Node]:
        for place, sign in arithmetic.signed_digits(amount, task.targets):
            bits = task.register[: task.targets - place]
            for k, bit in enumerate(bits):
                lower = bits[k + 1 :]
                yield controlled(lower, [(dimension(lower) - 1) * (sign > 0)], modular.flip(bit))

    if task.targets**2 > bound:
        return None
    return task.handed_back(_with_shifts(task.node, lambda amount: sequence(*steps(amount))))
