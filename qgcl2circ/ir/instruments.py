"""Descriptions of measurements. Outcomes are numbered in their declared order."""

from __future__ import annotations

from dataclasses import dataclass
from math import fsum

from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.ir.types import Array, Value, Values


@dataclass(frozen=True, eq=False)
class Instrument:
    """One operator on `dim` basis states for each of the `labels`."""

    dim: int
    labels: Values

    @property
    def count(self) -> int:
        return len(self.labels)

    @property
    def is_diagonal(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Readout(Instrument):
    """`MZ`: the outcome is the basis state."""

    @property
    def count(self) -> int:
        return self.dim


@dataclass(frozen=True, eq=False)
class Erasure(Readout):
    """`Reset`: outcome m has the operator |0><m|."""

    @property
    def is_diagonal(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Partition(Instrument):
    """Projectors on sets of basis states. The set None is whatever the others leave."""

    sets: tuple[tuple[int, ...] | None, ...]


@dataclass(frozen=True, eq=False)
class General(Instrument):
    """Any operators M with sum M†M = I, stacked along the first axis."""

    operators: Array

    @property
    def is_diagonal(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Chance(Instrument):
    """`choose`: a measurement of no wires. What its weights leave of 1 aborts."""

    weights: tuple[float, ...]

    @property
    def lost(self) -> float:
        missing = 1 - fsum(self.weights)
        return missing if missing > 4 * ROUNDING else 0.0


def certain(value: Value) -> Chance:
    """A measurement with one outcome, which does nothing but give a record this value."""
    return Chance(1, (value,), (1.0,))
