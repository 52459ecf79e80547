"""Working out the weights of every alternation in a statement."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import DRIFT, NOISE, RARE_SURVIVAL, ROUNDING, TIE, TIE_DIGITS
from qgcl2circ.checker.semantics.automata import History, Shapes, conditioned
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.evaluator import Evaluator, Needs, Selection, Trajectory
from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.ir.coefficients import (
    END,
    Alpha,
    Automata,
    Automaton,
    agree,
    stable,
    too_large_to_weigh,
    weights_depend_on_int,
)
from qgcl2circ.ir.nodes import (
    SKIP,
    Abort,
    Gate,
    Local,
    Measure,
    Node,
    Observation,
    Power,
    Qif,
    Repeat,
    Sequence,
    may_abort,
    phase,
    sequence,
    unknown,
)
from qgcl2circ.ir.types import Array, Wire, Wires
from qgcl2circ.ir.varied import Varied


def with_automata(node: Node) -> Node:
    """The same statement with all its weights worked out. A unitary one needs none."""
    if node.is_unitary:
        return node
    node = node.map(with_automata)
    if not isinstance(node, Qif) or isinstance(node.weights, Automata):
        return node
    if isinstance(node.weights, Alpha):
        node = _with_alpha(node, node.weights)
    else:
        try:
            automata = tuple(_automaton(body, node.weights == "uniform") for body in node.children)
        except QGCLError as error:
            raise error.at(node.origin) from None
        node = replace(node, weights=Automata(automata))
    return node


def _with_alpha(node: Qif, alpha: Alpha) -> Qif:
    shapes, automata, bodies = Shapes(), [], []
    for index, (vector, body) in enumerate(zip(alpha.vectors, node.children, strict=True)):
        shape = shapes.uniform(sequence(*node.children[:index], *node.children[index + 1 :]))
        automata.append(shapes.following(vector, shape))
        # With no outcome to carry it, the one coefficient is a phase of the branch.
        bodies.append(sequence(phase(float(np.angle(vector[0]))), body) if shape is END else body)
    return replace(node.with_bodies(bodies), weights=Automata(tuple(automata), joint=True))


def _automaton(body: Node, uniform: bool) -> Automaton:
    if not body.forks:
        return END
    if uniform:
        return Shapes().uniform(body)
    relevant = _noticed(body, set(), set())
    found = _canonical(relevant, tilted=False)
    if any(wire.is_integer for wire in relevant.wires):
        if not agree(found, _canonical(relevant, tilted=True)):
            raise weights_depend_on_int()
    return found or Shapes().uniform(body)


def always_aborts(body: Node) -> bool:
    """Whether no path of a branch gets through, but for rounding."""
    return _canonical(_noticed(with_automata(body), set(), set()), tilted=False) is None


def _canonical(body: Node, tilted: bool) -> Automaton | None:
    found, survival = _Probe(tilted).weights(body)
    if survival > RARE_SURVIVAL or not may_abort(body):
        return found
    return stable(lambda noise, shaken: _Probe(tilted, noise, True, shaken).weights(body)[0])


@recursive
def _noticed(node: Node, read: set[Wire], phased: set[Wire]) -> Node:
    """The statement without the gates that no later outcome depends on.

    Later outcomes depend on the values of the wires in `read`, and on the phases too of those in
    `phased`. Both sets grow to say the same of the place before the statement.
    """
    if node.is_unitary and read.isdisjoint(node.moved) and phased.isdisjoint(node.wires):
        return SKIP
    if isinstance(node, Gate | Qif | Power | Varied):
        read.update(node.wires)
        phased.update(node.moved)
        return node
    if isinstance(node, Sequence):
        return sequence(*[_noticed(item, read, phased) for item in node.items[::-1]][::-1])
    if isinstance(node, Measure):
        arms = {id(arm): (arm, set(read), set(phased)) for arm in node.children}
        node = node.map(lambda arm: _noticed(*arms[id(arm)]))
        read.update(node.operands, *(arm[1] for arm in arms.values()))
        phased.update(*(arm[2] for arm in arms.values()))
        phased.update(() if node.instrument.is_diagonal else node.targets)
        return node
    if not isinstance(node, Abort | Repeat | Observation | Local):
        raise unknown(node)
    # A loop's next round comes later too, so go round until nothing more is needed.
    size = -1
    kept: Node = node
    while size < len(read) + len(phased):
        size = len(read) + len(phased)
        if isinstance(node, Observation):
            read.update(node.targets)
            phased.update(() if node.instrument.is_diagonal else node.targets)
        kept = node.map(lambda child: _noticed(child, read, phased))
        if isinstance(node, Local):
            break
    is_idle = isinstance(kept, Local) and set(kept.state.wires).isdisjoint(kept.body.wires)
    return kept.children[0] if is_idle else kept


class _Probe(Evaluator):
    """Runs a branch on the maximally mixed state, where a path's probability is its λ².

    A wire gets an axis only once something depends on it, and loses it after its last use.
    Histories that leave the same state have the same future, and become one. A trajectory's
    `history` is the place and the outcome that led to it.

    `tilted` makes an `int`'s values unequally likely. With `strict`, even the least likely basis
    states must agree for two states to be the same. `shaken` rounds another way.
    """

    def __init__(
        self, tilted: bool, noise: float = NOISE, strict: bool = False, shaken: bool = False
    ) -> None:
        super().__init__(noise=noise)
        self.tilted, self.strict = tilted, strict
        self.shaker = np.random.default_rng(0) if shaken else None
        self.histories = [History(1)]

    def weights(self, body: Node) -> tuple[Automaton | None, float]:
        """The branch's weights, and the chance that it does not abort."""
        start = Trajectory((), (), Ensemble.unit(), (self.histories[0], 0))
        try:
            trajectories = self.run(body, [start], Selection(), frozenset())
        except LimitError as error:
            is_memory = error.message == limits.MEMORY.exceeded().message
            raise (too_large_to_weigh(error) if is_memory else error) from None
        for trajectory in trajectories:
            place, outcome = trajectory.history
            place.edges[outcome] = (trajectory.state.trace, None)
        return conditioned(self.histories)

    def _shaken(self, state: Ensemble) -> Ensemble:
        if self.shaker is None:
            return state
        turns = np.exp(2j * np.pi * self.shaker.random(state.array.shape))
        return Ensemble(state.systems, state.array + state.array * (ROUNDING / 2 * turns))

    def evolve(self, node: Node, state: Ensemble) -> Ensemble:
        untouched = not any(wire in state.systems for wire in node.wires)
        if untouched and not any(wire.is_integer for wire in node.wires):
            return state
        return super().evolve(node, self._shaken(self.holding(state, node.wires)))

    def holding(self, state: Ensemble, wires: Wires) -> Ensemble:
        for wire in wires:
            if wire not in state.systems:
                limits.MEMORY.check(state.array.size * wire.dim**2)
                weights = np.ones(wire.dim)
                if self.tilted and wire.is_integer:
                    weights += np.sin(np.arange(wire.dim) ** 2) / 2
                columns = np.diag(np.sqrt(weights / weights.sum())).astype(complex)
                state = state.tensor(Ensemble((wire,), columns))
        return state

    def history_after(self, history: Any, outcome: int) -> Any:
        return history, outcome

    def merge(self, trajectories: Iterable[Trajectory]) -> list[Trajectory]:
        listed, total = [], 0
        for trajectory in trajectories:
            listed.append(trajectory)
            total += trajectory.state.array.size
            limits.MEMORY.check(total)
        return listed

    def before_measurement(
        self, node: Observation, trajectories: list[Trajectory], needed: Needs
    ) -> list[Trajectory]:
        groups: dict[object, list[tuple[Array, np.ndarray, Trajectory]]] = {}
        distinct: list[Trajectory] = []
        for trajectory in trajectories:
            kept = [s for s in trajectory.state.systems if isinstance(s, Wire) and s in needed]
            state = trajectory.state.reduced(sorted(kept, key=lambda w: w.serial), self.noise)
            weight = state.trace
            state = state.scaled(weight**-0.5)
            columns = state.grouped(state.systems)
            # The square root of the density matrix keeps amplitudes apart, not just their squares.
            vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
            probe = _test_vector(len(columns))
            sketch = vectors @ (sizes * (probe @ vectors.conj()))
            rows = np.linalg.norm(columns, axis=1)
            rows[(rows < self.noise) | (not self.strict)] = 0
            rough = round(float(np.vdot(probe, sketch).real), TIE_DIGITS - 2)
            group = groups.setdefault((trajectory.fillers, state.systems, rough), [])
            matches = (
                known
                for other, other_rows, known in group
                if np.abs(other - sketch).max() < 2 * DRIFT
                and (np.abs(other_rows - rows) <= TIE * rows).all()
            )
            if (same := next(matches, None)) is None:
                self.histories.append(History(node.instrument.count))
                same = Trajectory((), trajectory.fillers, self._shaken(state), self.histories[-1])
                group.append((sketch, rows, same))
                distinct.append(same)
                limits.HISTORIES.check(len(distinct), node.origin)
            place, outcome = trajectory.history
            place.edges[outcome] = (weight, same.history)
        return distinct


@cache
def _test_vector(dim: int) -> Array:
    """Unequal states differ on this vector, but for a chance of zero."""
    return np.exp(2j * np.pi * np.random.default_rng(dim).random(dim)) * np.linspace(1, 2, dim)
