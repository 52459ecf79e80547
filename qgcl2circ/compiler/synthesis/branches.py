"""Alternations one branch at a time, each under the coin bits that select it.

This works at any size, and wins when few values of the coins do anything.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import starmap
from math import inf

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, Primitive, Single, x
from qgcl2circ.compiler.algebra.conjugations import conjugation
from qgcl2circ.compiler.synthesis import expansions, reflections
from qgcl2circ.compiler.synthesis.controlled import controlled_gate
from qgcl2circ.compiler.synthesis.cubes import Case, Cube, as_cases, to_ones, within
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.compiler.synthesis.multiplexor import generic_cost
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.compiler.synthesis.toffoli import logical_and
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Repeat,
    Sequence,
    controlled,
    gate,
    is_skip,
    phase,
)
from qgcl2circ.ir.operators import Dense, Phase, Shift
from qgcl2circ.ir.placement import is_binary, qubit, qubit_wires
from qgcl2circ.ir.types import dimension, undigits

# With so few controls left, a table may beat a further AND.
_FEW_CONTROLS = 4


def cost(task: Task, shares_ands: bool = False) -> Estimate:
    """A case takes an AND of its coin bits, and at least one CX for each wire of its body."""
    node, parts = task.qif, task.parts
    if task.register and is_binary(task.register) and dimension(node.coins) == 2 < task.targets - 1:
        # The adders take the one control in already.
        return Estimate(inf)
    few = 4 + (len(parts) == 1)
    is_few = len(task.qubits) <= few - 2 or (len(task.qubits) <= few and not task.room.has())
    if is_few and all(map(task.is_small, parts)):
        # An AND of so few bits is itself a table, so it cannot beat the dearest one.
        return Estimate(1 + len(parts) * generic_cost(len(task.qubits) - 1, 1))

    spare = len(task.room.clean(task.controls - 1)) if shares_ands else 0

    def least(case: Case) -> int:
        bits = len(case.cube)
        if shares_ands:
            return 3 * (bits > 2) + 6 * max(0, bits - 1 - spare) + len(case.body.wires)
        return 6 * max(0, bits - 2) + len(case.body.wires)

    def ands(cases: list[Case]) -> int:
        if not shares_ands or len(cases) == 1:
            return sum(max(0, len(case.cube) - 1 - (not case.body.wires)) for case in cases)
        # One for each start that is shared, but a sign needs none for its last bit.
        starts, count = {cube[: len(cube) - 1 - (not body.wires)] for cube, body in cases}, 0
        while starts := set(filter(None, starts)):
            longest = max(map(len, starts))
            count += sum(len(start) == longest for start in starts)
            starts = {start[: longest - 1] for start in starts}
        return count

    cx = max(3, 2 * len(parts), min(sum(map(least, cases)) for _, cases in task.cases))
    if shares_ands:
        # A tree forks once for each case but two, and a fork between wide cases is a whole AND.
        wide = [[len(c.body.wires) for c in cases if c.body.wires[1:]] for _, cases in task.cases]
        cx = max(cx, min(6 * (len(each) - 2) + sum(each) for each in wide))
    return Estimate(cx, least_t=4 * min(ands(cases) for _, cases in task.cases))


def by_branch(task: Task, bound: float) -> Fragment | None:
    """Each case under its own controls. It costs the sum of its multi-controlled gates."""
    synthesiser = task.synthesiser

    def way(base: Node, cases: list[Case]) -> Fragment | None:
        if len(cases) == 1 and is_skip(base) and within(*cases[0]).key == task.node.key:
            return _one_case(synthesiser, *cases[0], bound)
        return synthesiser.in_turn(starmap(within, [Case((), base), *cases]), bound)

    return synthesiser.best_of(starmap(way, task.cases))


def by_unary_iteration(task: Task, bound: float) -> Fragment | None:
    """Cases that start alike share the AND of that start, on an ancilla (Babbush et al., 2018).

    It takes about seven CX a case, and leaves each body one control.
    """
    synthesiser = task.synthesiser

    def pieces(base: Node, cases: list[Case]) -> Iterator[Fragment]:
        yield synthesiser.fragment(base)
        if cases[1:]:
            yield from iterate(synthesiser, None, cases)
        else:
            yield synthesiser.best_of(_gathered(synthesiser, *cases[0]))

    ways = (way for way in task.cases if any(len(case.cube) > 1 for case in way[1]))
    return synthesiser.best_of(synthesiser.joined(pieces(*way), bound) for way in ways)


def _gathered(synthesiser: Synthesiser, cube: Cube, body: Node) -> Iterator[Fragment]:
    """One case with fewer controls: by ANDs while many are left, or all at once onto a flag."""
    held = synthesiser.room.clean(max(1, len(cube) - _FEW_CONTROLS))
    flags, bits = (cube[0][0], *held), cube[: len(held) + 1]
    ands = (logical_and(a, b, c) for a, b, (c, _) in zip(flags, held, bits[1:], strict=False))
    ladder = join(to_ones(bits), *ands)
    rest = within(((held[-1], 1), *cube[len(bits) :]), body)
    yield synthesiser.holding(len(held)).around(ladder, rest)
    if len(cube) - len(held) > 2 and len(body.wires) > 1:
        inner = synthesiser.holding(1)
        test = inner.fragment(within(cube, flip(qubit(held[0]))))
        yield inner.around(test, within(((held[0], 1),), body))


def iterate(synthesiser: Synthesiser, flag: int | None, cases: list[Case]) -> Iterator[Fragment]:
    """`flag` holds the AND of the bits that these cases have been stripped of."""
    above: Cube = () if flag is None else ((flag, 1),)

    def alone(case: Case) -> Fragment:
        return synthesiser.fragment(within(above + case.cube, case.body))

    groups: dict[int, list[Case]] = {}
    for case in cases:
        if case.cube and cases[1:] and (flag is None or synthesiser.room.has()):
            groups.setdefault(case.cube[0][0], []).append(case)
        else:
            yield alone(case)
    for bit, group in groups.items():
        sides = [[Case(c[1:], body) for c, body in group if c[0][1] == value] for value in (0, 1)]
        if flag is None:
            for side, negate in zip(sides, (join(x(bit)), join()), strict=True):
                yield from (negate, *iterate(synthesiser, bit, side), negate) if side else ()
            continue
        best = synthesiser.cheapest(_under_and(synthesiser, flag, bit, sides))
        if len(group) == 1 or (len(group) == 2 and all(len(c.body.wires) < 2 for c in group)):
            # So little work may not repay the AND.
            best.offer(join(*map(alone, group)))
        yield best.fragment


@recursive
def _under_and(synthesiser: Synthesiser, flag: int, bit: int, sides: list[list[Case]]) -> Fragment:
    (ancilla,), inner = synthesiser.room.clean(1), synthesiser.holding(1)
    both = logical_and(flag, ancilla, bit)
    low, high = (inner.joined(iterate(inner, ancilla, side)) for side in sides)
    negated = conjugate(join(x(bit)), both)
    if not all(sides):
        return conjugate(negated, low) if sides[0] else conjugate(both, high)
    return join(negated, low, CX(flag, ancilla), high, both.inverse)


def _one_case(synthesiser: Synthesiser, cube: Cube, body: Node, bound: float) -> Fragment | None:
    """Push the control one level into the body."""

    def under(node: Node) -> Fragment:
        return synthesiser.fragment(within(cube, node))

    if isinstance(body, Repeat):
        return Fragment((under(body.body),), times=body.count, is_loop=True)
    if isinstance(body, Sequence):
        if not body.is_loop and (apart := expansions.phases_apart(body)):
            return join(*map(under, apart))
        if not body.is_loop and (split := conjugation(body)):
            return synthesiser.around(synthesiser.fragment(split[0]), within(cube, split[1]))
        return synthesiser.joined(map(under, body.items), bound, is_loop=body.is_loop)
    if isinstance(body, Qif) and (table := _with_more_coins(cube, body)):
        return synthesiser.fragment(table)
    if isinstance(body, Qif):
        ways = ([Case((), base), *cases] for base, cases in as_cases(body))
        nested = ((within(cube + more, inner) for more, inner in way) for way in ways)
        return synthesiser.best_of(synthesiser.in_turn(way, bound) for way in nested)
    if isinstance(body, Power) or body.is_free:
        # The constructions for powers and for free rotations take the controls in.
        return None
    assert isinstance(body, Gate)
    if isinstance(body.operator, LowRank) and body.operator.dim > 2:
        return reflections.one_by_one(synthesiser, cube, body)
    if isinstance(body.operator, Phase) or body.operator.dim == 2:
        return controlled_gate(synthesiser, cube, body)
    if isinstance(body.operator, Shift) and is_binary(body.targets) and len(body.targets) > 3:
        # So do the adders.
        return None
    simpler = expansions.expansion(body, 2 if synthesiser.objective.counts_t else 8)
    best = synthesiser.cheapest(under(simpler) if simpler else None)
    if isinstance(body.operator, Dense) and 2 * synthesiser.fragment(body).cx <= bound:
        best.offer(under(expansions.diagonalised(body)))
    if best.best is None and 3 * (plain := synthesiser.bare().fragment(body)).cx <= bound:
        gates = map(under, [*map(_as_node, plain.gates()), phase(float(plain.total_phase))])
        best.offer(synthesiser.joined(gates, bound, how="control on every gate"))
    return best.best


def _with_more_coins(cube: Cube, node: Qif) -> Qif | None:
    """A table of many arms, with its controls as further coins."""
    rest = (branch.body for branch in node.branches if branch.values is None)
    if len(node.branches) < 8 or len(cube) > 4 or not all(map(is_skip, rest)):
        return None
    start = undigits((bit for _, bit in cube), [2] * len(cube)) * dimension(node.coins)
    listed = (Branch(tuple(start + v for v in b.values), b.body) for b in node.branches if b.values)
    return Qif(qubit_wires(q for q, _ in cube) + node.coins, (*listed, Branch(None, SKIP)))


def _as_node(primitive: Primitive) -> Node:
    if isinstance(primitive, CX):
        return controlled((qubit(primitive.control),), [1], flip(qubit(primitive.target)))
    assert isinstance(primitive, Single)
    return gate(np.reshape(primitive.matrix, (2, 2)), qubit(primitive.qubit))
