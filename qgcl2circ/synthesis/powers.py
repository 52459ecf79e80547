"""Statements that run as many times as a formula says: counts, adders and tests.

`rewrite.spelling` has left only simple formulas. Each builder also takes a `Power` that stands
alone under one cube of controls, so that the control reaches only the gates that need it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import inf
from typing import NamedTuple

from qgcl2circ.circuit.fragment import Fragment, conjugate, join, join_within
from qgcl2circ.circuit.gates import CX
from qgcl2circ.program import formulas
from qgcl2circ.program.formulas import Formula, Register, Sum, applied, is_applied
from qgcl2circ.program.inverses import inverse
from qgcl2circ.program.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    is_skip,
    sequence,
    total,
)
from qgcl2circ.program.operators import Shift
from qgcl2circ.program.placement import is_binary, qubit, qubit_wires, qubits_of
from qgcl2circ.program.powers import as_alternation, raised
from qgcl2circ.program.types import Wire, dimension
from qgcl2circ.synthesis import arithmetic, blocks, branches, carries, fourier, fourier_basis
from qgcl2circ.synthesis.cubes import Case, Cube, within
from qgcl2circ.synthesis.modular import add, flip
from qgcl2circ.synthesis.synthesiser import Estimate, Task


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
    if not isinstance(node, Qif) or len(node.branches) != 2:
        return None
    if not isinstance(power := node.children[0], Power) or not is_skip(node.children[1]):
        return None
    base, cases = task.cases[0]
    return Guarded(cases[0].cube, power) if is_skip(base) and len(cases) == 1 else None


def _own(task: Task) -> Guarded:
    found = guarded(task)
    assert found is not None
    return found


def _bits(formula: Formula) -> tuple[int, ...]:
    return qubits_of(formula.wires)[::-1]


def _register(bits: tuple[int, ...]) -> Formula:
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
    count = _own(task).power.formula
    return isinstance(count, Register) and is_binary(count.digits[1:]) and not count.is_boolean


def is_sum(task: Task) -> bool:
    """Whether it adds a multiple of one register to another of qubits."""
    if not is_count(task):
        return False
    body = _own(task).power.body
    return isinstance(body, Gate) and isinstance(body.operator, Shift) and is_binary(body.targets)


def is_test(task: Task) -> bool:
    """Whether the formula is a test that the body does not read."""
    return is_apart(task) and _own(task).power.formula.is_boolean


def is_few(task: Task) -> bool:
    """Whether the formula's values can be listed."""
    most = 2**8 if not is_count(task) else 2**4 if task.targets < 3 else 2**2
    return is_apart(task) and dimension(_own(task).power.formula.wires) <= most


def listed(task: Task, bound: float) -> Fragment:
    """One branch for each value of the formula."""
    own = _own(task)
    return task.handed_back(own.under(as_alternation(own.power)))


def as_gate(task: Task, bound: float) -> Fragment:
    """A small power that reads its own formula's wires, as one multiplexed gate."""
    own = _own(task)
    return task.handed_back(own.under(blocks.as_multiplexed(own.power)))


def _by_bits(power: Power, body: Node) -> Iterator[Case]:
    for k, bit in enumerate(_bits(power.formula)):
        yield Case(((bit, 1),), raised(body, 2**k))


def bit_by_bit(task: Task, bound: float) -> Fragment | None:
    """U^x is U^(2^k) under each bit k of x."""
    cube, power = _own(task)
    steps = (within(cube + bit, body) for bit, body in _by_bits(power, power.body))
    return join_within(bound, map(task.synthesiser.fragment, steps))


def _sum_parts(task: Task) -> tuple[Guarded, Gate, int]:
    own = _own(task)
    body = own.power.body
    assert isinstance(body, Gate) and isinstance(body.operator, Shift)
    return own, body, body.operator.amount


def draper_cost(task: Task) -> Estimate:
    """Two transforms, and a controlled phase for each pair of bits that meet."""
    size, own = task.targets, _own(task)
    met = min(size, len(_bits(own.power.formula)))
    return Estimate(
        2 * fourier.parity_cost(size) + met * (2 * size - met) // 2, least_t=inf if size > 2 else 0
    )


def draper_adder(task: Task, bound: float) -> Fragment | None:
    """Adds k x as controlled phases on the transformed register (Draper, 2000)."""
    (cube, power), body, amount = _sum_parts(task)
    steps = (
        within((*cube, (bit, 1)), fourier_basis.shift_as_phases(body.targets, amount << k))
        for k, bit in enumerate(_bits(power.formula))
    )
    phases = join_within(bound, map(task.synthesiser.fragment, steps))
    return phases and conjugate(task.handed_back(fourier_basis.transform(body.targets)), phases)


