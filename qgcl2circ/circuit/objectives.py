"""The cost model. Every choice between circuits asks an `Objective`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from operator import attrgetter

from qgcl2circ.circuit.circuit import Cost
from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.errors import QGCLError


@dataclass(frozen=True, eq=False)
class Objective:
    """What to minimise: `cost`, and among equals `tie`.

    Constructions declare their costs in CX. `most_cx` is how many a fragment may have and still
    be expected to beat the one given, so that a hopeless one is never built.
    """

    cost: Callable[[Fragment], int]
    tie: Callable[[Fragment], int]
    most_cx: Callable[[Fragment], float]
    # The same ranking, for circuits that have been written out and routed.
    of_circuit: Callable[[Cost], tuple[int, int]]


def _depth_if_short(fragment: Fragment) -> int:
    """Breaking a tie is not worth a pass over a long fragment."""
    return fragment.depth if fragment.size <= 2000 else fragment.cx


def _cx_within_depth(fragment: Fragment) -> float:
    """A layer holds a CX for every two qubits, and no construction trades more than threefold."""
    return min(fragment.depth * len(fragment.qubits), 3 * fragment.cx)


FEWEST_CX = Objective(
    attrgetter("cx"), _depth_if_short, attrgetter("cx"), lambda cost: (cost.two_qubit_gates, 0)
)
LEAST_DEPTH = Objective(
    attrgetter("depth"),
    attrgetter("cx"),
    _cx_within_depth,
    attrgetter("two_qubit_depth", "two_qubit_gates"),
)

OBJECTIVES = {"cx": FEWEST_CX, "depth": LEAST_DEPTH}


class Cheapest:
    """The best of the fragments offered so far. None is an offer of nothing."""

    def __init__(self, objective: Objective, *fragments: Fragment | None) -> None:
        self.objective = objective
        self.best: Fragment | None = None
        for fragment in fragments:
            self.offer(fragment)

    @property
    def bound(self) -> float:
        """The most CX that a further offer may have and still win."""
        return inf if self.best is None else self.objective.most_cx(self.best)

    def offer(self, fragment: Fragment | None) -> None:
        """Keep the fragment if it is better. Of two that tie in everything, the earlier stays."""
        if fragment is None or self.best is None:
            self.best = self.best or fragment
            return
        cost, tie = self.objective.cost, self.objective.tie
        saving = cost(self.best) - cost(fragment)
        if saving > 0 or (saving == 0 and tie(fragment) < tie(self.best)):
            self.best = fragment

    @property
    def fragment(self) -> Fragment:
        """`best`, where having none is an error."""
        if self.best is None:
            raise QGCLError(
                "no construction reproduced this operator accurately enough, so no circuit is given"
            )
        return self.best
