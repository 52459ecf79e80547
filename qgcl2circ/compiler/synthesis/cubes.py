"""An alternation as disjoint cases, each of which fixes some of the coin bits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import x
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import SKIP, Node, Qif, controlled, is_skip, sequence, total
from qgcl2circ.ir.placement import code_of, is_binary, qubit_wires, qubits_of
from qgcl2circ.ir.types import Wires, dimension

# Qubits with the value that each must have.
Cube = tuple[tuple[int, int], ...]


class Case(NamedTuple):
    """What runs where the coins lie in a cube."""

    cube: Cube
    body: Node


def as_cases(node: Qif) -> Iterator[tuple[Node, list[Case]]]:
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
    # The `else` branch runs everywhere, to be undone where it is not taken.
    common = SKIP if base is None else total(node.children[base])
    yield common, _cases(node, sets, inverse(common))


def only_case(node: Node) -> Case | None:
    """The controls and the body, if the statement is an alternation with just one case."""
    if not isinstance(node, Qif) or len(node.branches) != 2:
        return None
    base, cases = next(as_cases(node))
    return cases[0] if is_skip(base) and len(cases) == 1 else None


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
    found, has_unused = {(code_of(value, coins), 0) for value in values}, not is_binary(coins)
    if len(found) == 1 and not has_unused:
        ((code, _),) = found
        return [tuple(zip(qubits, map(int, f"{code:0{len(qubits)}b}"), strict=False))]
    for bit in (1 << k for k in range(len(qubits))):
        for code, free in sorted(found):
            if not code & bit and (code | bit, free) in found:
                found ^= {(code, free), (code | bit, free), (code, free | bit)}
            elif has_unused and not code & bit and _is_unused(code | bit, coins):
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


def to_ones(cube: Iterable[tuple[int, int]]) -> Fragment:
    """X on each qubit that must be 0, so that the cube holds where all are 1."""
    return join(*(x(index) for index, value in cube if not value))


def within(cube: Cube, body: Node) -> Node:
    """A statement under the controls of a cube."""
    value = int("".join(["01"[bit] for _, bit in cube]) or "0", 2)
    return controlled(qubit_wires(index for index, _ in cube), [value], body)
