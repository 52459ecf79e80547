"""Building scripts: from a graph of histories, from a statement's shape, and from `alpha`."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from qgcl2circ.program.nodes import SKIP, Measure, Node, Repeat, While, rounds
from qgcl2circ.program.types import Array
from qgcl2circ.program.weights import Script

END = Script()
Steps = tuple[tuple[complex, Script | None], ...]


class Interner:
    """Makes equal scripts one object, so that a script remembers no more history than it must."""

    def __init__(self) -> None:
        self._known: dict[object, Script] = {}

    def __call__(self, steps: Steps) -> Script:
        key = tuple((round(a.real, 12), round(a.imag, 12), id(after)) for a, after in steps)
        return self._known.setdefault(key, Script(steps))


@dataclass(eq=False)
class History:
    """A place before a measurement. `edges[m]` is the weight that outcome m keeps, and where it
    leads; None is the end."""

    outcomes: int = 0
    edges: dict[int, tuple[float, History | None]] = field(default_factory=dict)


def conditioned(histories: list[History]) -> Script | None:
    """The script of the paths' probabilities, given that they get to the end; None if none does.

    Histories are listed before those that they lead to, from a root with the one outcome 0.
    """
    intern = Interner()
    # Logarithms, because the chance of surviving a long branch can underflow.
    known: dict[History | None, tuple[float, Script | None]] = {None: (0.0, END)}
    for history in reversed(histories):
        logs = np.full(history.outcomes, -np.inf)
        following: list[Script | None] = [None] * history.outcomes
        for outcome, (weight, after) in history.edges.items():
            logs[outcome] = np.log(weight) + known[after][0]
            following[outcome] = known[after][1]
        if logs.max() == -np.inf:
            known[history] = (-np.inf, None)
            continue
        weights = np.exp(logs - logs.max())
        amplitudes = np.sqrt(weights / weights.sum()).tolist()
        script = intern(tuple(zip(amplitudes, following, strict=True)))
        known[history] = (logs.max() + np.log(weights.sum()), script)
    root = known[histories[0]][1]
    return root and root.steps[0][1]


class Shapes:
    """Scripts that give every path of a statement the same weight."""

    def __init__(self) -> None:
        self.intern = Interner()
        self.paths: dict[Script, int] = {END: 1}

    def uniform(self, node: Node, after: Script = END) -> Script:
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
        for item in rounds(node) if isinstance(node, Repeat) else reversed(node.children):
            after = self.uniform(item, after)
        return after

    def _fork(self, following: list[Script]) -> Script:
        total = sum(self.paths[script] for script in following)
        script = self.intern(tuple((sqrt(self.paths[s] / total), s) for s in following))
        self.paths[script] = total
        return script

    def following(self, vector: Array, shape: Script) -> Script:
        """The script of a unit vector over the paths of `shape`. Last outcomes carry the phases."""
        steps: list[tuple[complex, Script | None]] = []
        start = 0
        for _, after in shape.steps:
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
