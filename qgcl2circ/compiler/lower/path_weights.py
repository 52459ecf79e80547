"""The weights λ of every alternation, as the compiler works them out.

λ² is a path's probability on the maximally mixed state, given that it does not abort. The checker
has its own code for this, so a fault here shows as a false verdict.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from math import isclose, log, sqrt
from typing import NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import NOISE, RARE_SURVIVAL, UNSTABLE
from qgcl2circ.compiler.lower.controls import Controls, Level, under
from qgcl2circ.compiler.lower.factors import Factor
from qgcl2circ.compiler.lower.histories import START, Edge, Histories, spread_over
from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.ir import coefficients, nodes
from qgcl2circ.ir.analysis.slicing import Demand, sliced
from qgcl2circ.ir.coefficients import END, Alpha, Automata, Automaton
from qgcl2circ.ir.free_rotations import names_in, sampled
from qgcl2circ.ir.instruments import Chance, Erasure, General, Partition
from qgcl2circ.ir.nodes import Gate, Node, Observation, Qif, sequence
from qgcl2circ.ir.operators import Dense, Diagonal, Shift
from qgcl2circ.ir.types import Wire

_SAMPLES = 3


def with_weights(node: Node) -> Node:
    """The statement with an automaton for each branch that measures."""
    has_own = (isinstance(inner, Qif) and inner.weights != "canonical" for inner in node.walk())
    if node.is_unitary and not any(has_own):
        return node
    node = node.map(with_weights)
    if not isinstance(node, Qif) or isinstance(node.weights, Automata):
        return node
    try:
        weighed = _alternation(node)
    except QGCLError as error:
        raise error.at(node.origin) from None
    return replace(weighed, weights="canonical") if node.is_unitary else weighed


def _alternation(node: Qif) -> Qif:
    bodies = node.children
    if not isinstance(node.weights, Alpha):
        weigh = _uniform if node.weights == "uniform" else _canonical
        return replace(node, weights=Automata(tuple(weigh(b) if b.forks else END for b in bodies)))
    automata, turned = [], []
    for k, vector in enumerate(node.weights.vectors):
        others = sequence(*bodies[:k], *bodies[k + 1 :])
        automata.append(spread_over(_uniform(others), vector))
        # With no outcome to carry it, the one coefficient is a phase of the branch.
        angle = 0.0 if others.forks else float(np.angle(vector[0]))
        turned.append(sequence(nodes.phase(angle), bodies[k]))
    return replace(node.with_bodies(turned), weights=Automata(tuple(automata), joint=True))


def _uniform(body: Node) -> Automaton:
    return _Explorer(None).automaton(body)[0] or END


def _canonical(body: Node) -> Automaton:
    relevant, _ = sliced(body, Demand())
    if relevant.is_free:
        return _for_any_values(relevant)

    def weights(skewed: bool) -> Automaton | None:
        found, survival = _Explorer(Factor.empty(NOISE, skewed)).automaton(relevant)
        if survival > log(RARE_SURVIVAL) or not nodes.may_abort(relevant):
            return found
        return coefficients.stable(
            lambda floor, jitter: _Explorer(Factor.empty(floor, skewed, True, jitter)).automaton(
                relevant
            )[0]
        )

    found = weights(skewed=False)
    if any(wire.is_integer for wire in relevant.wires):
        if not coefficients.agree(found, weights(skewed=True)):
            raise coefficients.weights_depend_on_int()
    return found or _uniform(body)


def _for_any_values(relevant: Node) -> Automaton:
    """A path's probability is analytic in the angles, so it is constant if it is the same at
    points in general position. The chance to get through must be so too, or it could be 0."""
    samples = [sampled(relevant, np.random.default_rng(seed)) for seed in range(_SAMPLES)]
    first, *others = map(_canonical, samples)
    chances = [_Explorer(Factor.empty(NOISE, False)).automaton(each)[1] for each in samples]
    is_same = all(coefficients.agree(first, other) for other in others)
    if not is_same or not all(isclose(chances[0], each, abs_tol=UNSTABLE) for each in chances):
        raise QGCLError(
            f"{names_in(relevant)} cannot be free: the weights of a branch that measures depend "
            "on its angles",
            hint="`with uniform` does not depend on them",
        )
    return first


class _Run(NamedTuple):
    """What has happened since `edge`. `fillers` are the states of inner alternations' automata."""

    edge: Edge
    state: Factor | None
    fillers: tuple[Automaton | None, ...] = ()

    def after(self, node: Node, floor: bool = True) -> list[_Run]:
        """The run after a linear map, unless nothing is left of it."""
        if self.state is None:
            return [self]
        state = self.state.after(node)
        least = (state.rules.floor * floor) ** 2 * self.state.weight
        return [self._replace(state=state)] if state.weight > least else []


