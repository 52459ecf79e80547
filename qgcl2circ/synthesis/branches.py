"""Alternations one branch at a time, each under the coin bits that select it.

This works at any size, and wins when few values of the coins do anything.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qgcl2circ.program import matrices
from qgcl2circ.program.inverses import conjugation, inverse
from qgcl2circ.program.nodes import (
    SKIP,
    Gate,
    Node,
    Qif,
    Repeat,
    Sequence,
    controlled,
    gate,
    is_skip,
    phase,
    sequence,
)
from qgcl2circ.program.operators import NEGLIGIBLE, Dense, Phase
from qgcl2circ.program.placement import Qubits, code_of, qubit, qubit_wires, qubits_of
from qgcl2circ.program.types import Wires, dimension, undigits
from qgcl2circ.synthesis import expansions
from qgcl2circ.synthesis.fragment import (
    CX,
    Cheapest,
    Fragment,
    Primitive,
    conjugate,
    join,
    join_within,
    rz,
    single,
    x,
)
from qgcl2circ.synthesis.modular import flip
from qgcl2circ.synthesis.toffoli import all_ones_phase, toggle_and

if TYPE_CHECKING:
    from qgcl2circ.synthesis.synthesiser import Synthesiser

# Qubits with the value that each must have.
Cube = tuple[tuple[int, int], ...]


class Case(NamedTuple):
    cube: Cube
    body: Node


def by_branch(synthesiser: Synthesiser, node: Qif, bound: float) -> Fragment | None:
    best = Cheapest()
    for base, cases in _layouts(node):
        start = synthesiser.fragment(base)
        if len(cases) == 1 and is_skip(base) and _under(*cases[0]).key == node.key:
            best.offer(_one_case(synthesiser, *cases[0], min(bound, best.cx)))
        else:
            pieces = (synthesiser.fragment(_under(*case)) for case in cases)
            rest = join_within(min(bound, best.cx) - start.cx, pieces, "")
            best.offer(rest and join(start, rest))
        if synthesiser.clean and any(len(case.cube) > 1 for case in cases):
            shared = _iterate(synthesiser, None, cases)
            rest = join_within(min(bound, best.cx) - start.cx, shared, "unary iteration")
            best.offer(rest and join(start, rest))
    return best.best


def _layouts(node: Qif) -> Iterator[tuple[Node, list[Case]]]:
    """Ways to write the alternation as something unconditional, then disjoint cases."""
    spare = dimension(node.coins) - len(node.listed)
    sets = [branch.values for branch in node.branches]
    base = sets.index(None) if None in sets and spare else None
    if base is not None and spare <= 256 and not is_skip(node.children[base]):
        sets[base] = tuple(np.flatnonzero(node.selector == base).tolist())
        yield SKIP, _cases(node, sets, SKIP)
        if spare < len(node.listed):
            return
        sets[base] = None
    common = SKIP if base is None else node.children[base]
    yield common, _cases(node, sets, inverse(common))


def _cases(node: Qif, sets: list[tuple[int, ...] | None], undo: Node) -> list[Case]:
    return [
        Case(cube, sequence(undo, body))
        for values, body in zip(sets, node.children, strict=True)
        if values and not (is_skip(body) and is_skip(undo))
        for cube in _cubes(node.coins, values)
    ]


def _cubes(coins: Wires, values: Iterable[int]) -> list[Cube]:
    """Disjoint cubes that cover just these values, and perhaps unused codes."""
    qubits = qubits_of(coins)
    found = {(code_of(value, coins), 0) for value in values}
    for bit in (1 << k for k in range(len(qubits))):
        for code, free in sorted(found):
            if not code & bit and (code | bit, free) in found:
                found ^= {(code, free), (code | bit, free), (code, free | bit)}
            elif not code & bit and _is_unused(code | bit, coins):
                found ^= {(code, free), (code, free | bit)}
    return [
        tuple(
            (q, code >> k & 1)
            for k, q in reversed(list(enumerate(qubits[::-1])))
            if not free >> k & 1
        )
        for code, free in sorted(found)
    ]


def _is_unused(code: int, coins: Wires) -> bool:
    """Whether this code, and so any with more bits set, stands for no value."""
    for wire in reversed(coins):
        code, digit = divmod(code, 2 ** len(wire.qubits))
        if digit >= wire.dim:
            return True
    return False


def _under(cube: Cube, body: Node) -> Node:
    value = undigits((bit for _, bit in cube), [2] * len(cube))
    return controlled(qubit_wires(index for index, _ in cube), [value], body)


def _iterate(synthesiser: Synthesiser, flag: int | None, cases: list[Case]) -> Iterator[Fragment]:
    """Unary iteration (Babbush et al., 2018): cases that start alike share that start's AND."""
    above: Cube = () if flag is None else ((flag, 1),)
    groups: dict[int, dict[int, list[Case]]] = {}
    for cube, body in cases:
        if cube and (flag is None or synthesiser.clean):
            groups.setdefault(cube[0][0], {}).setdefault(cube[0][1], []).append(
                Case(cube[1:], body)
            )
        else:
            yield synthesiser.fragment(_under(above + cube, body))
    for bit, sides in groups.items():
        values = sorted(sides)
        if flag is None:
            for value in values:
                negate = join() if value else join(x(bit))
                yield from (negate, *_iterate(synthesiser, bit, sides[value]), negate)
            continue
        ancilla, inner = synthesiser.clean[0], synthesiser.holding(1)
        toggle = toggle_and(flag, ancilla, bit)
        toggles = [conjugate(join(x(bit)), toggle), toggle]
        yield toggles[values[0]]
        for value in values:
            if value != values[0]:
                yield join(CX(flag, ancilla))
            yield from _iterate(inner, ancilla, sides[value])
        yield toggles[values[-1]]


