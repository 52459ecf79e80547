"""What a measurement does to its wires. Outcomes are numbered in their declared order."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program.operators import multiply
from qgcl2circ.program.types import Array, Values


@dataclass(frozen=True, eq=False)
class Instrument(ABC):
    dim: int
    labels: Values

    @property
    def count(self) -> int:
        return len(self.labels)

    @property
    def is_diagonal(self) -> bool:
        return True

    @abstractmethod
    def act(self, outcome: int, states: Array) -> Array:
        """Apply one outcome's operator along the middle axis of a three-axis array."""

    def matrix(self, outcome: int) -> Array:
        limits.MATRIX.check(self.dim)
        return self.act(outcome, np.eye(self.dim, dtype=complex)[None])[0]


@dataclass(frozen=True, eq=False)
class Readout(Instrument):
    """`MZ`: the outcome is the basis state."""

    @property
    def count(self) -> int:
        return self.dim

    def act(self, outcome: int, states: Array) -> Array:
        kept = np.zeros_like(states)
        kept[:, outcome] = states[:, outcome]
        return kept


@dataclass(frozen=True, eq=False)
class Partition(Instrument):
    """Projectors on sets of basis states. The set None is whatever the others leave."""

    sets: tuple[tuple[int, ...] | None, ...]

    @cached_property
    def outcome_of(self) -> np.ndarray:
        outcomes = np.full(self.dim, self.sets.index(None) if None in self.sets else -1)
        for outcome, members in enumerate(self.sets):
            outcomes[list(members or ())] = outcome
        return outcomes

    def act(self, outcome: int, states: Array) -> Array:
        return states * (self.outcome_of == outcome)[:, None]


@dataclass(frozen=True, eq=False)
class General(Instrument):
    """Any operators M with sum M†M = I, stacked along the first axis."""

    operators: Array

    @property
    def is_diagonal(self) -> bool:
        return False

    def act(self, outcome: int, states: Array) -> Array:
        return multiply(self.operators[outcome], states)


@dataclass(frozen=True, eq=False)
class Chance(Instrument):
    """`choose`: a measurement of no wires. What its weights leave of 1 aborts."""

    weights: tuple[float, ...]

    @property
    def lost(self) -> float:
        missing = 1 - sum(self.weights)
        return missing if missing > 1e-14 else 0.0

    def act(self, outcome: int, states: Array) -> Array:
        return states * sqrt(self.weights[outcome])