def _scalar(value: complex) -> Node:
    return Gate(Diagonal(1, np.array([value])), ())


@lru_cache(maxsize=256)
def _operator(node: Observation, outcome: int) -> Node:
    """One operator of a measurement, as a gate that need not be unitary."""
    instrument = node.instrument
    if isinstance(instrument, Chance):
        return _scalar(sqrt(instrument.weights[outcome]))
    if isinstance(instrument, General):
        return Gate(Dense(instrument.dim, instrument.operators[outcome]), node.targets)
    states = np.arange(instrument.dim)
    if isinstance(instrument, Erasure):
        seen = Gate(Diagonal(instrument.dim, (states == outcome) + 0j), node.targets)
        return sequence(seen, Gate(Shift(instrument.dim, -outcome), node.targets))
    if not isinstance(instrument, Partition):
        kept = states == outcome
    elif (members := instrument.sets[outcome]) is not None:
        kept = np.isin(states, members)
    else:
        kept = ~np.isin(states, [k for other in instrument.sets for k in other or ()])
    return Gate(Diagonal(instrument.dim, kept + 0j), node.targets)


class _Explorer:
    """Follows every outcome of a branch from a state. With no state, it only counts the paths."""

    def __init__(self, start: Factor | None) -> None:
        self.start, self.histories = start, Histories()

    def automaton(self, body: Node) -> tuple[Automaton | None, float]:
        try:
            runs = self._statement(body, [_Run(START, self.start)], Controls(), frozenset())
        except LimitError as error:
            is_memory = error.message == limits.MEMORY.exceeded().message
            raise (coefficients.too_large_to_weigh(error) if is_memory else error) from None
        for run in runs:
            self.histories.link(run.edge, run.state.weight if run.state else 1)
        return self.histories.automaton()

    @recursive
    def _statement(
        self, node: Node, runs: list[_Run], controls: Controls, live: frozenset[Wire]
    ) -> list[_Run]:
        """`live` holds the wires that are used after the statement."""
        if not runs or (self.start is None and not node.forks):
            return runs
        if isinstance(node, nodes.Abort):
            return [after for run in runs for after in run.after(under(controls.path, _scalar(0)))]
        if node.is_unitary:
            gates = under(controls.path, node)
            return [run._replace(state=run.state and run.state.turned(gates)) for run in runs]
        if isinstance(node, nodes.Measure):
            outcomes = self._outcomes(node, runs, controls, live).items()
            arms = (self._statement(node.arm(m), found, controls, live) for m, found in outcomes)
            return [run for arm in arms for run in arm]
        if isinstance(node, nodes.While):
            return self._loop(node, runs, controls, live.union(node.wires))
        if isinstance(node, nodes.Local):
            runs = [run._replace(state=run.state and run.state.beside(node.state)) for run in runs]
            runs = self._statement(node.body, runs, controls, live)
            own = set(node.state.wires)
            return [run._replace(state=run.state and run.state.without(own)) for run in runs]
        if isinstance(node, nodes.Repeat):
            limits.SIMULATED.check(node.size, node.origin)
            for _ in range(node.count):
                runs = self._statement(node.body, runs, controls, live.union(node.wires))
            return runs
        last_use = {wire: k for k, child in enumerate(node.children) for wire in child.wires}
        lives = (
            live.union(node.operands, (wire for wire, last in last_use.items() if last > k))
            for k in range(len(node.children))
        )
        if isinstance(node, Qif) and self.start is not None:
            return self._branches(node, runs, controls, list(lives))
        for child, later in zip(node.children, lives, strict=True):
            runs = self._statement(child, runs, controls, later)
        return runs

    def _loop(
        self, node: nodes.While, runs: list[_Run], controls: Controls, live: frozenset[Wire]
    ) -> list[_Run]:
        limits.SIMULATED.check(node.size, node.origin)
        left: list[_Run] = []
        for rounds_left in reversed(range((node.limit or 0) + 1)):
            outcomes = self._outcomes(node, runs, controls, live)
            body = node.body if rounds_left else nodes.Abort()
            runs = self._statement(body, outcomes.pop(node.again, []), controls, live)
            left += (run for found in outcomes.values() for run in found)
        return left + runs

    def _branches(
        self, node: Qif, runs: list[_Run], controls: Controls, lives: list[frozenset[Wire]]
    ) -> list[_Run]:
        """One after another, each with the automata that fill its records where it is not taken."""
        weights, base = node.weights, len(controls.bystanders)
        assert isinstance(weights, Automata)
        count = len(weights.automata)
        runs = [run._replace(fillers=run.fillers + weights.automata) for run in runs]
        for index, (body, live) in enumerate(zip(node.children, lives, strict=True)):
            # An automaton that fills no record of this branch gets no region.
            levels = [
                Level(node, k, weights.joint) if (k != index) == weights.joint else None
                for k in range(count)
            ]
            runs = self._statement(body, runs, controls.enter(node, index, levels), live)
            if not weights.joint:
                # This branch's automaton has ended, or had no amplitude left.
                done = base + index
                runs = [
                    run._replace(fillers=(*run.fillers[:done], END, *run.fillers[done + 1 :]))
                    for run in runs
                ]
        return [run._replace(fillers=run.fillers[:base]) for run in runs]

    def _outcomes(
        self, node: Observation, runs: list[_Run], controls: Controls, live: frozenset[Wire]
    ) -> dict[int, list[_Run]]:
        """The runs that give each outcome."""
        coins = (coin for level in controls.path for coin in level.node.coins)
        found: dict[int, list[_Run]] = {}
        entries = 0
        for place, run in self._places(node, runs, live.union(node.wires, coins)):
            for outcome in range(node.instrument.count):
                for fork in self._fork(node, run._replace(edge=(place, outcome)), controls):
                    found.setdefault(outcome, []).append(fork)
                    entries += fork.state.tensor.size if fork.state else 0
                    limits.MEMORY.check(entries)
        return found

    def _fork(self, node: Observation, run: _Run, controls: Controls) -> list[_Run]:
        if run.state is None:
            return [run]
        outcome, fillers = run.edge[1], list(run.fillers)
        parts = [under(controls.path, _operator(node, outcome))]
        for k, (region, filler) in enumerate(zip(controls.bystanders, run.fillers, strict=True)):
            if region:
                amplitude, fillers[k] = filler.transitions[outcome] if filler else (0, None)
                parts.append(under(region, _scalar(amplitude)))
        # `choose` only scales a state, so even its least likely outcome is exact.
        is_exact = isinstance(node.instrument, Chance)
        return run._replace(fillers=tuple(fillers)).after(sequence(*parts), floor=not is_exact)

    def _places(
        self, node: Observation, runs: list[_Run], live: frozenset[Wire]
    ) -> list[tuple[int, _Run]]:
        """Runs that leave the same state have the same future, so they go on as one."""
        places: list[tuple[int, _Run]] = []
        similar: dict[object, list[tuple[int, _Run]]] = {}
        for run in runs:
            weight, state = run.state.normalised(live) if run.state else (1.0, None)
            group = similar.setdefault((run.fillers, state and state.bucket), [])
            same = (k for k, other in group if not state or state.is_same(other.state))
            if (place := next(same, None)) is None:
                place = self.histories.place(node.instrument.count)
                group.append((place, run._replace(state=state)))
                places.append(group[-1])
                limits.HISTORIES.check(len(places), node.origin)
            self.histories.link(run.edge, weight, place)
        return places
