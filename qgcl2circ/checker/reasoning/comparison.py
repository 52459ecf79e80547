"""The outputs of two maps on one probe, and the distance between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qgcl2circ.checker.reasoning.probes import Probe
from qgcl2circ.checker.semantics.ensemble import trace_distance
from qgcl2circ.checker.semantics.evaluator import Records
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.types import Array

# For each record, a factor of the output, with axes for the outcome, the reference and the rank.
Outputs = Mapping[Records, Array]


@dataclass(frozen=True, eq=False)
class Comparison:
    """With `dephased`, the outputs are measured, so only their distribution counts."""

    probe: Probe
    expected: Outputs
    found: Outputs
    dephased: bool = False

    def pairs(self) -> Iterator[tuple[Records, Array, Array]]:
        """Both sides, record by record. A side that never gives a record has rank 0 there."""
        for record, either in {**self.found, **self.expected}.items():
            nothing = either[:, :, :0]
            yield record, self.expected.get(record, nothing), self.found.get(record, nothing)

    @cached_property
    def distance(self) -> float:
        """The trace norm of the difference on this probe. The worst input's is no less."""
        return sum(gap(first, second, self.dephased) for _, first, second in self.pairs())

    def restricted(self, mixings: Array) -> Comparison:
        """The comparison on the inputs that these columns, vectors on the reference, select."""
        columns = self.probe.columns @ mixings
        mixings = mixings / np.linalg.norm(columns, axis=0) / np.sqrt(mixings.shape[1])
        expected, found = (
            {record: mixings.T @ part for record, part in side.items()}
            for side in (self.expected, self.found)
        )
        return replace(
            self, probe=Probe.of(self.probe.inputs, columns), expected=expected, found=found
        )


def flat(part: Array) -> Array:
    """A factor as a matrix, with the outcome and the reference in its rows."""
    return part.reshape(part.shape[0] * part.shape[1], part.shape[2])


def gap(first: Array, second: Array, dephased: bool) -> float:
    """The trace norm of the difference between two factors' states."""
    if not dephased:
        return trace_distance(flat(first), flat(second))
    return float(np.abs(np.linalg.eigvalsh(first @ dagger(first) - second @ dagger(second))).sum())
