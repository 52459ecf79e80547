"""Working out the weights of every alternation in a statement."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from qgcl2circ import limits
from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.program.nodes import Node, Observation, Qif, phase, sequence
from qgcl2circ.program.slicing import Demand, sliced
from qgcl2circ.program.types import Array, Wire, Wires
from qgcl2circ.program.weights import Alpha, Script, Scripted
from qgcl2circ.semantics.ensemble import Ensemble
from qgcl2circ.semantics.evaluator import Evaluator, Region, Strand
from qgcl2circ.semantics.scripts import END, History, Shapes, conditioned


def with_scripts(node: Node) -> Node:
    """The same statement with all its weights worked out. A unitary one needs none."""
    if not any(isinstance(inner, Qif) and inner.weights != "canonical" for inner in node.walk()):
        if node.is_unitary:
            return node
    node = node.map(with_scripts)
    if not isinstance(node, Qif) or isinstance(node.weights, Scripted):
        return node
    if isinstance(node.weights, Alpha):
        node = _with_alpha(node, node.weights)
    elif not node.is_unitary:
        try:
            scripts = tuple(_script(body, node.weights == "uniform") for body in node.children)
        except QGCLError as error:
            raise error.at(node.origin) from None
        node = replace(node, weights=Scripted(scripts))
    return replace(node, weights="canonical") if node.is_unitary else node


def _with_alpha(node: Qif, alpha: Alpha) -> Qif:
    shapes, scripts, bodies = Shapes(), [], []
    for index, (vector, body) in enumerate(zip(alpha.vectors, node.children, strict=True)):
        shape = shapes.uniform(sequence(*node.children[:index], *node.children[index + 1 :]))
        scripts.append(shapes.following(vector, shape))
        # With no outcome to carry it, the one coefficient is a phase of the branch.
        bodies.append(sequence(phase(float(np.angle(vector[0]))), body) if shape is END else body)
    return replace(node.with_bodies(bodies), weights=Scripted(tuple(scripts), joint=True))


def _script(body: Node, uniform: bool) -> Script:
    if not body.forks:
        return END
    if uniform:
        return Shapes().uniform(body)
    relevant, _ = sliced(body, Demand())
    script = _Probe(tilted=False).script(relevant)
    if any(wire.is_integer for wire in relevant.wires):
        if not _agree(script, _Probe(tilted=True).script(relevant), set()):
            raise QGCLError(
                "the weights of a branch depend on the value of an `int`",
                hint="they would change with the size of its register; use cycle(N)",
            )
    return script or Shapes().uniform(body)


def _agree(first: Script | None, second: Script | None, seen: set[tuple[int, int]]) -> bool:
    if first is None or second is None or (id(first), id(second)) in seen:
        return (first is None) == (second is None)
    seen.add((id(first), id(second)))
    pairs = zip(first.steps, second.steps, strict=True)
    return all(abs(a - b) < 1e-9 and _agree(p, q, seen) for (a, p), (b, q) in pairs)


class _Probe(Evaluator):
    """Runs a branch on the maximally mixed state, where a path's probability is its λ².

    A wire gets an axis only once something depends on it, and loses it after its last use.
    Histories that leave the same state have the same future, and become one. A strand's
    `history` is the place and the outcome that led to it.
    """

    def __init__(self, tilted: bool) -> None:
        super().__init__()
        self.tilted = tilted
        self.histories = [History(1)]

    def script(self, body: Node) -> Script | None:
        start = Strand((), (), Ensemble.unit(), (self.histories[0], 0))
        try:
            strands = self.run(body, [start], Region(), frozenset())
        except LimitError as error:
            if error.message == limits.MEMORY.exceeded().message:
                raise LimitError(
                    f"the weights of a branch need a simulation of it, and {error.message}",
                    hint="`with uniform` needs none",
                ) from None
            raise
        for strand in strands:
            place, outcome = strand.history
            place.edges[outcome] = (strand.state.trace, None)
        return conditioned(self.histories)

    def evolve(self, node: Node, state: Ensemble) -> Ensemble:
        untouched = not any(wire in state.systems for wire in node.wires)
        if untouched and not any(wire.is_integer for wire in node.wires):
            return state
        return super().evolve(node, self.holding(state, node.wires))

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

    def merge(self, strands: Iterable[Strand]) -> list[Strand]:
        listed, total = [], 0
        for strand in strands:
            listed.append(strand)
            total += strand.state.array.size
            limits.MEMORY.check(total)
        return listed

    def before_measurement(
        self, node: Observation, strands: list[Strand], needed: frozenset[Wire]
    ) -> list[Strand]:
        groups: dict[object, list[tuple[Array, Strand]]] = {}
        distinct: list[Strand] = []
        for strand in strands:
            kept = [s for s in strand.state.systems if isinstance(s, Wire) and s in needed]
            state = strand.state.reduced(sorted(kept, key=lambda wire: wire.serial))
            weight = state.trace
            state = state.scaled(weight**-0.5)
            columns = state.grouped(state.systems)
            sketch = columns @ (columns.conj().T @ _test_vector(len(columns)))
            rough = round(float(np.vdot(_test_vector(len(columns)), sketch).real), 7)
            group = groups.setdefault((strand.cursors, state.systems, rough), [])
            same = next((s for other, s in group if np.abs(other - sketch).max() < 2e-14), None)
            if same is None:
                self.histories.append(History(node.instrument.count))
                same = Strand((), strand.cursors, state, self.histories[-1])
                group.append((sketch, same))
                distinct.append(same)
                limits.HISTORIES.check(len(distinct), node.origin)
            place, outcome = strand.history
            place.edges[outcome] = (weight, same.history)
        return distinct


@cache
def _test_vector(dim: int) -> Array:
    """Unequal states differ on this vector, but for a chance of zero."""
    return np.exp(2j * np.pi * np.random.default_rng(dim).random(dim)) * np.linspace(1, 2, dim)
