"""The density-matrix semantics, computed without listing the combinations of paths.

The paper's operator for an alternation runs the selected branch, and multiplies by the weights
of the other branches' paths. So the branches can be run one after another: at each measurement,
the part of the state where the coins select the branch gets the operator, and every other part
gets the amplitude that an automaton gives to the outcome. Runs that agree on their records and on
their places in the automata are added up.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import NOISE, ROUNDING
from qgcl2circ.checker.semantics import loops
from qgcl2circ.checker.semantics.ensemble import Ensemble, mixture
from qgcl2circ.checker.semantics.unitary import evolve
from qgcl2circ.ir.coefficients import Automata, Automaton
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.instruments import Chance, Erasure, Readout
from qgcl2circ.ir.nodes import (
    SKIP,
    Abort,
    If,
    Local,
    Measure,
    Node,
    Observation,
    Qif,
    Repeat,
    While,
    rounds,
)
from qgcl2circ.ir.outcomes import knowing
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Value, Wire, Wires, dimension, dims_of
from qgcl2circ.ir.varied import Varied

Records = tuple[tuple[str, Value], ...]
# A number to multiply the probability by, for each value of a record that is not kept apart.
Tallies = Mapping[str, Callable[[Value], float]]


# The wires, and the names of outcomes, that later statements use.
Needs = frozenset[Wire | str]


class Trajectory(NamedTuple):
    """All runs so far with these records and these places in the automata."""

    records: Records
    fillers: tuple[Automaton | None, ...]
    state: Ensemble
    history: Any = None
    # The outcomes that a later statement reads.
    known: Records = ()


@dataclass(frozen=True)
class Selection:
    """Where the enclosing alternations let a statement act, over the joint basis of `coins`.

    `bystanders` pairs the position of a cursor with the region whose records it fills.
    """

    coins: Wires = ()
    active: np.ndarray | None = None
    bystanders: tuple[tuple[int, np.ndarray], ...] = ()
    path: tuple[tuple[Qif, int], ...] = ()

    def enter(self, node: Qif, branch: int, others: Iterable[tuple[int, np.ndarray]]) -> Selection:
        active = np.ones(1) if self.active is None else self.active
        everywhere = np.ones(dimension(node.coins))
        bystanders = [(cursor, np.kron(mask, everywhere)) for cursor, mask in self.bystanders]
        bystanders += [(cursor, np.kron(active, mask)) for cursor, mask in others]
        return Selection(
            self.coins + node.coins,
            np.kron(active, node.selector == branch),
            tuple(bystanders),
            (*self.path, (node, branch)),
        )

    def guarding(self, body: Node) -> Node:
        for node, branch in reversed(self.path):
            body = node.split(branch, body, SKIP)
        return body


def prepared(state: State) -> Ensemble:
    return Ensemble.from_columns(state.wires, dims_of(state.wires), state.columns)


class Evaluator:
    """Runs statements whose weights are `Automata`, keeping apart only the records in `tracked`."""

    def __init__(
        self, tracked: Collection[str] = (), tallies: Tallies | None = None, noise: float = NOISE
    ) -> None:
        self.tracked = frozenset(tracked)
        self.tallies = tallies or {}
        # An outcome whose amplitude is at most this share of its state's cannot occur.
        self.noise = noise

    def instrument(self, node: Node, state: Ensemble) -> dict[Records, Ensemble]:
        trajectories = self.run(node, [Trajectory((), (), state)], Selection(), frozenset())
        return {trajectory.records: trajectory.state for trajectory in self.merge(trajectories)}

    @recursive
    def run(
        self, node: Node, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        """`later` holds what the statements after this one use."""
        if not trajectories:
            return trajectories
        if node.is_unitary:
            guarded = region.guarding(node)
            return [s._replace(state=self.evolve(guarded, s.state)) for s in trajectories]
        if isinstance(node, Abort):
            return self._abort(trajectories, region)
        if isinstance(node, Measure):
            return self._measure(node, trajectories, region, later)
        if isinstance(node, While):
            return self._while(node, trajectories, region, later)
        if isinstance(node, Qif):
            return self._alternate(node, trajectories, region, later)
        if isinstance(node, If):
            return self._test(node, trajectories, region, later)
        if isinstance(node, Varied):
            return [run for each in trajectories for run in self._varied(node, each, region)]
        if isinstance(node, Local):
            return self._local(node, trajectories, region, later)
        if isinstance(node, Repeat):
            limits.SIMULATED.check(node.length, node.origin)
            later = later.union(node.wires, node.reads)
        for item, needed in zip(rounds(node), _needs(node, later), strict=False):
            trajectories = self._forgetting(self.run(item, trajectories, region, needed), needed)
        return trajectories

    def each_round(
        self, loop: Node, trajectories: list[Trajectory], later: Needs
    ) -> Iterator[list[Trajectory]]:
        """The runs after each round of a loop at the top level."""
        for item in rounds(loop):
            trajectories = self.run(item, trajectories, Selection(), later)
            yield trajectories

    def _forgetting(self, trajectories: list[Trajectory], needed: Needs) -> list[Trajectory]:
        """Runs that differ only in outcomes that nothing will read again become one."""
        if all(name in needed for run in trajectories for name, _ in run.known):
            return trajectories
        return self.merge(
            run._replace(known=tuple(pair for pair in run.known if pair[0] in needed))
            for run in trajectories
        )

    def _test(
        self, node: If, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        sides: tuple[list[Trajectory], ...] = ([], [])
        for run in trajectories:
            sides[not evaluate(node.formula, dict(run.known))].append(run)
        ends = (
            self.run(child, side, region, later)
            for child, side in zip(node.children, sides, strict=True)
        )
        return [run for end in ends for run in end]

    def _varied(self, node: Varied, run: Trajectory, region: Selection) -> list[Trajectory]:
        """A record that the run has not written is read only where that makes no difference."""
        outcomes = dict.fromkeys(node.reads, 0) | dict(run.known)
        return self.run(knowing(node, outcomes), [run], region, frozenset())

    def evolve(self, node: Node, state: Ensemble) -> Ensemble:
        return evolve(node, state)

    def mixture(self, parts: Sequence[Ensemble]) -> Ensemble:
        return mixture(parts)

    def with_local(self, state: Ensemble, local: State) -> Ensemble:
        return state.tensor(prepared(local))

    def finer(self, noise: float) -> Evaluator:
        """An evaluator for the rounds of a loop with no bound."""
        return Evaluator(noise=noise)

    @property
    def merges_freely(self) -> bool:
        """Whether outcomes may be added up without being seen one by one."""
        return type(self) is Evaluator

    def holding(self, state: Ensemble, wires: Wires) -> Ensemble:
        """A state in which these wires have an axis."""
        return state

    def before_measurement(
        self, node: Observation, trajectories: list[Trajectory], needed: Needs
    ) -> list[Trajectory]:
        return trajectories

    def history_after(self, history: Any, outcome: int) -> Any:
        return history

    def merge(self, trajectories: Iterable[Trajectory]) -> list[Trajectory]:
        groups: dict[tuple[Records, tuple[Automaton | None, ...], Records], list[Ensemble]] = {}
        total = 0
        for trajectory in trajectories:
            parts = groups.setdefault(
                (trajectory.records, trajectory.fillers, trajectory.known), []
            )
            parts.append(trajectory.state)
            total += trajectory.state.array.size
            if len(parts) > 1 and total > limits.MEMORY.most // 4:
                total -= sum(part.array.size for part in parts)
                parts[:] = [self.mixture(parts)]
                total += parts[0].array.size
            limits.MEMORY.check(total)
            limits.STRANDS.check(len(groups))
        return [
            Trajectory(r, f, self.mixture(parts), None, k) for (r, f, k), parts in groups.items()
        ]

    def _abort(self, trajectories: list[Trajectory], region: Selection) -> list[Trajectory]:
        if region.active is None:
            return []
        survivors, outside = [], 1 - region.active
        for trajectory in trajectories:
            state = self.holding(trajectory.state, region.coins)
            left = state.mapped(lambda vectors: vectors.weighted(region.coins, outside))
            if left.trace > self.noise**2 * state.trace:
                survivors.append(trajectory._replace(state=left))
        return survivors

    def _outcomes(
        self,
        node: Observation,
        trajectories: list[Trajectory],
        region: Selection,
        later: Needs,
    ) -> Iterator[tuple[int, list[Trajectory]]]:
        """Each outcome that can occur, with the runs that give it."""
        needed = later.union(node.wires, region.coins)
        trajectories = [
            trajectory._replace(state=self.holding(trajectory.state, region.coins + node.targets))
            for trajectory in self.before_measurement(node, trajectories, needed)
        ]
        # `choose` only scales a state, so even its least likely outcome is exact.
        share = 0 if isinstance(node.instrument, Chance) else self.noise**2
        floors = [share * trajectory.state.trace for trajectory in trajectories]
        outcomes: Iterable[int] = range(node.instrument.count)
        if isinstance(node.instrument, Readout) and region.active is None and trajectories:
            possible = (run.state.outcomes(node.targets)[0].tolist() for run in trajectories)
            outcomes = sorted(set().union(*possible))
        for outcome in outcomes:
            forks = (self._fork(node, outcome, trajectory, region) for trajectory in trajectories)
            found = [f for f, floor in zip(forks, floors, strict=True) if f.state.trace > floor]
            if found:
                yield outcome, found

    def _fork(
        self, node: Observation, outcome: int, trajectory: Trajectory, region: Selection
    ) -> Trajectory:
        fillers = list(trajectory.fillers)
        if region.active is not None:
            filled = np.zeros(len(region.active), complex)
            for position, mask in region.bystanders:
                automaton = fillers[position]
                if automaton is not None:
                    amplitude, fillers[position] = automaton.transitions[outcome]
                    filled += amplitude * mask

        def linear(state: Ensemble) -> Ensemble:
            inside = state.collapsed(node.instrument, outcome, node.targets)
            if region.active is None:
                return inside
            outside = state.weighted(region.coins, filled)
            return inside.weighted(region.coins, region.active).plus(outside)

        measured = trajectory.state.mapped(linear)
        history = self.history_after(trajectory.history, outcome)
        return Trajectory(trajectory.records, tuple(fillers), measured, history, trajectory.known)

    def _recorded(
        self, trajectories: list[Trajectory], name: str | None, value: Value
    ) -> list[Trajectory]:
        if name in self.tracked:
            return [
                s._replace(records=tuple(sorted((*s.records, (name, value))))) for s in trajectories
            ]
        if name is not None and name in self.tallies:
            factor = self.tallies[name](value) ** 0.5
            return [
                trajectory._replace(state=trajectory.state.scaled(factor))
                for trajectory in trajectories
            ]
        return trajectories

    def _measure(
        self,
        node: Measure,
        trajectories: list[Trajectory],
        region: Selection,
        later: Needs,
    ) -> list[Trajectory]:
        is_plain = region.active is None and self.merges_freely
        if isinstance(node.instrument, Erasure) and is_plain:
            # The sum over the outcomes is a partial trace.
            zeros = prepared(State.basis(node.targets))
            states = ((run, run.state.without(node.targets).tensor(zeros)) for run in trajectories)
            return [run._replace(state=state.reduced(run.state.systems)) for run, state in states]

        def finished() -> Iterator[Trajectory]:
            for outcome, found in self._outcomes(node, trajectories, region, later):
                found = self._recorded(found, node.record, node.instrument.labels[outcome])
                arm = node.arm(outcome)
                found = _knowing(
                    found, node.name, node.instrument.labels[outcome], later | arm.reads
                )
                yield from self._forgetting(self.run(arm, found, region, later), later)

        return self.merge(finished())

    def _round(
        self, node: While, running: list[Trajectory], region: Selection, later: Needs
    ) -> tuple[list[Trajectory], list[Trajectory]]:
        """One test of a loop: the runs that go on, and those that leave."""
        going_on: list[Trajectory] = []
        leaving: list[Trajectory] = []
        for outcome, found in self._outcomes(node, running, region, later):
            (going_on if outcome == node.again else leaving).extend(found)
        return going_on, leaving

    def _while(
        self, node: While, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        later = later.union(node.wires, node.reads)
        if node.limit is None:
            # Given time, even the smallest amplitude for leaving empties the loop.
            fine = self.finer(ROUNDING)

            def step(known: Records, state: Ensemble) -> tuple[list[Ensemble], list[Ensemble]]:
                going_on, leaving = fine._round(
                    node, [Trajectory((), (), state, None, known)], region, later
                )
                going_on = fine.merge(fine.run(node.body, going_on, region, later))
                return [run.state for run in going_on], [run.state for run in leaving]

            ends = (
                (run, loops.limit(partial(step, run.known), run.state, node))
                for run in trajectories
            )
            return [run._replace(state=end) for run, end in ends if end is not None]
        limits.SIMULATED.check(node.length, node.origin)
        done: list[Trajectory] = []
        merged = 0
        for count in range(node.limit + 1):
            trajectories, leaving = self._round(node, trajectories, region, later)
            last = count == node.limit
            trajectories = self.run(Abort() if last else node.body, trajectories, region, later)
            leaving = self._recorded(leaving + (trajectories if last else []), node.record, count)
            done += _knowing(leaving, node.name, count, later)
            # Rounds that a record keeps apart are not looked through again after every round.
            if len(done) > merged + merged // 8:
                merged = len(done := self.merge(done))
            if not trajectories:
                break
        return self.merge(done)

    def _alternate(
        self, node: Qif, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        weights, base = node.weights, len(trajectories[0].fillers)
        assert isinstance(weights, Automata)
        limits.MEMORY.check(dimension(region.coins + node.coins), node.origin)
        later |= set(node.coins)
        if weights.joint:
            trajectories = [s._replace(fillers=s.fillers + weights.automata) for s in trajectories]
        branches = range(len(node.branches))
        for index, body, needed in zip(branches, node.children, _needs(node, later), strict=True):
            others: list[tuple[int, np.ndarray]] = []
            if body.forks and weights.joint:
                others = [(base + k, node.selector == k) for k in branches if k != index]
            elif body.forks:
                others = [(base, node.selector != index)]
                trajectories = [
                    s._replace(fillers=(*s.fillers, weights.automata[index])) for s in trajectories
                ]
            trajectories = self.run(body, trajectories, region.enter(node, index, others), needed)
            if body.forks and not weights.joint:
                trajectories = self.merge(
                    s._replace(fillers=s.fillers[:base]) for s in trajectories
                )
        return self.merge(
            trajectory._replace(fillers=trajectory.fillers[:base]) for trajectory in trajectories
        )

    def _local(
        self, node: Local, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        trajectories = [
            r._replace(state=self.with_local(r.state, node.state)) for r in trajectories
        ]
        trajectories = self.run(node.body, trajectories, region, later)
        return [
            trajectory._replace(state=trajectory.state.without(node.state.wires, self.noise))
            for trajectory in trajectories
        ]


def _knowing(
    runs: list[Trajectory], name: str | None, value: Value, needs: Needs
) -> list[Trajectory]:
    if name is None or name not in needs:
        return runs
    return [r._replace(known=tuple(sorted({**dict(r.known), name: value}.items()))) for r in runs]


def _needs(node: Node, later: Needs) -> Iterator[Needs]:
    """For each child in turn, what is used after it."""
    if isinstance(node, Repeat):
        return repeat(later)
    needs = [later]
    for child in node.children[:0:-1]:
        is_known = needs[-1].issuperset(child.wires) and needs[-1] >= child.reads
        needs.append(needs[-1] if is_known else needs[-1].union(child.wires, child.reads))
    return reversed(needs)