def _one_case(synthesiser: Synthesiser, cube: Cube, body: Node, bound: float) -> Fragment | None:
    """Push the control one level into the body."""

    def under(node: Node) -> Fragment:
        return synthesiser.fragment(_under(cube, node))

    if isinstance(body, Repeat):
        return Fragment((under(body.body),), times=body.count, is_loop=True)
    if isinstance(body, Sequence):
        if not body.is_loop and (apart := expansions.phases_apart(body)):
            return join(*map(under, apart))
        if not body.is_loop and (split := conjugation(body)):
            return conjugate(synthesiser.fragment(split[0]), under(split[1]))
        pieces = join_within(bound, map(under, body.items), "")
        return pieces and replace(pieces, is_loop=body.is_loop)
    if isinstance(body, Qif):
        best = Cheapest()
        for base, cases in _layouts(body):
            nested = (_under(cube + more, inner) for more, inner in [Case((), base), *cases])
            best.offer(join_within(bound, map(synthesiser.fragment, nested), ""))
        return best.best
    assert isinstance(body, Gate)
    if isinstance(body.operator, Phase) or body.operator.dim == 2:
        return _controlled_small(synthesiser, cube, body)
    best = Cheapest(*map(under, expansions.of(body)))
    if isinstance(body.operator, Dense) and 2 * synthesiser.fragment(body).cx <= bound:
        best.offer(under(expansions.diagonalised(body)))
    if best.best is None and 3 * synthesiser.fragment(body).cx <= bound:
        plain = synthesiser.bare().fragment(body)
        gates = map(under, [*map(_as_node, plain.gates()), phase(plain.total_phase)])
        best.offer(join_within(bound, gates, "control on every gate"))
    return best.best


def _as_node(primitive: Primitive) -> Node:
    if isinstance(primitive, CX):
        return controlled((qubit(primitive.control),), [1], flip(qubit(primitive.target)))
    return gate(np.reshape(primitive.matrix, (2, 2)), qubit(primitive.qubit))


def _controlled_small(synthesiser: Synthesiser, cube: Cube, body: Gate) -> Fragment:
    """In its eigenbasis, a one-qubit gate is two phases."""
    from scipy.linalg import schur

    controls, targets = tuple(index for index, _ in cube), qubits_of(body.targets)

    def ones(angle: float, qubits: Qubits) -> Fragment:
        return all_ones_phase(angle, qubits, synthesiser.clean, synthesiser.idle(qubits))

    if isinstance(body.operator, Phase):
        inner = ones(body.operator.angle, controls)
    else:
        triangle, basis = schur(body.operator.matrix, output="complex")
        order = np.argsort(np.abs(np.diagonal(triangle) - 1))
        low, high = np.angle(np.diagonal(triangle)[order])
        phases = Cheapest(join(ones(low, controls), ones(high - low, controls + targets)))
        if len(controls) > 4 and abs(np.exp(1j * (low + high)) - 1) < NEGLIGIBLE < abs(low):
            phases.offer(_controlled_rz(synthesiser, 2 * high, controls, targets[0]))
        change = join(single(targets[0], matrices.dagger(basis[:, order])))
        inner = conjugate(change, phases.fragment)
    negate = join(*(x(index) for index, bit in cube if not bit))
    return conjugate(negate, inner, "multi-controlled gate")


def _controlled_rz(
    synthesiser: Synthesiser, angle: float, controls: Qubits, target: int
) -> Fragment:
    """Linear in the controls: each half flips the target, and lends its qubits to the other."""
    half = len(controls) // 2
    first, second = (
        synthesiser.fragment(_under(tuple((index, 1) for index in part), flip(qubit(target))))
        for part in (controls[:half], controls[half:])
    )
    return Fragment((first, rz(target, -angle / 4), second, rz(target, angle / 4)), times=2)
