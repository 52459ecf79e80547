"""What a unitary statement does to one basis state, without its matrix."""

from __future__ import annotations

from cmath import exp
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from math import isqrt

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.algebra.powers import operator_power
from qgcl2circ.ir import derived_operators as derived
from qgcl2circ.ir import operators as plain
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import SKIP, Gate, Node, Power, Qif, Repeat, rounds
from qgcl2circ.ir.types import Array, Wires, digits, dims_of, undigits

# Amplitudes, by a basis state of each wire.
Vector = dict[tuple[int, ...], complex]


class Columns:
    """Runs statements on sparse states of some wires."""

    def __init__(self, wires: Wires) -> None:
        self.wires, self.place = wires, {wire: k for k, wire in enumerate(wires)}
        self._branches: dict[Qif, dict[int | None, Node]] = {}

    def image(self, node: Node, state: tuple[int, ...]) -> Vector:
        least = precision().invisible
        return {key: a for key, a in self._run(node, {state: 1}).items() if abs(a) > least}

    @recursive
    def _run(self, node: Node, vector: Vector) -> Vector:
        if not isinstance(node, Gate | Qif | Power):
            limits.SIMULATED.check(node.length, node.origin)
            for item in rounds(node):
                vector = self._run(item, vector)
            return vector
        total: Vector = defaultdict(complex)
        for state, amplitude in vector.items():
            for key, factor in self._step(node, state).items():
                total[key] += amplitude * factor
        return total

    def _step(self, node: Gate | Qif | Power, state: tuple[int, ...]) -> Vector:
        values = {wire: state[self.place[wire]] for wire in node.operands}
        if isinstance(node, Power):
            return self._run(unfolded(node, int(evaluate(node.formula, values))), {state: 1})
        dims = dims_of(node.operands)
        index = undigits(values.values(), dims)
        if isinstance(node, Qif):
            return self._run(self._branch(node, index), {state: 1})
        images = {}
        for row, amplitude in _column(node.operator, index):
            image = list(state)
            for wire, digit in zip(node.targets, digits(row, dims), strict=True):
                image[self.place[wire]] = digit
            images[tuple(image)] = amplitude
        return images

    def _branch(self, node: Qif, index: int) -> Node:
        if node not in self._branches:
            self._branches[node] = {v: node.children[k] for v, k in branch_numbers(node).items()}
        bodies = self._branches[node]
        return bodies.get(index) or bodies.get(None, SKIP)


def branch_numbers(node: Qif) -> dict[int | None, int]:
    """The branch for each listed state of the coins, and under None for the others."""
    numbered = enumerate(branch.values for branch in node.branches)
    return {v: k for k, values in numbered for v in ((None,) if values is None else values)}


def unfolded(node: Power, count: int) -> Node:
    """What runs where the formula has this value."""
    if count == 0:
        return node.otherwise
    if isinstance(node.body, Gate) and (power := operator_power(node.body.operator, count)):
        return Gate(power, node.body.targets)
    return Repeat(abs(count), node.body if count > 0 else inverse(node.body), origin=node.origin)


def _column(operator: plain.Operator, n: int) -> Iterable[tuple[int, complex]]:
    dim = operator.dim
    match operator:
        case plain.Phase(angle=angle):
            return [(n, exp(1j * angle))]
        case plain.Diagonal(entries=entries):
            return [(n, complex(entries[n]))]
        case plain.Shift(amount=amount):
            return [((n + amount) % dim, 1)]
        case plain.Permutation(images=images):
            return [(images[n], 1)]
        case plain.Preparation(amplitudes=amplitudes):
            return amplitudes
        case plain.Multiplexed(blocks=blocks):
            block, inner = divmod(n, blocks.shape[1])
            return _entries(range(n - inner, dim), blocks[block, :, inner])
        case derived.Flips(mask=mask):
            return [(n ^ mask, 1)]
        case derived.Multiplication(factor=factor):
            return [(n * factor % dim, 1)]
        case derived.Exchange():
            high, low = divmod(n, isqrt(dim))
            return [(low * isqrt(dim) + high, 1)]
        case derived.LowRank(support=support, vectors=vectors, sign=sign):
            if n not in support:
                return [(n, sign)]
            column = vectors @ (operator.change @ vectors[support.index(n)].conj())
            column[support.index(n)] += 1
            return _entries(support, sign * column)
    return _entries(range(dim), _matrix(operator)[:, n])


def _entries(rows: range | tuple[int, ...], column: Array) -> list[tuple[int, complex]]:
    return [(rows[k], complex(column[k])) for k in np.flatnonzero(column).tolist()]


@lru_cache(maxsize=4)
def _matrix(operator: plain.Operator) -> Array:
    return operator.matrix
