"""Matrices as decision diagrams with weighted edges (Miller and Thornton, 2006).

They stay small for reversible logic with phases, if qubits that interact are near in the order.
Each node is scaled so that the norm of its entries' sizes is at most 1. A weight is only ever
moved by a small share of itself, so no entry is lost, however few basis states lie below it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, inf, log

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import DRIFT, ROUNDING, SNAPPED, SNAPPED_DIGITS
from qgcl2circ.checker.verification.wide.gates import UnfitError
from qgcl2circ.circuit.trace import Unitary

# A weight and a node. Node 0 is the identity, and so is any level that an edge skips.
Edge = tuple[complex, int]
ZERO: Edge = (0j, 0)
IDENTITY: Edge = (1 + 0j, 0)
_MOST_WORK, _MOST_IN_ONE_GATE = 1_500_000, 20_000


class Diagrams:
    """`error` bounds the operator norm of all that `apply` has rounded away."""

    def __init__(self, order: Sequence[int]) -> None:
        self.order, self.level_of = order, {qubit: level for level, qubit in enumerate(order)}
        self.levels: list[float] = [inf]
        self.edges: list[tuple[Edge, ...]] = [()]
        self._nodes: dict[object, int] = {}
        self._products: dict[tuple[int, int], Edge] = {}
        self._sums: dict[object, tuple[complex, Edge]] = {}
        self._smallest = [1.0]
        # The largest share by which a weight on each level has moved since the last gate.
        self._shares: dict[float, float] = {}
        self.error, self._work = 0.0, 0

    def _node(self, level: float, edges: Sequence[Edge]) -> Edge:
        """`edges` are the four blocks, row by row."""
        a, b, c, d = sizes = [abs(weight) for weight, _ in edges]
        if not (norm := (hypot(a + d, b - c) + hypot(a - d, b + c)) / 2):
            return ZERO
        (first, node), (last, other) = edges[0], edges[3]
        if not b and not c and node == other and abs(first - last) < SNAPPED * a:
            self._moved(level, abs(first - last) / a)
            return first, node
        lead = next(k for k, size in enumerate(sizes) if size > norm / 7)
        scale = edges[lead][0] * (norm / sizes[lead])
        scaled = tuple((weight / scale, node) if weight else ZERO for weight, node in edges)
        key = level, *(weight and (_rounded(weight), node) for weight, node in scaled)
        found = self._nodes.setdefault(key, len(self.levels))
        if found == len(self.levels):
            self.levels.append(level)
            self.edges.append(scaled)
            self._smallest.append(min(abs(w) * self._smallest[node] for w, node in scaled if w))
        pairs = zip(scaled, self.edges[found], strict=True)
        self._moved(level, max(abs(1 - old / new) for (new, _), (old, _) in pairs if new))
        return scale, found

    def _moved(self, level: float, share: float) -> None:
        if share >= self._shares.get(level, 0):
            self._shares[level] = share

    def _size(self, edge: Edge) -> float:
        """The norm of the entries' sizes, for a matrix of norm 1 or less. If none is under s, a row
        or column has at most 1 / s^2 of them, and so sums to at most 1 / s."""
        weight = abs(edge[0])
        return weight / max(1, weight**2 * self._smallest[edge[1]])

    def _blocks(self, node: int, level: float) -> tuple[Edge, ...]:
        return (
            self.edges[node] if self.levels[node] == level else ((1, node), ZERO, ZERO, (1, node))
        )

    def _spend(self) -> None:
        self._work += 1
        if self._work > _MOST_WORK or len(self._products) + len(self._sums) > _MOST_IN_ONE_GATE:
            raise UnfitError("the decision diagram grew too large")

    def plus(self, first: Edge, second: Edge) -> Edge:
        if not first[0] or not second[0]:
            return first if first[0] else second
        if abs(first[0]) < abs(second[0]):
            first, second = second, first
        ratio = second[0] / first[0]
        if first[1] != second[1]:
            weight, node = self._sum(first[1], second[1], ratio)
            return first[0] * weight, node
        if abs(1 + ratio) < SNAPPED:
            self._moved(self.levels[first[1]], abs(1 + ratio))
            return ZERO
        return first[0] + second[0], first[1]

    @recursive
    def _sum(self, first: int, second: int, ratio: complex) -> Edge:
        key = first, second, _rounded(ratio)
        if key not in self._sums:
            self._spend()
            level = min(self.levels[first], self.levels[second])
            pairs = zip(self._blocks(first, level), self._blocks(second, level), strict=True)
            blocks = [self.plus(edge, (ratio * weight, node)) for edge, (weight, node) in pairs]
            self._sums[key] = ratio, self._node(level, blocks)
        known, edge = self._sums[key]
        self._moved(min(self.levels[first], self.levels[second]), abs(1 - known / ratio))
        return edge

    def _times(self, first: Edge, second: Edge) -> Edge:
        if not (weight := first[0] * second[0]):
            return ZERO
        if not first[1] or not second[1]:
            return weight, first[1] or second[1]
        edge = self._products.get((first[1], second[1])) or self._product(first[1], second[1])
        return weight * edge[0], edge[1]

    @recursive
    def _product(self, first: int, second: int) -> Edge:
        self._spend()
        level, times = min(self.levels[first], self.levels[second]), self._times
        a, b = self._blocks(first, level), self._blocks(second, level)
        blocks = [
            self.plus(times(a[row], b[column]), times(a[row + 1], b[column + 2]))
            for row in (0, 2)
            for column in (0, 1)
        ]
        edge = self._products[first, second] = self._node(level, blocks)
        return edge

    def _of(self, gate: Unitary) -> Edge:
        controls, qubits = dict(gate.controls), sorted(gate.qubits, key=self.level_of.__getitem__)
        axes = [gate.targets.index(qubit) for qubit in qubits if qubit not in controls]
        count = len(axes)
        tensor = gate.matrix.reshape([2] * 2 * count).transpose(
            [k + j for k in axes for j in (0, count)]
        )

        @recursive
        def built(position: int, entries: np.ndarray, is_diagonal: bool) -> Edge:
            if position == len(qubits):
                return complex(entries), 0
            qubit, idle = qubits[position], IDENTITY if is_diagonal else ZERO
            if not is_diagonal and not entries.any():
                return ZERO
            if qubit in controls:
                active = built(position + 1, entries, is_diagonal)
                blocks = [idle, ZERO, ZERO, active][:: 1 if controls[qubit] else -1]
            else:
                corners = ((0, 0), (0, 1), (1, 0), (1, 1))
                blocks = [
                    built(position + 1, entries[r, c], is_diagonal and r == c) for r, c in corners
                ]
            return self._node(self.level_of[qubit], blocks)

        return built(0, tensor, True)

    def apply(self, gate: Unitary, edge: Edge) -> Edge:
        """The gate times a matrix."""
        kept = np.where(np.abs(gate.matrix) > DRIFT, gate.matrix, 0)
        self.error += float(np.linalg.norm(kept - gate.matrix))
        factor = self._of(replace(gate, matrix=kept))
        product = self._times(factor, edge)
        # On each level a weight may move in the gate, in the product, and twice in each sum.
        self._charge(np.sqrt(len(kept)) * self._size(edge) * 2 * (1 + len(gate.targets)))
        return product

    def distance(self, first: Edge, second: Edge) -> tuple[float, Edge]:
        """A bound on the operator norm of the difference, rounding included, and the difference."""
        difference = self.plus(first, (-second[0], second[1]))
        self._charge(2 * (self._size(first) + self._size(second)))
        return abs(difference[0]) + self.error, difference

    def _charge(self, size: float) -> None:
        self.error += size * sum(share + ROUNDING for share in self._shares.values())
        self._shares, self._products, self._sums = {}, {}, {}

    def corner(self, edge: Edge) -> complex:
        """The entry from |0...0> to itself."""
        weight, node = edge
        while node:
            factor, node = self.edges[node][0]
            weight *= factor
        return weight

    def heavy_column(self, edge: Edge) -> set[int]:
        """The qubits that are 1 in the column that the largest weights lead to."""
        ones, node = set(), edge[1]
        while node:
            block = max(range(4), key=lambda k: abs(self.edges[node][k][0]))
            ones |= {self.order[int(self.levels[node])]} if block % 2 else set()
            node = self.edges[node][block][1]
        return ones


def _rounded(number: complex) -> tuple[int, int, int]:
    size, steps = abs(number), 10**SNAPPED_DIGITS
    unit = number * (steps / size)
    return round(log(size) * steps), round(unit.real), round(unit.imag)
