"""Statements that run where a test holds: comparisons, and their `and`, `or` and `not`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import starmap

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX
from qgcl2circ.compiler.algebra.forms import applied
from qgcl2circ.compiler.synthesis import arithmetic, blocks, branches, carries
from qgcl2circ.compiler.synthesis.cubes import Case, within
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.compiler.synthesis.powers import Guarded, bits_read, is_apart, power_of, register_of
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.compiler.synthesis.thresholds import Threshold
from qgcl2circ.ir import formulas
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.formulas import Formula, Register, is_applied
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Node,
    Power,
    Qif,
    is_skip,
    sequence,
    total,
)
from qgcl2circ.ir.placement import is_binary, qubit

_FEW_LITERALS = 48


def is_test(task: Task) -> bool:
    """Whether the formula is a test that the body does not read."""
    return is_apart(task) and is_boolean(power_of(task).power.formula)


def may_flag(task: Task) -> bool:
    """Whether a test does more than flip one qubit."""
    if not is_test(task):
        return False
    cube, power = power_of(task)
    is_flip = len(power.body.wires) == 1 and power.body.key == flip(power.body.wires[0]).key
    return bool(cube) or not (is_flip and is_skip(power.otherwise))


def on_a_flag(task: Task, bound: float) -> Fragment | None:
    """The test goes onto an ancilla, which controls the branches."""
    (cube, power), inner = power_of(task), task.synthesiser.holding(1)
    flag = qubit(*task.room.clean(1))
    alternation = Qif((flag,), (Branch((1,), power.body), Branch(None, power.otherwise)))
    test = inner.fragment(Power(power.formula, flip(flag), SKIP))
    return (
        conjugate(test, inner.fragment(within(cube, alternation))) if 2 * test.cx < bound else None
    )


def structure_cost(task: Task) -> Estimate:
    """A wide body may run once for each bit of the test, so a flag is tried first."""
    is_wide = len(power_of(task).power.body.wires) > 2 and task.room.has()
    return Estimate(task.controls + 1 if is_wide else 0)


def by_structure(task: Task, bound: float) -> Fragment | None:
    """`and` is one test inside another, `not` exchanges the branches, and `==` and `<` change
    the registers in place until a few bits decide."""
    own = power_of(task)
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
        return task.handed_back(within((*own.cube, (bits_read(test)[0], 1)), body))
    if not is_applied(test, "<", "==") or not all(map(_is_binary_number, test.parts)):
        return None
    return _comparison(task, own, bound)


def _tested(test: Formula, body: Node) -> Node:
    constant = formulas.constant_of(test)
    return Power(test, body, SKIP) if constant is None else body if constant else SKIP


def _is_binary_number(formula: Formula) -> bool:
    return is_binary(formula.digits[1:]) if isinstance(formula, Register) else not formula.parts


def _comparison(task: Task, own: Guarded, bound: float) -> Fragment | None:
    test, body, synthesiser = own.power.formula, own.power.body, task.synthesiser
    (left, right), is_less = test.parts, is_applied(test, "<")
    a, b = bits_read(left), bits_read(right)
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
            applied("<", register_of(a), register_of(b[:size])), SKIP, inverse(total(body))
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
    if task.room.has():
        best.offer(arithmetic.less_by_majorities(a, b, runner(1), *task.room.clean(1)))
    if task.room.has(size):
        best.offer(carries.less_by_ands(a, b[:size], runner(size), task.room.clean(size)))
    if best.best is None or size < 8:
        best.offer(arithmetic.less_by_majorities(a, b, runner(0), None))
    return best.best


def _with_constant(task: Task, own: Guarded, bound: float) -> Fragment | None:
    test, body = own.power.formula, own.power.body
    bits, (left, right) = bits_read(test), map(formulas.constant_of, test.parts)
    value = int(right or 0) if left is None else int(left)
    if is_applied(test, "=="):
        whole = tuple((bit, value >> k & 1) for k, bit in enumerate(bits))[::-1]
        cubes = [whole] if 0 <= value < 2 ** len(bits) else []
    elif left is None:
        cubes = arithmetic.cubes_below(bits, value)
    else:
        below = arithmetic.cubes_below(bits, 2 ** len(bits) - 1 - value)
        cubes = [tuple((bit, 1 - one) for bit, one in cube) for cube in below]
    synthesiser, cases = task.synthesiser, [Case(own.cube + cube, body) for cube in cubes]

    def offers() -> Iterator[Fragment]:
        others = []
        if len(cases) > 1 and not body.prepares:
            limit, is_above = (value, False) if left is None else (value + 1, True)
            threshold = Threshold(bits, limit, is_above, own.cube, body)
            for offer in threshold.by_carries(synthesiser):
                others.append(offer)
                yield offer
            if not others or not synthesiser.objective.counts_t:
                yield from threshold.by_sums(synthesiser) if is_binary(test.wires) else ()
        # Each cube takes a chain of its own.
        if not others or len(cases) * len(bits) <= _FEW_LITERALS:
            if len(cases) > 1 and task.room.has():
                yield synthesiser.joined(branches.iterate(synthesiser, None, cases), bound)
            yield synthesiser.in_turn(starmap(within, cases), bound)

    return synthesiser.best_of(offers())
