"""A unitary statement as a few stages, each of which will be one sparse matrix."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program import formulas
from qgcl2circ.program.nodes import Gate, Node, Power, Qif, Repeat
from qgcl2circ.program.operators import Dense, Operator
from qgcl2circ.program.stacks import integer_kind
from qgcl2circ.program.types import Wires, dimension
from qgcl2circ.recursion import recursive
from qgcl2circ.semantics.keys import Keys, places
from qgcl2circ.semantics.layers import Layer, Stacked, layers
from qgcl2circ.semantics.moves import Images, Move, Select, gate_moves, stack_moves
from qgcl2circ.semantics.unitary import is_matrix_power, matrix_of, times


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


Step = Stage | Whole | Loop


def plan(node: Node, keys: Keys) -> list[Step]:
    """The steps that run a unitary statement."""
    return _fused(_parts(node, keys, _everywhere))


def _everywhere(given: np.ndarray) -> np.ndarray:
    return np.zeros(len(given), int)


def _fused(parts: Iterable[Move | Whole | Loop]) -> list[Step]:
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
def _parts(node: Node, keys: Keys, select: Select) -> list[Move | Whole | Loop]:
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
        return [
            part for pair in _powers(node, keys, select) for part in _parts(pair[0], keys, pair[1])
        ]
    return [part for child in node.children for part in _parts(child, keys, select)]


def _layer(layer: Layer, node: Qif, keys: Keys, outer: Select) -> Iterable[Move | Whole | Loop]:
    values, part, outside = layer
    coins = node.coins

    def select(given: np.ndarray) -> np.ndarray:
        found = places(values, keys.digits(given, coins))
        chosen = ((found >= 0) != outside) & (outer(given) >= 0)
        return np.where(chosen, part.rows[found] if isinstance(part, Stacked) else 0, -1)

    if isinstance(part, Stacked):
        return stack_moves(keys, part.stack, part.targets, select)
    return _parts(part, keys, select)


def _powers(node: Power, keys: Keys, outer: Select) -> Iterator[tuple[Node, Select]]:
    """The body 2^j times wherever bit j of the count is set."""
    formula, kind = node.formula, _kind(node.formula)

    def select(sign: int, place: int, given: np.ndarray) -> np.ndarray:
        digits = {wire: keys.digits(given, (wire,)).astype(kind) for wire in formula.wires}
        counts = formulas.evaluate(formula, digits) + np.zeros(len(given), kind)
        chosen = np.maximum(sign * counts, 0) >> place & 1 if sign else counts == 0
        return np.where(chosen.astype(bool), outer(given), -1)

    yield node.otherwise, partial(select, 0, 0)
    for sign, most in ((1, formula.bounds[1]), (-1, -formula.bounds[0])):
        for place in range(max(0, int(most)).bit_length()):
            yield times(node.body, sign << place), partial(select, sign, place)


def _kind(formula: formulas.Formula) -> np.dtype[Any]:
    parts, largest = [formula], 0.0
    for part in parts:
        parts += part.parts
        factors = [factor for factor, _ in part.terms] if isinstance(part, formulas.Sum) else []
        largest = max(largest, *map(abs, (*part.bounds, *factors)))
    return integer_kind(largest * len(parts))
