"""The ways in which a branch's measurements can go, as a graph that becomes an automaton."""

from __future__ import annotations

from collections import defaultdict
from math import exp, fsum, log, sqrt

import numpy as np

from qgcl2circ.base.tolerances import significant
from qgcl2circ.ir.coefficients import END, Automaton
from qgcl2circ.ir.types import Array

# An outcome at one of the graph's places.
Edge = tuple[int, int]
START: Edge = (0, 0)
_FINISH = -1


class Histories:
    """A place is a measurement with what has happened before it. Places are numbered in order."""

    def __init__(self) -> None:
        self._outcomes = [1]
        self._edges: dict[int, dict[int, tuple[float, int]]] = defaultdict(dict)

    def place(self, outcomes: int) -> int:
        """A new place, after all those so far."""
        self._outcomes.append(outcomes)
        return len(self._outcomes) - 1

    def link(self, edge: Edge, weight: float, place: int = _FINISH) -> None:
        """An outcome keeps so much weight on its way to a later place, or to the end."""
        self._edges[edge[0]][edge[1]] = (log(weight), place)

    def automaton(self) -> tuple[Automaton | None, float]:
        """Each path's share of the weight that gets to the end, and that weight's logarithm."""
        states: dict[object, Automaton] = {}
        ahead = {_FINISH: (END, 0.0)}
        for place in reversed(range(len(self._outcomes))):
            ways = {
                outcome: (weight + ahead[after][1], ahead[after][0])
                for outcome, (weight, after) in self._edges[place].items()
                if after in ahead
            }
            if not ways:
                continue
            most = max(weight for weight, _ in ways.values())
            total = fsum(exp(weight - most) for weight, _ in ways.values())
            transitions: list[tuple[complex, Automaton | None]] = [(0, None)] * self._outcomes[
                place
            ]
            for outcome, (weight, state) in ways.items():
                transitions[outcome] = (sqrt(exp(weight - most) / total), state)
            ahead[place] = (_shared(states, transitions), most + log(total))
        root, weight = ahead.get(0, (None, -np.inf))
        return root and root.transitions[0][1], weight


def _shared(
    states: dict[object, Automaton], transitions: list[tuple[complex, Automaton | None]]
) -> Automaton:
    """Places with one future are one state, and so share their gates."""
    key = tuple((significant(a.real), significant(a.imag), after) for a, after in transitions)
    return states.setdefault(key, Automaton(tuple(transitions)))


def spread_over(shape: Automaton, vector: Array) -> Automaton:
    """A unit vector with an entry for each path of `shape`. The last outcomes carry its phases."""
    states: dict[object, Automaton] = {}
    counts = {END: 1}

    def paths(state: Automaton | None) -> int:
        assert state is not None
        if state not in counts:
            counts[state] = sum(paths(after) for _, after in state.transitions)
        return counts[state]

    def below(state: Automaton | None, entries: Array) -> tuple[complex, Automaton | None]:
        size = np.linalg.norm(entries)
        if state is None or not size:
            return 0, None
        if state is END:
            return complex(entries[0]), END
        following = [after for _, after in state.transitions]
        parts = np.split(entries / size, np.cumsum([paths(after) for after in following])[:-1])
        return float(size), _shared(states, list(map(below, following, parts)))

    return below(shape, vector)[1] or END
