"""Shifts of a register of qubits by rippling the carries, on ancillas or on borrowed qubits."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.compiler.algebra.forms import applied
from qgcl2circ.compiler.synthesis import arithmetic, carries, modular
from qgcl2circ.compiler.synthesis.adders import amount_of, with_shifts
from qgcl2circ.compiler.synthesis.cubes import Cube, to_ones
from qgcl2circ.compiler.synthesis.modular import add
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.compiler.synthesis.toffoli import logical_and
from qgcl2circ.ir.formulas import Register, Sum
from qgcl2circ.ir.nodes import (
    SKIP,
    Node,
    Power,
    Qif,
    controlled,
    sequence,
)
from qgcl2circ.ir.placement import Qubits, qubit, qubit_wires, qubits_of
from qgcl2circ.ir.types import Wires, dimension


def amounts_by_coin(task: Task) -> list[int]:
    """The shift for each value of at most one coin qubit; empty for anything else."""
    node, size = task.node, dimension(task.register)
    bodies = [node]
    if isinstance(node, Qif):
        if dimension(node.coins) != 2 or node.is_partial:
            return []
        bodies = [node.children[k] for k in node.selector]
    amounts = [amount % size for body in bodies if (amount := amount_of(body)) is not None]
    return amounts if len(set(amounts)) == len(bodies) and any(amounts) else []


def unit_steps(task: Task) -> list[int]:
    """`amounts_by_coin`, if each is -1, 0 or 1."""
    size = dimension(task.register)
    steps = [-1 if amount == size - 1 else amount for amount in amounts_by_coin(task)]
    return steps if all(step <= 1 for step in steps) else []


def ladder_cost(task: Task) -> Estimate:
    """Seven CX for each carry on a clean qubit; without those it pays only for three bits."""
    is_roomless = not task.room.has() and not task.synthesiser.objective.counts_t
    if 0 in (steps := unit_steps(task)) and is_roomless and task.targets > 3:
        return Estimate(inf)
    # With an ancilla for each carry it is the carry chain, which is planned in one step.
    is_mirror = len(steps) == 2 and 0 not in steps
    return Estimate(inf if not is_mirror and task.room.has(_carries_needed(task) + 1) else 0)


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
    if len(register) > 2 and synthesiser.room.has():
        (carry,) = synthesiser.room.clean(1)
        inner = synthesiser.holding(1).fragment(controlled((qubit(carry),), [1], upper))
        carried = conjugate(logical_and(control, carry, lowest), inner)
    else:
        carried = synthesiser.fragment(controlled((qubit(control), register[-1]), [3], upper))
    return join(carried, CX(control, lowest))


def chain_cost(task: Task) -> Estimate:
    """Seven to nine CX a bit, once there is an ancilla for each carry."""
    return Estimate(task.targets - 1 if task.room.has(_carries_needed(task)) else inf)


def _carries_needed(task: Task) -> int:
    amounts = amounts_by_coin(task)
    return max(carries.needed_to_add(task.targets, k, 0 in amounts) for k in amounts if k)


def carry_chain(task: Task, bound: float) -> Fragment:
    """Adds a constant with each carry on an ancilla. Opposite shifts share one adder."""
    register, amounts = task.register, amounts_by_coin(task)
    bits, clean = qubits_of(register)[::-1], task.room.clean(_carries_needed(task))
    flip = task.synthesiser.holding(len(clean)).flipper()
    if len(amounts) == 1:
        return carries.constant_adder(bits, amounts[0], clean, flip)
    (coin,), (first, second) = qubits_of(task.qif.coins), amounts
    if 0 in amounts:
        adder = carries.constant_adder(bits, first or second, clean, flip, coin)
        return conjugate(join(*[x(coin)] * bool(first)), adder)
    if first + second == dimension(register):
        mirror = join(*(CX(coin, bit) for bit in bits))
        return conjugate(mirror, task.handed_back(add(register, first)))
    rest = controlled(task.qif.coins, [1], add(register, second - first))
    return task.handed_back(add(register, first), rest)


def halves_cost(task: Task) -> Estimate:
    """It is for a register that has some ancillas, but too few for the chain."""
    is_short = task.room.has() and not task.room.has(_carries_needed(task) + 1)
    return Estimate(7 * task.targets if is_short else inf, least_t=4 * task.targets)


def in_halves(task: Task, bound: float) -> Fragment:
    """The upper half gains 1 where the lower is about to wrap, and then each adds its own part:
    n log n gates in all (Häner, Roetteler and Svore, 2017)."""
    middle = (task.targets - 1) // 2
    upper, lower = task.register[:middle], task.register[middle:]

    def halves(amount: int) -> Node:
        high, low = divmod(amount, dimension(lower))
        wraps = applied("<", Sum(dimension(lower) - low - 1), Register(lower))
        carry = Power(wraps, add(upper, 1), SKIP) if low else SKIP
        return sequence(carry, add(upper, high), add(lower, low))

    return task.handed_back(with_shifts(task.node, halves))


def step_of(task: Task) -> tuple[Cube, int] | None:
    """The controls and the amount, if the statement is one step up or down under one cube."""
    cube, body = task.case or ((), task.node)
    step = amount_of(body) or 0
    return (cube, step) if abs(step) == 1 else None


def borrowing_cost(task: Task) -> Estimate:
    """Two register adders, if there are qubits to borrow, or an ancilla to split it in two."""
    synthesiser, size = task.synthesiser, len(task.qubits)
    has_room = task.room.has() or task.room.borrowed(task.qubits, size)
    is_wide = task.targets > (3 if synthesiser.objective.counts_t else 8)
    return Estimate(18 * task.targets if is_wide and has_room else inf, least_t=12 * task.targets)


def by_borrowing(task: Task, bound: float) -> Fragment:
    """x + 1 is x - g - (not g), for any register g (Gidney, 2015): 22 CX a bit.

    With one ancilla and too little to borrow, each half borrows the other: 30 CX a bit.
    """
    found = step_of(task)
    assert found is not None
    cube, step = found
    # The controls are further low bits, which carry where all are 1 and are then stepped back.
    controls, bits = tuple(index for index, _ in cube), qubits_of(task.register)[::-1]
    back = task.handed_back(add(qubit_wires(controls[::-1]), -1)) if cube else join()
    whole = join(_incremented(task.synthesiser, (*controls, *bits)), back)
    return conjugate(to_ones(cube), whole if step > 0 else whole.inverse)


def _incremented(synthesiser: Synthesiser, bits: Qubits) -> Fragment:
    flip = synthesiser.bare(bits).flipper()

    def with_borrowed(own: Qubits, spare: Qubits) -> Fragment:
        # Without a last spare qubit, the top bit is flipped first, by a gate of its own.
        top = (
            [flip(tuple((bit, 1) for bit in own[:-1]), own[-1])]
            if spare[len(own) - 1 :] == ()
            else []
        )
        own, spare = own[: len(own) - len(top)], spare[: len(own)]
        less, negate = arithmetic.wrapping_adder(spare, own, flip).inverse, join(*map(x, spare))
        return join(*top, less, negate, less, negate)

    if idle := synthesiser.room.borrowed(bits, len(bits)):
        return with_borrowed(bits, idle)
    (carry,), half = synthesiser.room.clean(1), (len(bits) + 1) // 2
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
    return task.handed_back(with_shifts(task.node, lambda amount: sequence(*steps(amount))))
