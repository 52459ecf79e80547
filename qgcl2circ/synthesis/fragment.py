"""Pieces of circuit. They nest and repeat by reference, so costing one never writes it out."""

from __future__ import annotations

from cmath import exp
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import cos, inf, sin, sqrt
from typing import NamedTuple

import numpy as np

from qgcl2circ.errors import QGCLError
from qgcl2circ.program.types import Array
from qgcl2circ.source import Origin

Matrix2 = tuple[complex, complex, complex, complex]


class Single(NamedTuple):
    """A one-qubit gate, row by row, phase included."""

    qubit: int
    matrix: Matrix2


class CX(NamedTuple):
    control: int
    target: int


Primitive = Single | CX
X_MATRIX: Matrix2 = (0, 1, 1, 0)
H_MATRIX: Matrix2 = (sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5))


def single(qubit: int, matrix: Array) -> Single:
    a, b, c, d = matrix.ravel().tolist()
    return Single(qubit, (a, b, c, d))


def x(qubit: int) -> Single:
    return Single(qubit, X_MATRIX)


def h(qubit: int) -> Single:
    return Single(qubit, H_MATRIX)


def p(qubit: int, angle: float) -> Single:
    return Single(qubit, (1, 0, 0, exp(1j * angle)))


def rz(qubit: int, angle: float) -> Single:
    return Single(qubit, (exp(-0.5j * angle), 0, 0, exp(0.5j * angle)))


def ry(qubit: int, angle: float) -> Single:
    return Single(qubit, (cos(angle / 2), -sin(angle / 2), sin(angle / 2), cos(angle / 2)))


def cz(control: int, target: int) -> list[Primitive]:
    return [h(target), CX(control, target), h(target)]


def inverted(gate: Primitive) -> Primitive:
    if isinstance(gate, CX):
        return gate
    a, b, c, d = gate.matrix
    return Single(gate.qubit, (a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()))


@dataclass(frozen=True, eq=False, repr=False)
class Fragment:
    """`items`, run `times` times, each time with the global phase `phase`.

    `how` names the construction and `origin` the statement. With `is_loop`, each item (and each
    repetition) is one step of a loop in the program.
    """

    items: tuple[Primitive | Fragment, ...] = ()
    phase: float = 0.0
    how: str = ""
    times: int = 1
    is_loop: bool = False
    origin: Origin | None = None

    @cached_property
    def cx(self) -> int:
        return self.times * sum(
            item.cx if isinstance(item, Fragment) else isinstance(item, CX) for item in self.items
        )

    @cached_property
    def size(self) -> int:
        return self.times * sum(i.size if isinstance(i, Fragment) else 1 for i in self.items)

    @cached_property
    def total_phase(self) -> float:
        inner = sum(item.total_phase for item in self.items if isinstance(item, Fragment))
        return self.times * (self.phase + inner)

    @cached_property
    def qubits(self) -> frozenset[int]:
        return frozenset().union(
            *(
                i.qubits if isinstance(i, Fragment) else i if isinstance(i, CX) else i[:1]
                for i in self.items
            )
        )

    def gates(self) -> Iterator[Primitive]:
        for _ in range(self.times):
            for item in self.items:
                if isinstance(item, Fragment):
                    yield from item.gates()
                else:
                    yield item

    @cached_property
    def inverse(self) -> Fragment:
        items = (i.inverse if isinstance(i, Fragment) else inverted(i) for i in self.items[::-1])
        return replace(self, items=tuple(items), phase=-self.phase)

    @cached_property
    def depth(self) -> int:
        """Layers of CX. It only breaks ties, so a long fragment counts as serial."""
        if self.size > 2000:
            return self.cx
        level: dict[int, int] = defaultdict(int)
        for gate in self.gates():
            if isinstance(gate, CX):
                level[gate.control] = level[gate.target] = 1 + max(map(level.__getitem__, gate))
        return max(level.values(), default=0)


def join(*items: Primitive | Fragment, phase: float = 0.0, how: str = "") -> Fragment:
    return Fragment(items, phase, how)


def relabelled(fragment: Fragment, place: Callable[[int], int]) -> Fragment:
    def moved(item: Primitive | Fragment) -> Primitive | Fragment:
        if isinstance(item, Fragment):
            return relabelled(item, place)
        return (
            CX(*map(place, item))
            if isinstance(item, CX)
            else Single(place(item.qubit), item.matrix)
        )

    return replace(fragment, items=tuple(map(moved, fragment.items)))


def conjugate(outer: Fragment, inner: Fragment, how: str = "") -> Fragment:
    return join(outer, inner, outer.inverse, how=how)


def join_within(bound: float, pieces: Iterable[Fragment], how: str) -> Fragment | None:
    """Give up as soon as the pieces cost more than the bound."""
    taken, total = [], 0
    for piece in pieces:
        taken.append(piece)
        total += piece.cx
        if total > bound:
            return None
    return join(*taken, how=how)


class Cheapest:
    """The best fragment offered so far: fewest CX, then least depth."""

    def __init__(self, *fragments: Fragment | None) -> None:
        self.best: Fragment | None = None
        for fragment in fragments:
            self.offer(fragment)

    @property
    def cx(self) -> float:
        return inf if self.best is None else self.best.cx

    def offer(self, fragment: Fragment | None) -> None:
        if fragment is None or fragment.cx > self.cx:
            return
        if self.best is None or fragment.cx < self.cx or fragment.depth < self.best.depth:
            self.best = fragment

    @property
    def fragment(self) -> Fragment:
        if self.best is None:
            raise QGCLError(
                "no construction reproduced this operator accurately enough, so no circuit is given"
            )
        return self.best


def run(fragment: Fragment, qubits: tuple[int, ...], columns: Array) -> Array:
    """Apply a fragment to columns of states; the first qubit is the most significant."""
    position = {qubit: k for k, qubit in enumerate(qubits)}
    state = np.array(columns, dtype=complex, order="C")
    indices = np.arange(len(state))
    swaps: dict[CX, np.ndarray] = {}
    for gate in fragment.gates():
        if isinstance(gate, CX):
            if gate not in swaps:
                control, target = (len(qubits) - 1 - position[qubit] for qubit in gate)
                swaps[gate] = indices ^ (indices >> control & 1) << target
            state = state[swaps[gate]]
            continue
        halves = state.reshape(2 ** position[gate.qubit], 2, -1)
        a, b, c, d = gate.matrix
        halves[:, 0], halves[:, 1] = (
            a * halves[:, 0] + b * halves[:, 1],
            c * halves[:, 0] + d * halves[:, 1],
        )
    return state * exp(1j * fragment.total_phase)
