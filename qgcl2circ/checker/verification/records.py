"""Records that have too many combinations to be kept apart."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import itemgetter

from qgcl2circ.base.recursion import recursive
from qgcl2circ.checker.reasoning.probes import Probe
from qgcl2circ.checker.semantics.channel import outputs, starting_state, weighted_body
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.evaluator import Evaluator, Records, Tallies, Trajectory
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.nodes import If, Measure, Node, Observation
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Value

_MOST_DRAWS = 8


class _Counting(Evaluator):
    def __init__(self, tracked: Iterable[str], most: int) -> None:
        super().__init__(tuple(tracked))
        self.most = most

    def merge(self, trajectories: Iterable[Trajectory]) -> list[Trajectory]:
        merged = super().merge(trajectories)
        if len({trajectory.records for trajectory in merged}) > self.most:
            raise TooLargeError("too many combinations of records")
        return merged


def are_few(program: Program, names: Iterable[str], probe: Probe, most: int) -> bool:
    """Whether at most so many combinations of these records can occur."""
    try:
        _Counting(names, most).instrument(
            weighted_body(program), starting_state(program, probe.state)
        )
    except TooLargeError:
        return False
    return True


def _reads_as(layout: Layout, name: str, value: Value | None) -> Value | None:
    """A user's bits may not tell a value from another, or from an absent record."""
    same_as = layout.same_as.get(name, {})
    value = same_as.get(value, value)
    return None if value == same_as.get(None) else value


def random_weights(layout: Layout, seed: int) -> Tallies:
    """A weight for each value of each record. Unequal instruments stay unequal under these."""

    def weight(name: str, value: Value | None) -> float:
        value = _reads_as(layout, name, value)
        return 1.0 if value is None else random.Random(f"{seed} {name} {value!r}").uniform(0.5, 1.5)

    return {name: partial(weight, name) for name in layout.records}


class _Sampling(Evaluator):
    """Keeps one combination of records at each measurement, drawn by its probability."""

    def __init__(self, tracked: Iterable[str], rng: random.Random) -> None:
        super().__init__(tuple(tracked))
        self.rng = rng

    def merge(self, trajectories: Iterable[Trajectory]) -> list[Trajectory]:
        merged = super().merge(trajectories)
        if not (total := sum(weights := [run.state.trace for run in merged])):
            return []
        (drawn,) = self.rng.choices(merged, weights)
        kept = [run for run in merged if run.records == drawn.records]
        scale = (total / sum(run.state.trace for run in kept)) ** 0.5
        return [run._replace(state=run.state.scaled(scale)) for run in kept]


def sampled_runs(
    program: Program, layout: Layout, probe: Probe, seeds: Iterable[int]
) -> Iterator[tuple[Tallies, float]]:
    """For each seed, weights that keep only one combination of records, drawn from the program,
    and the share of its relative error that counts.

    Random weights fade with each record that a fault involves, and these do not. A draw avoids
    `abort` however rare the other way is, so it counts only by its chance of getting through.
    """
    body, start = weighted_body(program), starting_state(program, probe.state)
    survival = sum(state.trace for state in outputs(program, probe.state).values())
    # A run that does not write a record passes no place where the program could weigh it.
    always = _always_written(program.body)

    def weight(name: str, drawn: Value | None, value: Value | None) -> float:
        seen, wanted = (_reads_as(layout, name, v) for v in (value, drawn))
        return float(seen == wanted or (seen is None and name not in always))

    for seed in seeds:
        sampler = _Sampling(layout.records, random.Random(seed))
        chance, records = _likely_draw(partial(sampler.instrument, body, start), survival / 2)
        tallies = {name: partial(weight, name, dict(records).get(name)) for name in layout.records}
        yield tallies, min(1.0, chance / survival) if survival else 1.0


def _likely_draw(
    draw: Callable[[], dict[Records, Ensemble]], enough: float
) -> tuple[float, Records]:
    """The first draw with enough chance of getting through, or else the best of a few."""
    best: tuple[float, Records] = 0.0, ()
    for _ in range(_MOST_DRAWS):
        ends = ((end.trace, records) for records, end in draw().items())
        if (best := max([best, *ends], key=itemgetter(0)))[0] >= enough:
            break
    return best


@recursive
def _always_written(node: Node) -> frozenset[str | None]:
    inside = list(map(_always_written, node.children))
    if isinstance(node, If):
        return inside[0] & inside[1]
    if not isinstance(node, Observation):
        return frozenset().union(*inside)
    is_sure = isinstance(node, Measure) and inside
    return (frozenset.intersection(*inside) if is_sure else frozenset()) | {node.record}
