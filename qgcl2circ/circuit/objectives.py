"""The cost model. Every choice between circuits asks an `Objective`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, log2
from operator import attrgetter, ge
from typing import NamedTuple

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
    # The ranking of routed circuits, by their cost and their fidelity, which is 0 if unknown.
    of_routed: Callable[[Cost, float], tuple[float, ...]]
    # Whether rotations come first, so that gates are to be kept in Clifford+T where they can.
    counts_t: bool = False
    is_depth: bool = False
    # Whether it counts each logical AND as undone by measurement, which a pass must then do.
    measures_ands: bool = False
    # The T gates of a fragment with no rotation, if they are what comes next.
    t: Callable[[Fragment], float] = lambda fragment: inf if fragment.magic.t else 0

    def ceiling(self, rival: Fragment) -> Ceiling:
        """Depth is no sum, so it has none."""
        if self.is_depth:
            return Ceiling()
        if not self.counts_t:
            return Ceiling(self.cost(rival), self.most_cx(rival))
        return Ceiling(self.cost(rival), t=inf if rival.magic.rotations else self.t(rival))


def _depth_if_short(fragment: Fragment) -> int:
    """Breaking a tie is not worth a pass over a long fragment."""
    return fragment.depth if fragment.size <= 2000 else fragment.cx


def _cx_within_depth(fragment: Fragment) -> float:
    """A layer holds a CX for every two qubits, and no construction trades more than threefold."""
    return min(fragment.depth * len(fragment.qubits), 3 * fragment.cx)


FEWEST_CX = Objective(
    attrgetter("cx"),
    _depth_if_short,
    attrgetter("cx"),
    lambda cost, fidelity: (-fidelity, cost.two_qubit_gates),
)
LEAST_DEPTH = Objective(
    attrgetter("depth"),
    attrgetter("cx"),
    _cx_within_depth,
    lambda cost, fidelity: (not fidelity, cost.two_qubit_depth, -fidelity, cost.two_qubit_gates),
    is_depth=True,
)
FEWEST_CX_MEASURED = replace(
    FEWEST_CX,
    cost=lambda fragment: fragment.cx - 2 * fragment.undone,
    most_cx=lambda fragment: 1.5 * fragment.cx,
    measures_ands=True,
)
# More than any count, so that several counts in order of importance make one number.
_PLACE = 2**64


def _cx_for_fewer_t(fragment: Fragment) -> float:
    """Clifford gates are free, but no construction spends more than this on saving the others."""
    return (32 if fragment.magic.rotations else 4) * fragment.cx + 200


def _t_first(undoing: int, rotation: int = _PLACE) -> Objective:
    """Rotations, then T gates, then CX. `undoing` is the T gates in the inverse of an AND, and
    `rotation` is what one counts as."""

    def t(fragment: Fragment) -> int:
        return fragment.magic.t - (4 - undoing) * fragment.undone

    def cost(fragment: Fragment) -> int:
        return (fragment.magic.rotations * rotation + t(fragment)) * _PLACE + fragment.cx

    return replace(
        FEWEST_CX, cost=cost, most_cx=_cx_for_fewer_t, counts_t=True, t=t, measures_ands=not undoing
    )


def _in_clifford_t(objective: Objective, rotation: int | None) -> Objective:
    """T gates break a tie. A rotation counts as so many of them, or with None comes first."""

    def cost(fragment: Fragment) -> int:
        rotations, t = fragment.magic
        if rotation is None:
            return (rotations * _PLACE + objective.cost(fragment)) * _PLACE + t
        return objective.cost(fragment) * _PLACE + t + rotation * rotations

    most_cx = _cx_for_fewer_t if rotation is None else lambda best: objective.most_cx(best) + 1
    return replace(objective, cost=cost, most_cx=most_cx, counts_t=True)


FEWEST_T = _t_first(undoing=0)
OBJECTIVES = {"cx": FEWEST_CX, "depth": LEAST_DEPTH, "t": FEWEST_T}


def objective_for(name: str, may_measure: bool, gate_error: float | None) -> Objective:
    """`may_measure` lets ANDs be undone for no T gate. `gate_error` is what rotations may share
    if the circuit is to be in Clifford+T."""
    # Gridsynth's count, if about ten rotations share the error.
    rotation = round(3 * log2(10 / gate_error)) if gate_error else None
    if name == "t":
        return _t_first(0 if may_measure else 4, rotation or _PLACE)
    return OBJECTIVES[name] if gate_error is None else _in_clifford_t(OBJECTIVES[name], rotation)


class Ceiling(NamedTuple):
    """What a plan must stay within to be of any use: its cost, and what that means in CX, and in
    T gates with no rotation."""

    cost: float = inf
    cx: float = inf
    t: float = inf

    def covers(self, other: Ceiling) -> bool:
        return all(map(ge, self, other))

    def lowered(self, other: Ceiling) -> Ceiling:
        return Ceiling(*map(min, self, other))


class Cheapest:
    """The best of the fragments offered so far. None is an offer of nothing."""

    def __init__(self, objective: Objective, *fragments: Fragment | None) -> None:
        self.objective = objective
        self.best: Fragment | None = None
        for fragment in fragments:
            self.offer(fragment)

    @property
    def bound(self) -> float:
        """The most CX that a further offer may have and still be expected to win."""
        return inf if self.best is None else self.objective.most_cx(self.best)

    @property
    def ceiling(self) -> Ceiling:
        """What a further offer, and so each part of it, is sure to have to meet."""
        return Ceiling() if self.best is None else self.objective.ceiling(self.best)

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
