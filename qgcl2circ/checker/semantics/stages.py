"""A unitary statement as a few stages, each of which will be one sparse matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.checker.semantics.arguments import arguments, grouped
from qgcl2circ.checker.semantics.keys import Keys, places
from qgcl2circ.checker.semantics.layers import Layer, Stacked, layers
from qgcl2circ.checker.semantics.moves import (
    Images,
    Move,
    Select,
    gate_moves,
    stack_moves,
    varied_move,
)
from qgcl2circ.checker.semantics.powers import times
from qgcl2circ.checker.semantics.unitary import is_matrix_power, matrix_of
from qgcl2circ.ir.evaluation import evaluate, plus
from qgcl2circ.ir.formulas import is_test
from qgcl2circ.ir.nodes import Gate, Node, Power, Qif, Repeat, rounds
from qgcl2circ.ir.operators import Dense, Operator
from qgcl2circ.ir.types import Wires, dimension
from qgcl2circ.ir.varied import Varied


@dataclass(frozen=True, eq=False)
class Stage:
    """Moves in turn, of which at most one spreads, so that their product is no fuller than it."""

    moves: tuple[Move, ...]

    def images(self, given: np.ndarray) -> Images:
        sources, moved, amplitudes = self.moves[0].images(given)
        for move in self.moves[1:]:
            earlier, moved, factors = move.images(moved)
            sources, amplitudes = sources[earlier], amplitudes[earlier] * factors
        return sources, moved, amplitudes


class Whole(NamedTuple):
    """A gate such as `QFT` or `Evolve`, which has a quicker way than its matrix."""

    operator: Operator
    targets: Wires
    select: Select


class Loop(NamedTuple):
    rounds: int
    body: list[Step]


class Chosen(NamedTuple):
    """Steps that depend on which basis states hold amplitude, so that no other can be refused."""

    steps: Callable[[np.ndarray], list[Step]]


Step = Stage | Whole | Loop | Chosen
Part = Move | Whole | Loop | Chosen


def plan(node: Node, keys: Keys) -> list[Step]:
    """The steps that run a unitary statement."""
    return _fused(_parts(node, keys, _everywhere))


def _everywhere(given: np.ndarray) -> np.ndarray:
    return np.zeros(len(given), int)


def _fused(parts: Iterable[Part]) -> list[Step]:
    steps: list[Step] = []
    run: list[Move] = []
    has_spread = False
    for part in parts:
        if run and (not isinstance(part, Move) or (part.spreads and has_spread)):
            steps.append(Stage(tuple(run)))
            run, has_spread = [], False
        if isinstance(part, Move):
            run.append(part)
            has_spread |= part.spreads
        else:
            steps.append(part)
    return [*steps, Stage(tuple(run))] if run else steps


@recursive
def _parts(node: Node, keys: Keys, select: Select) -> list[Part]:
    if isinstance(node, Repeat) and is_matrix_power(node):
        node = Gate(Dense(dimension(node.wires), matrix_of(node, node.wires)), node.wires)
    if isinstance(node, Gate):
        moves = gate_moves(keys, node.operator, node.targets, select)
        return [*moves] if moves else [Whole(node.operator, node.targets, select)]
    if isinstance(node, Repeat):
        limits.SIMULATED.check(node.count, node.origin)
        return [Loop(node.count, _fused(_parts(node.body, keys, select)))]
    if isinstance(node, Qif):
        return [part for layer in layers(node) for part in _layer(layer, node, keys, select)]
    if isinstance(node, Power):
        return _powers(node, keys, select)
    if isinstance(node, Varied):
        each = node.on_each()
        return (
            [_evolution(each[0], keys, select)]
            if node.matrix
            else [varied_move(keys, n, select) for n in each]
        )
    return [part for child in rounds(node) for part in _parts(child, keys, select)]


def _layer(layer: Layer, node: Qif, keys: Keys, outer: Select) -> Iterable[Part]:
    values, part, outside = layer
    coins = node.coins

    def select(given: np.ndarray) -> np.ndarray:
        found = places(values, keys.digits(given, coins))
        chosen = ((found >= 0) != outside) & (outer(given) >= 0)
        return np.where(chosen, part.rows[found] if isinstance(part, Stacked) else 0, -1)

    if isinstance(part, Stacked):
        return stack_moves(keys, part.stack, part.targets, select)
    return _parts(part, keys, select)


def _powers(node: Power, keys: Keys, outer: Select) -> list[Part]:
    """The body 2^j times wherever bit j of the count is set."""

    def counts(given: np.ndarray) -> np.ndarray:
        return plus(evaluate(node.formula, keys.registers(given, node.formula)), _everywhere(given))

    def select(sign: int, place: int, given: np.ndarray) -> np.ndarray:
        found = counts(given)
        chosen = np.maximum(sign * found, 0) >> place & 1 if sign else found == 0
        return np.where(chosen.astype(bool), outer(given), -1)

    def power(sign: int, place: int) -> list[Part]:
        return _parts(times(node.body, sign << place), keys, partial(select, sign, place))

    known = cache(lambda sign, place: _fused(power(sign, place)))

    def steps(occupied: np.ndarray) -> list[Step]:
        found = set(counts(occupied[outer(occupied) >= 0]).tolist())
        bits = {sign: reduce(or_, (max(0, sign * n) for n in found), 0) for sign in (1, -1)}
        places = ((s, k) for s in bits for k in range(bits[s].bit_length()) if bits[s] >> k & 1)
        return [step for place in places for step in known(*place)]

    otherwise = _parts(node.otherwise, keys, partial(select, 0, 0))
    return otherwise + (power(1, 0) if is_test(node.formula) else [Chosen(steps)])


def _evolution(node: Varied, keys: Keys, outer: Select) -> Chosen:
    """One gate for each time that is reached."""

    def durations(given: np.ndarray) -> np.ndarray:
        return arguments(node, keys.registers(given, node.formula), given.shape)

    def gate(time: Any) -> Whole:
        operator = replace(node, inverted=False).operator(time)
        return Whole(operator, node.targets, lambda k: np.where(durations(k) == time, outer(k), -1))

    return Chosen(lambda occupied: [*map(gate, grouped(durations(occupied[outer(occupied) >= 0])))])
