"""Statements that run as many times as a formula says: counts and adders.

`rewrite.spelling` has left only simple formulas. Each builder also takes a `Power` that stands
alone under one cube of controls, so that the control reaches only the gates that need it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, starmap
from math import inf
from typing import NamedTuple

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX
from qgcl2circ.compiler.algebra.forms import applied
from qgcl2circ.compiler.algebra.powers import as_alternation, raised
from qgcl2circ.compiler.synthesis import arithmetic, blocks, carries, fourier, fourier_basis
from qgcl2circ.compiler.synthesis.cubes import Case, Cube, within
from qgcl2circ.compiler.synthesis.modular import add
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.formulas import Formula, Register, Sum
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Gate,
    Node,
    Power,
    Qif,
    is_skip,
    sequence,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import Qubits, is_binary, qubit_wires, qubits_of
from qgcl2circ.ir.types import Wire, dimension


class Guarded(NamedTuple):
    """A power, and the controls that it stands under."""

    cube: Cube
    power: Power

    def under(self, node: Node) -> Node:
        return within(self.cube, node)


def guarded(task: Task) -> Guarded | None:
    """The statement, if it is a power under controls."""
    node = task.node
    if isinstance(node, Power):
        return Guarded((), node)
    if len(node.children) != 2 or not isinstance(power := node.children[0], Power):
        return None
    return Guarded(task.case.cube, power) if is_skip(node.children[1]) and task.case else None


def power_of(task: Task) -> Guarded:
    """`guarded`, for a task that is known to be one."""
    found = guarded(task)
    assert found is not None
    return found


def bits_read(formula: Formula) -> tuple[int, ...]:
    """A formula's qubits, least significant first."""
    return qubits_of(formula.wires)[::-1]


def register_of(bits: tuple[int, ...]) -> Formula:
    """The number on some qubits, least significant first."""
    return Register(qubit_wires(bits[::-1])) if bits else Sum(0)


def is_apart(task: Task) -> bool:
    """Whether it is a power whose body does not read the formula's wires."""
    found = guarded(task)
    if found is None:
        return False
    inside = (wire for child in found.power.children for wire in child.wires)
    return set(found.power.formula.wires).isdisjoint(inside)


def is_count(task: Task) -> bool:
    """Whether the formula is a register that its qubits hold in binary."""
    if not is_apart(task):
        return False
    count = power_of(task).power.formula
    return isinstance(count, Register) and is_binary(count.digits[1:]) and not is_boolean(count)


def is_sum(task: Task) -> bool:
    """Whether it adds a multiple of one register to another of qubits."""
    if not is_count(task):
        return False
    body = power_of(task).power.body
    return isinstance(body, Gate) and isinstance(body.operator, Shift) and is_binary(body.targets)


def is_few(task: Task) -> bool:
    """Whether the formula's values can be listed."""
    most = 2**8 if not is_count(task) else 2**4 if task.targets < 3 else 2**2
    return is_apart(task) and dimension(power_of(task).power.formula.wires) <= most


def listed(task: Task, bound: float) -> Fragment:
    """One branch for each value of the formula."""
    own = power_of(task)
    return task.handed_back(own.under(as_alternation(own.power)))


def as_gate(task: Task, bound: float) -> Fragment:
    """A small power that reads its own formula's wires, as one multiplexed gate."""
    own = power_of(task)
    return task.handed_back(own.under(blocks.as_multiplexed(own.power)))


def _by_bits(power: Power, body: Node) -> Iterator[Case]:
    for k, bit in enumerate(bits_read(power.formula)):
        yield Case(((bit, 1),), raised(body, 2**k))


def bit_by_bit(task: Task, bound: float) -> Fragment | None:
    """U^x is U^(2^k) under each bit k of x."""
    cube, power = power_of(task)
    steps = (within(cube + bit, body) for bit, body in _by_bits(power, power.body))
    return task.synthesiser.in_turn(steps, bound)


def _sum_parts(task: Task) -> tuple[Guarded, Gate, int]:
    own = power_of(task)
    body = own.power.body
    assert isinstance(body, Gate) and isinstance(body.operator, Shift)
    return own, body, body.operator.amount


def draper_cost(task: Task) -> Estimate:
    """Two transforms, and a controlled phase for each pair of bits that meet."""
    size, own = task.targets, power_of(task)
    met = min(size, len(bits_read(own.power.formula)))
    return Estimate(
        2 * fourier.parity_cost(size) + met * (2 * size - met) // 2, least_t=inf if size > 2 else 0
    )