def ripple_cost(task: Task) -> Estimate:
    """About ten CX a bit for each signed binary digit of the factor."""
    digits = arithmetic.signed_digits(_sum_parts(task)[2], task.targets)
    return Estimate(sum(max(1, 10 * (task.targets - place) - 12) for place, _ in digits))


def ripple_adder(task: Task, bound: float) -> Fragment | None:
    """A carry chain for each signed digit of the factor. If the other register is the longer,
    its upper bits gain 1 where the lower ones have wrapped."""
    (cube, power), body, amount = _sum_parts(task)
    synthesiser, a = task.synthesiser, _bits(power.formula)

    def flipped(controls: Cube, target: int, held: int = 0) -> Fragment:
        return synthesiser.holding(held).fragment(within(cube + controls, flip(qubit(target))))

    def chain(place: int, sign: int) -> Fragment:
        b = qubits_of(body.targets)[::-1][place:]
        size = min(len(a), len(b))
        best = synthesiser.cheapest(arithmetic.takahashi_adder(a[:size], b[:size], flipped))
        if synthesiser.clean and not cube and size > 1:
            best.offer(arithmetic.cuccaro_adder(a[:size], b[:size], synthesiser.clean[0]))
        if len(synthesiser.clean) >= size - 1 > 0:
            flip_apart = partial(flipped, held=size - 1) if cube else None
            best.offer(carries.gidney_adder(a[:size], b[:size], synthesiser.clean, flip_apart))
        whole = best.fragment
        if len(b) > size:
            wrapped = applied("less", _register(b[:size]), _register(a))
            carry = Power(wrapped, add(_register(b[size:]).wires, 1), SKIP)
            whole = join(whole, synthesiser.fragment(within(cube, carry)))
        zeros = synthesiser.clean[len(b) - 1 : 2 * len(b) - 1 - size]
        if len(b) > size and len(zeros) == len(b) - size and not cube:
            padded = carries.gidney_adder((*a, *zeros), b, synthesiser.clean)
            whole = synthesiser.cheapest(whole, padded).fragment
        return whole if sign > 0 else whole.inverse

    return join_within(
        bound, (chain(*digit) for digit in arithmetic.signed_digits(amount, task.targets))
    )


def may_flag(task: Task) -> bool:
    """Whether a test does more than flip one qubit."""
    if not is_test(task):
        return False
    cube, power = _own(task)
    is_flip = len(power.body.wires) == 1 and power.body.key == flip(power.body.wires[0]).key
    return bool(cube) or not (is_flip and is_skip(power.otherwise))


def on_a_flag(task: Task, bound: float) -> Fragment | None:
    """The test goes onto an ancilla, which controls the branches."""
    (cube, power), inner = _own(task), task.synthesiser.holding(1)
    flag = qubit(task.synthesiser.clean[0])
    alternation = Qif((flag,), (Branch((1,), power.body), Branch(None, power.otherwise)))
    test = inner.fragment(Power(power.formula, flip(flag), SKIP))
    return (
        conjugate(test, inner.fragment(within(cube, alternation))) if 2 * test.cx < bound else None
    )


def structure_cost(task: Task) -> Estimate:
    """A wide body may run once for each bit of the test, so a flag is tried first."""
    is_wide = task.synthesiser.clean and len(_own(task).power.body.wires) > 2
    return Estimate(task.controls + 1 if is_wide else 0)


def by_structure(task: Task, bound: float) -> Fragment | None:
    """`and` is one test inside another, `not` exchanges the branches, and `==` and `<` change
    the registers in place until a few bits decide."""
    own = _own(task)
    test, body, otherwise = own.power.formula, own.power.body, own.power.otherwise
    if is_applied(test, "not"):
        return task.handed_back(own.under(Power(test.parts[0], otherwise, body)))
    if is_applied(test, "or"):
        neither = applied("and", *(applied("not", part) for part in test.parts))
        return task.handed_back(own.under(Power(neither, otherwise, body)))
    if not is_skip(otherwise):
        # One branch runs everywhere, to be undone where it is not taken.
        common = total(otherwise)
        rest = Power(test, sequence(inverse(common), body), SKIP)
        return task.handed_back(own.under(common), own.under(rest))
    if is_skip(body):
        return join()
    if is_applied(test, "and"):
        first, *others = sorted(test.parts, key=lambda part: -len(part.wires))
        return task.handed_back(
            own.under(Power(first, _tested(applied("and", *others), body), SKIP))
        )
    if isinstance(test, Register):
        return task.handed_back(within((*own.cube, (_bits(test)[0], 1)), body))
    if not is_applied(test, "less", "equal") or not all(map(_is_binary_number, test.parts)):
        return None
    return _comparison(task, own, bound)


