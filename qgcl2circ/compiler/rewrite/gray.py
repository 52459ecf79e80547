"""Fourier frames in Gray code, where each bit is the parity of the qubits up to it.

The transforms are then shorter. And a coin gathers all those parities with one CX each, so a step
of a walk takes n CX and not 2n: the way out serves one step, and the way back the next.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from math import pi, remainder

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.synthesis import blocks, spectra, structure, tables
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.ir import matrices
from qgcl2circ.ir.analysis.parts import independent_parts
from qgcl2circ.ir.free_rotations import free_rotation, rotated
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    Gate,
    Node,
    Repeat,
    controlled,
    gate,
    located,
    phase,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Fourier, GrayFourier, Multiplexed, Preparation
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.states import Amplitudes
from qgcl2circ.ir.types import Array, Wire, Wires, dimension, dims_of

Parity = frozenset[Wire]
# The angle a of each exp(i a Z...Z), by its qubits.
Terms = dict[Parity, float]
_LONGEST_ROUND = 32


def gray_frames(node: Node, cost: Callable[[Node], int], zeros: Wires = ()) -> Node:
    """Each frame, and each walk that is in one already, in Gray code if that is cheaper.

    `zeros` are the wires that start in |0>.
    """
    if not node.has_loop and not any(map(_is_transform, node.walk())):
        return node
    items, done, start = statements(node), [], 0
    while start < len(items):
        first, count, options = items[start], 1, []
        if _is_transform(first) and (end := _closing(items[start:])):
            count, inside = end + 1, sequence(*items[start + 1 : start + end])
            change = Gate(GrayFourier(dimension(first.wires)), first.wires, "QFT")
            table = _as_table(inside, first.wires)
            forms = table, _as_walk(inside, first.wires)
            options = [sequence(change, form, inverse(change)) for form in forms if form]
            if table and (short := _from_known_start(change, table, zeros, items[:start])):
                options.append(short)
        elif isinstance(first, Repeat) and first.is_unitary and len(first.moved) == 1:
            register = tuple(wire for wire in first.wires if wire not in first.moved)
            if walk := is_binary(register) and _as_walk(first, register):
                options = [sequence(inverse(_chain(register)), walk, _chain(register))]
        whole, start = sequence(*items[start : start + count]), start + count
        best = min([whole, *options], key=cost) if options else whole
        if best is whole and count == 1:
            best = whole.map(lambda child: gray_frames(child, cost))
        done.append(located(best, first.origin))
    return sequence(*done)


def _is_transform(node: Node) -> bool:
    operator = getattr(node, "operator", None)
    return isinstance(operator, Fourier) and operator.reversed_bits and operator.dim > 2


def _closing(items: tuple[Node, ...]) -> int | None:
    """Where the transform that comes first is undone, if all between is diagonal in its basis."""
    first = items[0]
    if not isinstance(first, Gate) or getattr(first.operator, "inverted", True):
        return None
    for position, item in enumerate(items[1:], 1):
        if item.key == inverse(first).key:
            return position
        if not item.is_unitary or item.prepares or not item.moved.isdisjoint(first.wires):
            break
    return None


def _chain(register: Wires) -> Node:
    """From Gray code to binary."""
    return sequence(*(controlled((a,), [1], flip(b)) for a, b in pairwise(register)))


def _as_table(node: Node, register: Wires) -> Gate | None:
    if (
        node.has_loop
        or len(node.moved) > 1
        or not tables.fits(sequence(node, *map(_reader, register)))
    ):
        return None
    others = tuple(w for w in node.wires if w not in register and w not in node.moved)
    wires, size = (*register, *others, *node.moved), dimension(node.moved)
    table = np.tile(np.eye(size, dtype=complex), (dimension(wires) // size, 1, 1))
    blocks.apply(node, table.reshape(*dims_of(wires), size), wires)
    codes = np.arange(dimension(register))
    table = table.reshape(len(codes), -1)[np.argsort(codes ^ codes >> 1)].reshape(table.shape)
    return Gate(Multiplexed(dimension(wires), table), wires)


def _initial(wires: Wires, zeros: Wires, before: tuple[Node, ...]) -> Amplitudes:
    """The state of wires that have only been initialised, or else nothing."""
    match [item for item in before if not set(wires).isdisjoint(item.wires)]:
        case [] if set(wires) <= set(zeros):
            return ((0, 1),)
        case [Gate(Preparation(amplitudes=amplitudes), targets)] if targets == wires:
            return amplitudes
    return ()


def _from_known_start(
    change: Gate, table: Gate, zeros: Wires, before: tuple[Node, ...]
) -> Node | None:
    """On a basis state, the first transform is Hadamard gates and phases. Those and the walk's
    drift are dear in Gray code, but on a coin in a known state they are one more rotation."""
    register, coin = change.targets, table.targets[len(change.targets) :]
    site, toss = (_initial(wires, zeros, before) for wires in (register, coin))
    if dimension(coin) != 2 or table.moved != set(coin) or len(site) != 1 or not toss:
        return None
    assert isinstance(table.operator, Multiplexed)
    codes, start = np.arange(dimension(register)), [dict(toss).get(k, 0) for k in (0, 1)]
    value, turns = site[0][0], np.zeros(len(codes))
    for k in range(len(register)):
        # The phase that `GrayFourier` leaves on bit k, which is the parity of the code down to it.
        turn = value % 2 ** (k + 1) / 2 ** (k + 1) - 1 / 2 + 2.0**-k / 4
        turns += np.bitwise_count(codes >> k) % 2 * turn + (codes & value) // 2**k % 2 / 2
    turned = table.operator.blocks * np.exp(2j * pi * turns)[:, None, None]
    # The coin's other state never occurs, so its phase may give each block the determinant 1.
    other = np.eye(2) - np.outer(start, np.conj(start))
    turned = turned @ (np.eye(2) + (np.linalg.det(turned).conj() - 1)[:, None, None] * other)
    spread = (gate(matrices.H, wire) for wire in register)
    whole = Gate(Multiplexed(table.operator.dim, turned), table.targets)
    return sequence(*spread, whole, inverse(change))


def _reader(wire: Wire) -> Node:
    return gate(matrices.Z, wire)


def _as_walk(node: Node, register: Wires) -> Node | None:
    """For gates on one coin, and phases on a few qubits each."""
    coins = list(node.moved) or [wire for wire in node.wires if wire not in register]
    if len(coins) != 1 or not is_binary(node.wires) or node.prepares:
        return None
    walker = _Walker(coins[0], register)
    try:
        steps = [walker.statement(item) for item in statements(node)]
    except _UnfitError:
        return None
    return sequence(*steps, walker.home(), walker.waiting_phases())


class _UnfitError(Exception):
    """A statement is no part of a walk."""


class _Walker:
    """The coin holds its own value plus the parity `held` of other qubits.

    Rx commutes with the CX gates that do that. So every gate on the coin is made Rz; Rx; Rz, and
    each Rz is one more term to visit between two Rx gates.
    """

    def __init__(self, coin: Wire, register: Wires) -> None:
        self.coin, self.register = coin, register
        self.held: Parity = frozenset()
        self.terms: Terms = defaultdict(float)
        # The terms without the coin commute with everything, and wait for the end.
        self.waiting: Terms = defaultdict(float)

    def statement(self, node: Node, times: int = 1) -> Node:
        """`times` is how often it runs."""
        if isinstance(node, Repeat):
            items = statements(node.body)
            if node.body.has_loop or len(items) > _LONGEST_ROUND:
                raise _UnfitError
            start = self.home()
            pair = [self.statement(item, node.count // 2) for item in items * 2]
            loop = replace(node, count=node.count // 2, body=sequence(*pair, self.home()))
            rest = (self.statement(item) for item in items * (node.count % 2))
            return sequence(start, *[loop] * bool(loop.count), *rest)
        if node.has_loop or (node.moved and len(node.wires) > 1):
            raise _UnfitError
        if not node.moved:
            parts = independent_parts(node)
            for part in (part for part in parts if not part.is_free):
                self._add_phases(part, times)
            return sequence(*(self._free_phases(part) for part in parts if part.is_free))
        if node.is_free:
            return self._free_turn(node)
        angle, before, turn, after = _euler(blocks.blocks_of(node)[0])
        self.waiting[frozenset()] += angle * times
        self.terms[frozenset()] -= before / 2
        visits = sequence(*self._visits(), gate(matrices.rx(turn), self.coin))
        self.terms[frozenset()] -= after / 2
        return visits

    def _free_phases(self, node: Node) -> Node:
        if node.wires not in ((), (self.coin,)):
            raise _UnfitError
        return sequence(self._move(frozenset()), node) if node.wires else node

    def _free_turn(self, node: Node) -> Node:
        if (turn := free_rotation(node)) is None:
            raise _UnfitError
        # Ry(a) is Rz(-pi / 2); Rx(a); Rz(pi / 2).
        quarter = pi / 4 * (turn.axes == "Y")
        self.terms[frozenset()] += quarter
        visits = sequence(*self._visits(), rotated(turn.angle, "X", self.coin))
        self.terms[frozenset()] -= quarter
        return visits

    def _add_phases(self, part: Node, times: int) -> None:
        if len(part.wires) > 3:
            raise _UnfitError
        spectrum = spectra.walsh(np.angle(blocks.blocks_of(part).ravel()))
        for mask, angle in enumerate(spectrum.tolist()):
            wires = [wire for k, wire in enumerate(part.wires[::-1]) if mask >> k & 1]
            parity: Parity = frozenset()
            for wire in set(wires) - {self.coin}:
                is_coded = wire in self.register
                parity ^= {*self.register[: self.register.index(wire) + 1]} if is_coded else {wire}
            if self.coin not in wires:
                self.waiting[parity] += angle * times
                continue
            # Each quarter turn of a product of Z gates is those gates apart.
            quarters = round((angle - remainder(angle, pi / 2)) / (pi / 2)) if parity else 0
            self.terms[parity] += angle - quarters * pi / 2
            self.terms[frozenset()] += quarters * pi / 2
            self.waiting[parity] += quarters * pi / 2 * times
            self.waiting[frozenset()] -= quarters * pi / 2 * times

    def _visits(self) -> Iterator[Node]:
        left = {parity: a for parity, a in self.terms.items() if abs(a) > precision().invisible}
        self.terms.clear()
        while left:
            nearest = min(left, key=lambda parity: len(parity ^ self.held))
            yield self._move(nearest)
            yield gate(matrices.rz(-2 * left.pop(nearest)), self.coin)

    def _move(self, parity: Parity) -> Node:
        wires, self.held = sorted(parity ^ self.held, key=lambda wire: wire.qubits), parity
        return sequence(*(controlled((wire,), [1], flip(self.coin)) for wire in wires))

    def home(self) -> Node:
        """Visit what is left, and give the coin its own value back."""
        return sequence(*self._visits(), self._move(frozenset()))

    def waiting_phases(self) -> Node:
        """The phases that the coin has no part in."""
        steps = []
        for parity, angle in self.waiting.items():
            wires, rest = (
                tuple(sorted(parity, key=lambda wire: wire.qubits)),
                remainder(angle, pi / 2),
            )
            quarters = round((angle - rest) / (pi / 2))
            steps += [phase(quarters % 4 * pi / 2), *map(_reader, wires * (quarters % 2))]
            if not wires:
                steps.append(phase(rest))
            elif abs(rest) > precision().negligible:
                steps.append(structure.on_parity(wires, np.exp([1j * rest, -1j * rest])))
        return sequence(*steps)


def _euler(matrix: Array) -> tuple[float, float, float, float]:
    """g, a, b and c, where the matrix is e^(ig) Rz(c) Rx(b) Rz(a)."""
    common = float(np.angle(np.linalg.det(matrix))) / 2
    stay, leave = matrix[:, 0] * np.exp(-1j * common)
    total, difference = -2 * np.angle(stay), 2 * np.angle(1j * leave)
    turn = 2 * np.arctan2(abs(leave), abs(stay))
    return common, float(total - difference) / 2, float(turn), float(total + difference) / 2