def draper_adder(task: Task, bound: float) -> Fragment | None:
    """Adds k x as controlled phases on the transformed register (Draper, 2000)."""
    (cube, power), body, amount = _sum_parts(task)
    steps = (
        within((*cube, (bit, 1)), fourier_basis.shift_as_phases(body.targets, amount << k))
        for k, bit in enumerate(bits_read(power.formula))
    )
    change = task.handed_back(fourier_basis.transform(body.targets))
    return task.synthesiser.around(change, sequence(*steps))


def ripple_cost(task: Task) -> Estimate:
    """About ten CX a bit for each signed binary digit of the factor."""
    digits = arithmetic.signed_digits(_sum_parts(task)[2], task.targets)
    return Estimate(sum(max(1, 10 * (task.targets - place) - 12) for place, _ in digits))


def ripple_adder(task: Task, bound: float) -> Fragment:
    """A carry chain for each signed digit of the factor."""
    (cube, power), body, amount = _sum_parts(task)
    synthesiser, a, b = task.synthesiser, bits_read(power.formula), qubits_of(body.targets)[::-1]

    def digit(place: int, sign: int) -> Fragment:
        ways = _longer_sums if len(b) - place > len(a) else _sums
        whole = synthesiser.best_of(ways(synthesiser, cube, a[: len(b) - place], b[place:]))
        return whole if sign > 0 else whole.inverse

    return synthesiser.joined(starmap(digit, arithmetic.signed_digits(amount, len(b))), bound)


def _sums(synthesiser: Synthesiser, cube: Cube, a: Qubits, b: Qubits) -> Iterator[Fragment]:
    """The ways to add registers of one length."""
    room, flipped, (*low, top), size = synthesiser.room, synthesiser.flipper(cube), a, len(a)
    if cube and low:
        yield arithmetic.carrying_through(top, flipped(((top, 1),), b[-1]), low, b[:-1], flipped)
    yield arithmetic.wrapping_adder(a, b, flipped)
    if low and not cube and room.has():
        yield arithmetic.cuccaro_adder(
            low, b[:-1], room.clean(1)[0], lambda carry: join(CX(carry, b[-1]), CX(top, b[-1]))
        )
    if low and room.has(size - 1):
        apart = synthesiser.holding(size - 1).flipper(cube) if cube else None
        yield carries.gidney_adder(a, b, room.clean(size - 1), apart)


def _longer_sums(synthesiser: Synthesiser, cube: Cube, a: Qubits, b: Qubits) -> Iterator[Fragment]:
    """The ways to add to a longer register, whose upper bits gain 1 where the lower ones wrap."""
    room, low, step = synthesiser.room, b[: len(a)], add(qubit_wires(b[len(a) :][::-1]), 1)
    if not cube and room.has(2 * len(b) - 1 - len(a)):
        clean = room.clean(2 * len(b) - 1 - len(a))
        yield carries.gidney_adder((*a, *clean[len(b) - 1 :]), b, clean)
    if room.has():
        (held,), inner = room.clean(1), synthesiser.holding(1)

        def use(carry: int) -> Fragment:
            return inner.fragment(within((*cube, (carry, 1)), step))

        if cube:
            yield arithmetic.carrying_through(held, use(held), a, low, inner.flipper(cube))
        else:
            yield arithmetic.cuccaro_adder(a, low, held, use)
    if len(b) == len(a) + 1:
        yield arithmetic.carrying_into(b[-1], a, low, synthesiser.flipper(cube))
    carry = Power(applied("<", register_of(low), register_of(a)), step, SKIP)
    lower = synthesiser.best_of(_sums(synthesiser, cube, a, low))
    yield synthesiser.joined(chain([lower], map(synthesiser.fragment, [within(cube, carry)])))


def opposite_sums(task: Task) -> tuple[Wire, Power] | None:
    """A coin qubit and what it adds where it is 0, if it subtracts the same where it is 1."""
    node = task.node
    if not isinstance(node, Qif) or dimension(node.coins) != 2 or node.is_partial:
        return None
    first, second = (node.children[k] for k in node.selector)
    if (
        not isinstance(first, Power)
        or not is_skip(first.otherwise)
        or not isinstance(first.body, Gate)
    ):
        return None
    is_shift = isinstance(first.body.operator, Shift) and is_binary(first.body.targets)
    is_apart = set(first.operands).isdisjoint(first.body.wires)
    return (
        (node.coins[0], first)
        if is_shift and is_apart and inverse(first).key == second.key
        else None
    )


def add_or_subtract(task: Task, bound: float) -> Fragment | None:
    """y - x is not (not y + x), so the choice takes 2 CX a bit, and the adder no control."""
    if (found := opposite_sums(task)) is None:
        return None
    coin, addition = found
    mirror = join(*(CX(coin.qubits[0], bit) for bit in qubits_of(addition.body.wires)))
    return conjugate(mirror, task.handed_back(addition))