def _tested(test: Formula, body: Node) -> Node:
    constant = formulas.constant_of(test)
    return Power(test, body, SKIP) if constant is None else body if constant else SKIP


def _is_binary_number(formula: Formula) -> bool:
    return is_binary(formula.digits[1:]) if isinstance(formula, Register) else not formula.parts


def _comparison(task: Task, own: Guarded, bound: float) -> Fragment | None:
    test, body, synthesiser = own.power.formula, own.power.body, task.synthesiser
    (left, right), is_less = test.parts, is_applied(test, "less")
    a, b = _bits(left), _bits(right)
    if not set(a).isdisjoint(b):
        return None
    if not a or not b:
        return _with_constant(task, own, bound)
    size = min(len(a), len(b))
    zeros = tuple((bit, 0) for bit in (*a[size:], *b[size:]))
    if not is_less:
        differences = join(*map(CX, a, b))
        cube = (*own.cube, *zeros, *((bit, 0) for bit in b[:size]))
        return conjugate(differences, task.handed_back(within(cube, body)))
    if len(b) > size:
        # It fails only where the upper bits are 0 and the lower ones are not greater.
        lower = Power(
            applied("less", _register(a), _register(b[:size])), SKIP, inverse(total(body))
        )
        return task.handed_back(own.under(total(body)), within(own.cube + zeros, lower))
    a, body = a[:size], total(body)

    def runner(held: int) -> arithmetic.Run:
        return lambda cube, undo: synthesiser.holding(held).fragment(
            within(own.cube + zeros + cube, inverse(body) if undo else body)
        )

    best = synthesiser.cheapest()
    if blocks.is_involution(body):
        best.offer(arithmetic.less_by_parity(a, b, runner(0)))
    if synthesiser.clean:
        best.offer(arithmetic.less_by_majorities(a, b, runner(1), synthesiser.clean[0]))
    if len(synthesiser.clean) >= size:
        best.offer(carries.less_by_ands(a, b[:size], runner(size), synthesiser.clean))
    if best.best is None or size < 8:
        best.offer(arithmetic.less_by_majorities(a, b, runner(0), None))
    return best.best


def _with_constant(task: Task, own: Guarded, bound: float) -> Fragment | None:
    test, body = own.power.formula, own.power.body
    bits, (left, right) = _bits(test), map(formulas.constant_of, test.parts)
    value = int(right or 0) if left is None else int(left)
    if is_applied(test, "equal"):
        whole = tuple((bit, value >> k & 1) for k, bit in enumerate(bits))[::-1]
        cubes = [whole] if 0 <= value < 2 ** len(bits) else []
    elif left is None:
        cubes = arithmetic.cubes_below(bits, value)
    else:
        below = arithmetic.cubes_below(bits, 2 ** len(bits) - 1 - value)
        cubes = [tuple((bit, 1 - one) for bit, one in cube) for cube in below]
    cases = [Case(own.cube + cube, body) for cube in cubes]
    best = task.synthesiser.cheapest()
    if len(cases) > 2:
        limit, is_above = (value, False) if left is None else (value + 1, True)
        best.offer(_by_carries(task, own, limit, is_above))
        if best.best and task.synthesiser.objective.counts_t:
            return best.best
        best.offer(_by_sums(task, own, limit, is_above, min(bound, best.bound)))
    if task.synthesiser.clean and len(cases) > 1:
        best.offer(
            join_within(min(bound, best.bound), branches.iterate(task.synthesiser, None, cases))
        )
    pieces = (task.synthesiser.fragment(within(*case)) for case in cases)
    best.offer(join_within(min(bound, best.bound), pieces))
    return best.best


def _by_carries(task: Task, own: Guarded, limit: int, is_above: bool) -> Fragment | None:
    bits, synthesiser = _bits(own.power.formula), task.synthesiser
    if len(synthesiser.clean) < (needed := carries.needed_to_compare(len(bits), limit)):
        return None
    chain, below = carries.below_constant(bits, limit, synthesiser.clean)
    body = within((*own.cube, below.negated if is_above else below), own.power.body)
    return conjugate(chain, synthesiser.holding(needed).fragment(body))


def _by_sums(task: Task, own: Guarded, limit: int, is_above: bool, bound: float) -> Fragment | None:
    """A qubit that is to be flipped takes the borrow of a subtraction, which is then undone."""
    register, body = own.power.formula.wires, own.power.body
    if own.cube or may_flag(task) or not is_binary(register) or bound < 4 * len(register) ** 2:
        return None
    steps = add(body.wires + register, -limit), add(register, limit)
    return task.handed_back(*steps, body if is_above else SKIP)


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
