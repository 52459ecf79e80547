"""Building automata: from a graph of histories, from a statement's shape, and from `alpha`."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import significant
from qgcl2circ.ir.coefficients import END, Automaton
from qgcl2circ.ir.nodes import SKIP, Local, Measure, Node, Qif, Repeat, Sequence, While, rounds
from qgcl2circ.ir.types import Array

Transitions = tuple[tuple[complex, Automaton | None], ...]


class Interner:
    """Makes equal states one object, so that an automaton remembers no more than it must."""

    def __init__(self) -> None:
        self._known: dict[object, Automaton] = {}

    def __call__(self, steps: Transitions) -> Automaton:
        key = tuple((significant(a.real), significant(a.imag), id(after)) for a, after in steps)
        return self._known.setdefault(key, Automaton(steps))


@dataclass(eq=False)
class History:
    """A place before a measurement. `edges[m]` is the weight that outcome m keeps, and where it
    leads; None is the end."""

    outcomes: int = 0
    edges: dict[int, tuple[float, History | None]] = field(default_factory=dict)


def conditioned(histories: list[History]) -> tuple[Automaton | None, float]:
    """The paths' weights given that they get to the end (None if none does), and that chance.

    Histories are listed before those that they lead to, from a root with the one outcome 0.
    """
    intern = Interner()
    # Logarithms, because the chance of surviving a long branch can underflow.
    known: dict[History | None, tuple[float, Automaton | None]] = {None: (0.0, END)}
    for history in reversed(histories):
        logs = np.full(history.outcomes, -np.inf)
        following: list[Automaton | None] = [None] * history.outcomes
        for outcome, (weight, after) in history.edges.items():
            logs[outcome] = np.log(weight) + known[after][0]
            following[outcome] = known[after][1]
        if logs.max() == -np.inf:
            known[history] = (-np.inf, None)
            continue
        weights = np.exp(logs - logs.max())
        amplitudes = np.sqrt(weights / weights.sum()).tolist()
        automaton = intern(tuple(zip(amplitudes, following, strict=True)))
        known[history] = (logs.max() + np.log(weights.sum()), automaton)
    survival, root = known[histories[0]]
    return root and root.transitions[0][1], float(np.exp(survival))


class Shapes:
    """Scripts that give every path of a statement the same weight."""

    def __init__(self) -> None:
        self.intern = Interner()
        self.paths: dict[Automaton, int] = {END: 1}

    @recursive
    def uniform(self, node: Node, after: Automaton = END) -> Automaton:
        if not node.forks:
            return after
        if isinstance(node, Measure):
            arms = {id(arm): self.uniform(arm, after) for arm in (*node.children, SKIP)}
            return self._fork([arms[id(node.arm(m))] for m in range(node.instrument.count)])
        if isinstance(node, While):
            again = after
            for count in range((node.limit or 0) + 1):
                again = self.uniform(node.body, again) if count else after
                outcomes = range(node.instrument.count)
                again = self._fork([again if m == node.again else after for m in outcomes])
            return again
        if isinstance(node, Qif | Local):
            return self.uniform(Sequence(node.children), after)
        for item in rounds(node) if isinstance(node, Repeat) else [*rounds(node)][::-1]:
            after = self.uniform(item, after)
        return after

    def _fork(self, following: list[Automaton]) -> Automaton:
        total = sum(self.paths[automaton] for automaton in following)
        automaton = self.intern(tuple((sqrt(self.paths[s] / total), s) for s in following))
        self.paths[automaton] = total
        return automaton

    def following(self, vector: Array, shape: Automaton) -> Automaton:
        """A unit vector over the paths of `shape`. The last outcomes carry its phases."""
        steps: list[tuple[complex, Automaton | None]] = []
        start = 0
        for _, after in shape.transitions:
            assert after is not None
            part = vector[start : start + self.paths[after]]
            start += len(part)
            norm = float(np.linalg.norm(part))
            if norm == 0:
                steps.append((0, None))
            elif after is END:
                steps.append((complex(part[0]), END))
            else:
                steps.append((norm, self.following(part / norm, after)))
        return self.intern(tuple(steps)) if steps else END
