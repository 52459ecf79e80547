"""The density-matrix semantics, computed without listing the combinations of paths.

The paper's operator for an alternation runs the selected branch, and multiplies by the weights
of the other branches' paths. So the branches can be run one after another: at each measurement,
the part of the state where the coins select the branch gets the operator, and every other part
gets the amplitude that a script gives to the outcome. Runs that agree on their records and on
their places in the scripts are added up.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program.instruments import Readout
from qgcl2circ.program.nodes import (
    SKIP,
    Abort,
    Local,
    Measure,
    Node,
    Observation,
    Qif,
    Repeat,
    While,
    rounds,
)
from qgcl2circ.program.states import State
from qgcl2circ.program.types import Value, Wire, Wires, dimension, dims_of
from qgcl2circ.program.weights import Script, Scripted
from qgcl2circ.semantics import loops
from qgcl2circ.semantics.ensemble import Ensemble, mixture
from qgcl2circ.semantics.unitary import evolve

Records = tuple[tuple[str, Value], ...]
# A number to multiply the probability by, for each value of a record that is not kept apart.
Tallies = Mapping[str, Callable[[Value], float]]
_IMPOSSIBLE = 1e-27


class Strand(NamedTuple):
    """All runs so far with these records and these places in the scripts."""

    records: Records
    cursors: tuple[Script | None, ...]
    state: Ensemble
    history: Any = None


@dataclass(frozen=True)
class Region:
    """Where the enclosing alternations let a statement act, over the joint basis of `coins`.

    `bystanders` pairs the position of a cursor with the region whose records it fills.
    """

    coins: Wires = ()
    active: np.ndarray | None = None
    bystanders: tuple[tuple[int, np.ndarray], ...] = ()
    path: tuple[tuple[Qif, int], ...] = ()

    def enter(self, node: Qif, branch: int, others: Iterable[tuple[int, np.ndarray]]) -> Region:
        active = np.ones(1) if self.active is None else self.active
        everywhere = np.ones(dimension(node.coins))
        bystanders = [(cursor, np.kron(mask, everywhere)) for cursor, mask in self.bystanders]
        bystanders += [(cursor, np.kron(active, mask)) for cursor, mask in others]
        return Region(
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
    """Runs statements whose weights are `Scripted`, keeping apart only the records in `tracked`."""

    def __init__(self, tracked: Collection[str] = (), tallies: Tallies | None = None) -> None:
        self.tracked = frozenset(tracked)
        self.tallies = tallies or {}

    def instrument(self, node: Node, state: Ensemble) -> dict[Records, Ensemble]:
        strands = self.run(node, [Strand((), (), state)], Region(), frozenset())
        return {strand.records: strand.state for strand in self.merge(strands)}

    def run(
        self, node: Node, strands: list[Strand], region: Region, later: frozenset[Wire]
    ) -> list[Strand]:
        """`later` holds the wires that the statements after this one use."""
        if not strands:
            return strands
        if node.is_unitary:
            guarded = region.guarding(node)
            return [s._replace(state=self.evolve(guarded, s.state)) for s in strands]
        if isinstance(node, Abort):
            return self._abort(strands, region)
        if isinstance(node, Measure):
            return self._measure(node, strands, region, later)
        if isinstance(node, While):
            return self._while(node, strands, region, later)
        if isinstance(node, Qif):
            return self._alternate(node, strands, region, later)
        if isinstance(node, Local):
            return self._local(node, strands, region, later)
        if isinstance(node, Repeat):
            limits.SIMULATED.check(node.size, node.origin)
            later |= set(node.wires)
        for item, needed in zip(rounds(node), _needs(node, later), strict=False):
            strands = self.run(item, strands, region, needed)
        return strands

    def evolve(self, node: Node, state: Ensemble) -> Ensemble:
        return evolve(node, state)

    def holding(self, state: Ensemble, wires: Wires) -> Ensemble:
        """A state in which these wires have an axis."""
        return state

    def before_measurement(
        self, node: Observation, strands: list[Strand], needed: frozenset[Wire]
    ) -> list[Strand]:
        return strands

    def history_after(self, history: Any, outcome: int) -> Any:
        return history

    def merge(self, strands: Iterable[Strand]) -> list[Strand]:
        groups: dict[tuple[Records, tuple[Script | None, ...]], list[Ensemble]] = {}
        total = 0
        for strand in strands:
            parts = groups.setdefault((strand.records, strand.cursors), [])
            parts.append(strand.state)
            total += strand.state.array.size
            if len(parts) > 1 and total > limits.MEMORY.most // 4:
                total -= sum(part.array.size for part in parts)
                parts[:] = [mixture(parts)]
                total += parts[0].array.size
            limits.MEMORY.check(total)
            limits.STRANDS.check(len(groups))
        return [Strand(*key, mixture(parts)) for key, parts in groups.items()]

    def _abort(self, strands: list[Strand], region: Region) -> list[Strand]:
        if region.active is None:
            return []
        survivors = []
        for strand in strands:
            state = self.holding(strand.state, region.coins)
            array = state.array * state.spread(region.coins, 1 - region.active)
            if np.vdot(array, array).real > _IMPOSSIBLE * state.trace:
                survivors.append(strand._replace(state=Ensemble(state.systems, array)))
        return survivors

    def _outcomes(
        self, node: Observation, strands: list[Strand], region: Region, later: frozenset[Wire]
    ) -> Iterator[tuple[int, list[Strand]]]:
        """Each outcome that can occur, with the runs that give it."""
        needed = later.union(node.wires, region.coins)
        strands = [
            strand._replace(state=self.holding(strand.state, region.coins + node.targets))
            for strand in self.before_measurement(node, strands, needed)
        ]
        floors = [_IMPOSSIBLE * strand.state.trace for strand in strands]
        outcomes: Iterable[int] = range(node.instrument.count)
        if isinstance(node.instrument, Readout) and region.active is None and strands:
            weights = sum(strand.state.distribution(node.targets) for strand in strands)
            outcomes = np.flatnonzero(weights).tolist()
        for outcome in outcomes:
            forks = (self._fork(node, outcome, strand, region) for strand in strands)
            found = [f for f, floor in zip(forks, floors, strict=True) if f.state.trace > floor]
            if found:
                yield outcome, found

    def _fork(self, node: Observation, outcome: int, strand: Strand, region: Region) -> Strand:
        state = strand.state
        measured = state.acted(node.targets, partial(node.instrument.act, outcome))
        cursors = list(strand.cursors)
        if region.active is not None:
            filled = np.zeros(len(region.active), complex)
            for position, mask in region.bystanders:
                script = cursors[position]
                if script is not None:
                    amplitude, cursors[position] = script.steps[outcome]
                    filled += amplitude * mask
            array = measured.array * state.spread(region.coins, region.active)
            measured = Ensemble(
                state.systems, array + state.array * state.spread(region.coins, filled)
            )
        history = self.history_after(strand.history, outcome)
        return Strand(strand.records, tuple(cursors), measured, history)

    def _recorded(self, strands: list[Strand], name: str | None, value: Value) -> list[Strand]:
        if name in self.tracked:
            return [s._replace(records=tuple(sorted((*s.records, (name, value))))) for s in strands]
        if name is not None and name in self.tallies:
            factor = self.tallies[name](value) ** 0.5
            return [strand._replace(state=strand.state.scaled(factor)) for strand in strands]
        return strands

    def _measure(
        self, node: Measure, strands: list[Strand], region: Region, later: frozenset[Wire]
    ) -> list[Strand]:
        def finished() -> Iterator[Strand]:
            for outcome, found in self._outcomes(node, strands, region, later):
                found = self._recorded(found, node.record, node.instrument.labels[outcome])
                yield from self.run(node.arm(outcome), found, region, later)

        return self.merge(finished())

    def _while(
        self, node: While, strands: list[Strand], region: Region, later: frozenset[Wire]
    ) -> list[Strand]:
        later |= set(node.wires)

        def round_(running: list[Strand]) -> tuple[list[Strand], list[Strand]]:
            going_on: list[Strand] = []
            leaving: list[Strand] = []
            for outcome, found in self._outcomes(node, running, region, later):
                (going_on if outcome == node.again else leaving).extend(found)
            return going_on, leaving

        if node.limit is None:

            def step(state: Ensemble) -> tuple[list[Ensemble], list[Ensemble]]:
                going_on, leaving = round_([Strand((), (), state)])
                going_on = self.merge(self.run(node.body, going_on, region, later))
                return [s.state for s in going_on], [s.state for s in leaving]

            ends = ((strand, loops.limit(step, strand.state, node)) for strand in strands)
            return [strand._replace(state=end) for strand, end in ends if end is not None]
        limits.SIMULATED.check(node.size, node.origin)
        done: list[Strand] = []
        for count in range(node.limit + 1):
            strands, leaving = round_(strands)
            last = count == node.limit
            strands = self.run(Abort() if last else node.body, strands, region, later)
            leaving = self._recorded(leaving + (strands if last else []), node.record, count)
            done = self.merge(done + leaving)
            if not strands:
                break
        return done

    def _alternate(
        self, node: Qif, strands: list[Strand], region: Region, later: frozenset[Wire]
    ) -> list[Strand]:
        weights, base = node.weights, len(strands[0].cursors)
        assert isinstance(weights, Scripted)
        limits.MEMORY.check(dimension(region.coins + node.coins), node.origin)
        later |= set(node.coins)
        if weights.joint:
            strands = [s._replace(cursors=s.cursors + weights.scripts) for s in strands]
        branches = range(len(node.branches))
        for index, body, needed in zip(branches, node.children, _needs(node, later), strict=True):
            others: list[tuple[int, np.ndarray]] = []
            if body.forks and weights.joint:
                others = [(base + k, node.selector == k) for k in branches if k != index]
            elif body.forks:
                others = [(base, node.selector != index)]
                strands = [
                    s._replace(cursors=(*s.cursors, weights.scripts[index])) for s in strands
                ]
            strands = self.run(body, strands, region.enter(node, index, others), needed)
            if body.forks and not weights.joint:
                strands = self.merge(s._replace(cursors=s.cursors[:base]) for s in strands)
        return self.merge(strand._replace(cursors=strand.cursors[:base]) for strand in strands)

    def _local(
        self, node: Local, strands: list[Strand], region: Region, later: frozenset[Wire]
    ) -> list[Strand]:
        fresh = prepared(node.state)
        strands = [strand._replace(state=strand.state.tensor(fresh)) for strand in strands]
        strands = self.run(node.body, strands, region, later)
        return [strand._replace(state=strand.state.without(fresh.systems)) for strand in strands]


def _needs(node: Node, later: frozenset[Wire]) -> Iterator[frozenset[Wire]]:
    """For each child in turn, the wires that are used after it."""
    if isinstance(node, Repeat):
        return repeat(later)
    needs = [later]
    for child in node.children[:0:-1]:
        needs.append(
            needs[-1] if needs[-1].issuperset(child.wires) else needs[-1].union(child.wires)
        )
    return reversed(needs)
