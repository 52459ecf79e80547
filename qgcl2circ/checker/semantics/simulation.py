"""The evaluator that `simulate` uses, which holds each state in whichever form is cheapest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import NOISE
from qgcl2circ.checker.semantics import holding
from qgcl2circ.checker.semantics.density import Density
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.entries import Entries, joined
from qgcl2circ.checker.semantics.evaluator import Evaluator, Needs, Selection, Trajectory
from qgcl2circ.checker.semantics.multipliers import Multipliers
from qgcl2circ.checker.semantics.sparse import Sparse, as_wires
from qgcl2circ.checker.semantics.unitary import Unitaries
from qgcl2circ.ir import nodes
from qgcl2circ.ir.instruments import Chance, Erasure, Readout
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Local,
    Measure,
    Node,
    Observation,
    Qif,
    is_skip,
    sequence,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, dimension

# A basis measurement with more outcomes than this is not made one outcome at a time.
FEW_OUTCOMES = 16
# On fewer basis states than this, vectors are cheap however many there are.
SMALLEST_DENSITY = 128
# Coins with more values than this are too wide for tables of where each branch acts.
WIDE_COINS = 2**16


class Simulation(Evaluator):
    """With `densities`, a loop that keeps mixing its state goes over to a density matrix."""

    def __init__(
        self, tracked: Collection[str] = (), densities: bool = False, noise: float = NOISE
    ) -> None:
        super().__init__(tracked, noise=noise)
        self.densities = densities
        self.has_density = False
        self._loops = 0
        self._rewritten: dict[Node, Node] = {}
        self._dense = Unitaries()
        self._multipliers = Multipliers(lambda node, ones: Simulation().instrument(node, ones))

    def finer(self, noise: float) -> Evaluator:
        return Simulation(noise=noise)

    @property
    def merges_freely(self) -> bool:
        return True

    def evolve(self, node: Node, state: Ensemble) -> Ensemble:
        return holding.evolve(node, state, self._dense)

    def with_local(self, state: Ensemble, local: State) -> Ensemble:
        if (
            isinstance(state, Sparse)
            or state.array.size * dimension(local.wires) > limits.MEMORY.most
        ):
            return Sparse.like(state).tensor(Sparse.of(Entries.of(local)))
        return super().with_local(state, local)

    def run(
        self, node: Node, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        if node.is_unitary or not trajectories:
            return super().run(node, trajectories, region, later)
        if self._loops and region.active is None and self._is_silent(node, later):
            states = self._multipliers.applied(node, [run.state for run in trajectories])
            if states is not None:
                pairs = zip(trajectories, states, strict=True)
                return [r._replace(state=s) for r, s in pairs if s.trace > NOISE**2 * r.state.trace]
        is_loop = nodes.is_loop(node) or isinstance(node, nodes.While)
        self._loops += is_loop
        try:
            return super().run(self._fused(node), trajectories, region, later)
        finally:
            self._loops -= is_loop

    def each_round(
        self, loop: Node, trajectories: list[Trajectory], later: Needs
    ) -> Iterator[list[Trajectory]]:
        self._loops += 1
        yield from super().each_round(loop, trajectories, later)
        self._loops -= 1

    def _fused(self, node: Node) -> Node:
        """Unitary statements in a row become one, which may then be one matrix."""
        if not isinstance(node, nodes.Sequence) or node.is_loop:
            return node
        if node not in self._rewritten:
            items: list[Node] = []
            for is_unitary, group in groupby(node.items, lambda item: item.is_unitary):
                run = list(group)
                items += [sequence(*run)] if is_unitary else run
            self._rewritten[node] = replace(node, items=tuple(items))
        return self._rewritten[node]

    def _is_silent(self, node: Node, later: Needs) -> bool:
        """Whether a statement moves no wire, and has no outcome that is kept or read."""
        if node.moved or node.reads or node.has_loop or self.noise < NOISE:
            return False
        inside = [inner for inner in node.skim() if isinstance(inner, Observation)]
        return all(
            isinstance(n, Measure) and n.record not in self.tracked and n.name not in later
            for n in inside
        )

    def mixture(self, parts: Sequence[Ensemble]) -> Ensemble:
        if len(parts) == 1:
            return parts[0]
        if density := next((part for part in parts if isinstance(part, Density)), None):
            return holding.settled(density.summed(parts))
        return self._crowded(parts) or holding.settled(super().mixture(parts))

    def _crowded(self, parts: Sequence[Ensemble]) -> Density | None:
        found = _crowded(parts) if self.densities and self._loops else None
        self.has_density |= found is not None
        return found

    def _measure(
        self, node: Measure, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        instrument, wires = node.instrument, node.targets
        is_noted = node.record in self.tracked or node.name in later
        is_bare = all(map(is_skip, node.children)) and not is_noted and region.active is None
        if not is_bare or not isinstance(instrument, Readout):
            return super()._measure(node, trajectories, region, later)
        is_quick = instrument.count <= FEW_OUTCOMES or isinstance(instrument, Erasure)
        if is_quick and not any(_is_sparse(run) for run in trajectories):
            return super()._measure(node, trajectories, region, later)

        def measured(state: Sparse) -> Ensemble:
            is_reset = isinstance(instrument, Erasure)
            after = state.cleared(wires) if is_reset else state.dephased(wires)
            crowded = None if isinstance(after, Density) else self._crowded([after])
            return crowded or holding.settled(after)

        return self.merge(
            run._replace(state=measured(Sparse.like(run.state))) for run in trajectories
        )

    def _outcomes(
        self, node: Observation, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> Iterator[tuple[int, list[Trajectory]]]:
        instrument = node.instrument
        is_wide = type(instrument) is Readout and instrument.count > FEW_OUTCOMES
        if not is_wide or region.active is not None:
            yield from super()._outcomes(node, trajectories, region, later)
            return
        found = defaultdict(list)
        for run in trajectories:
            floor = self.noise**2 * run.state.trace
            for outcome, part in Sparse.like(run.state).split(node.targets):
                if part.trace > floor:
                    found[outcome].append(run._replace(state=part))
        yield from sorted(found.items())

    def _fork(
        self, node: Observation, outcome: int, trajectory: Trajectory, region: Selection
    ) -> Trajectory:
        if isinstance(node.instrument, Chance) and region.active is None:
            factor = node.instrument.weights[outcome] ** 0.5
            return trajectory._replace(state=trajectory.state.scaled(factor))
        fork = super()._fork(node, outcome, trajectory, region)
        return fork._replace(state=holding.settled(fork.state))

    def _alternate(
        self, node: Qif, trajectories: list[Trajectory], region: Selection, later: Needs
    ) -> list[Trajectory]:
        if dimension(node.coins) <= max(WIDE_COINS, len(node.branches) + 1):
            return super()._alternate(node, trajectories, region, later)
        if node not in self._rewritten:
            self._rewritten[node] = _on_flag(node)
        return self.run(self._rewritten[node], trajectories, region, later)


def _on_flag(node: Qif) -> Node:
    """The same alternation on a local that holds the number of the branch, or 0 in a gap."""
    count = len(node.branches) + 1
    flag = Wire("branch", count)
    numbering = node.with_bodies(Gate(Shift(count, k), (flag,)) for k in range(1, count))
    branches = tuple(Branch((k,), body) for k, body in enumerate(node.children, 1))
    inner = replace(node, coins=(flag,), branches=branches)
    return Local(State.basis((flag,)), sequence(numbering, inner, inverse(numbering)))


def _is_sparse(run: Trajectory) -> bool:
    return isinstance(run.state, Sparse)


def _crowded(parts: Sequence[Ensemble]) -> Density | None:
    """The sum of the parts, if their vectors are many for the basis states that they span."""
    count = sum(part.rank * (part.keys.copies if isinstance(part, Sparse) else 1) for part in parts)
    if 4 * count < SMALLEST_DENSITY:
        return None
    plain = (part for part in parts if not isinstance(part, Sparse) or part.keys.copies == 1)
    if any(np.count_nonzero(part.array.any(axis=-1)) > 4 * count for part in plain):
        return None
    wires = as_wires(parts[0].systems)
    entries = joined([Sparse.like(part).entries().ordered(wires) for part in parts])
    rising = np.unique(entries.states)
    if not SMALLEST_DENSITY <= len(rising) <= 4 * count or len(rising) ** 2 > limits.MEMORY.most:
        return None
    return Density.of(entries)
