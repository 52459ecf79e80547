"""Closing in on the worst input's distance from both sides, until it is clear of the tolerance."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Literal, NamedTuple

import numpy as np

from qgcl2circ import limits
from qgcl2circ.errors import TooLargeError
from qgcl2circ.program.types import Array, Variable, dimension, wires_of
from qgcl2circ.reasoning import bounds
from qgcl2circ.reasoning.comparison import Comparison
from qgcl2circ.reasoning.probes import Probe
from qgcl2circ.tolerances import CIRCUIT_NOISE, RISK

_CONFIDENCE = f"which bounds the distance on every input but for a chance of {RISK:.0e}"
# Rounds of power iteration, and the amplitudes that a last resort may hold.
_MOST_ROUNDS, _LAST_RESORT = 12, 2**22


class NotIsometricError(Exception):
    """A map that was offered as an isometry turns out to lose part of its input."""


class Isometry(NamedTuple):
    """A linear map from the inputs, and its adjoint."""

    forward: Callable[[Array], Array]
    backward: Callable[[Array], Array]


@dataclass(frozen=True)
class Finding:
    """The worst input's distance is at most `bound`, and at least that of the `comparison`."""

    method: str
    bound: float
    comparison: Comparison | None = None
    # The angle by which one map's global phase leads the other's, if that was measured.
    turn: float = 0.0

    def status(self, tolerance: float) -> Literal["true", "false", "undecided"]:
        if self.comparison and self.comparison.distance > tolerance:
            return "false"
        return "true" if self.bound <= tolerance else "undecided"

    @property
    def distance(self) -> float:
        return min(2.0, max(self.bound, self.comparison.distance if self.comparison else 0.0))

    @property
    def doubt(self) -> str:
        """Why it is undecided."""
        seen = self.comparison.distance if self.comparison else 0.0
        return f"on the worst input the distance is between {seen:.2g} and {self.distance:.2g}"


@dataclass(frozen=True)
class Question:
    """Whether two maps agree. `outputs` is the dimension of the space that they end in.

    The whole map is compared at once if that takes at most `cheap` amplitudes.
    """

    compare: Callable[[Probe], Comparison]
    inputs: Sequence[Variable]
    outputs: int
    cheap: int
    tolerance: float
    seed: int
    isometries: tuple[Isometry, Isometry] | None = None

    @property
    def dim(self) -> int:
        return dimension(wires_of(self.inputs))

    def decide(self) -> Finding:
        """The first finding that settles it; failing that, the one with the least bound."""
        findings: list[Finding] = []
        try:
            for finding in self._attempts(findings):
                findings.append(finding)
                if finding.status(self.tolerance) != "undecided":
                    return finding
        except TooLargeError:
            if not findings:
                raise
        return min(findings, key=lambda finding: finding.bound)

    def _attempts(self, earlier: list[Finding]) -> Iterator[Finding]:
        if self.dim == 1 or self.dim * self.outputs <= self.cheap:
            yield self._whole_map()
            return
        if self.isometries:
            with suppress(NotIsometricError):
                yield self._power_iteration(*self.isometries)
        for states in (4, 8) if self.outputs <= 2**16 else (2, 4):
            try:
                yield self._random_states(states)
            except TooLargeError:
                if not earlier:
                    yield self._random_states(2)
                break
        best = min(earlier, key=lambda finding: finding.bound)
        with suppress(TooLargeError):
            yield from (replace(best, comparison=closer) for closer in self._narrowed())
        is_dephased = best.comparison and best.comparison.dephased
        if self.dim * self.outputs * (self.dim if is_dephased else 1) <= _LAST_RESORT:
            yield self._whole_map()

    def _generic(self, stream: int) -> Array:
        rng = np.random.default_rng([self.seed, 0, stream])
        return rng.standard_normal(2 * self.dim).view(complex) / np.sqrt(2)

    def _whole_map(self) -> Finding:
        comparison = self.compare(Probe.whole(self.inputs))
        if not self.inputs:
            method = "the exact output state (there are no inputs), which decides it"
            return Finding(method, comparison.distance, comparison, _turn(comparison))
        bound, suspects = bounds.from_whole_map(comparison)
        method = f"the whole map on {self.dim} input dimensions, which decides it for every input"
        finding = Finding(method, bound, comparison, _turn(comparison))
        if finding.status(self.tolerance) != "undecided":
            return finding
        # A phase shows only beside another state.
        others = (suspects[:, 0], suspects[:, 1], suspects[:, -1], self._generic(0))
        pairs = (comparison.restricted(np.stack([suspects[:, 0], o], axis=1)) for o in others)
        return replace(finding, comparison=max(pairs, key=lambda pair: pair.distance))

    def _random_states(self, states: int) -> Finding:
        comparison = self.compare(Probe.random(self.inputs, states, self.seed))
        method = f"{states} random input states (seed {self.seed}), {_CONFIDENCE}"
        bound = bounds.from_random_states(comparison, self.tolerance / 100)
        return Finding(method, bound, comparison, _turn(comparison))

    def _power_iteration(self, first: Isometry, second: Isometry) -> Finding:
        """Apply the difference D and its adjoint in turn. After n of them, the worst direction's
        part of the random start has grown by |D|^n, and no norm is less than that part's."""
        limits.MEMORY.check(max(self.dim, self.outputs))
        start = self._generic(1)
        length = float(np.linalg.norm(start))
        # Either extreme of the eigenvalues may be the worst, depending on the phase chosen.
        logs = [np.log(length * np.sqrt(2) / bounds.least_overlap(1))]
        vector, phase, bound = start / length, 1 + 0j, np.inf
        for step in count(1):
            one, other = (
                m.forward(vector) if step % 2 else m.backward(vector) for m in (first, second)
            )
            if step == 1:
                phase = np.exp(1j * np.angle(np.vdot(other, one)))
            image = one - other * (phase if step % 2 else phase.conjugate())
            # What rounding leaves of the image says nothing, so the bound allows for it.
            size = float(np.linalg.norm(image))
            logs.append(np.log(size + CIRCUIT_NOISE))
            bound = min(bound, 2 * float(np.exp(sum(logs) / step)))
            is_fault = step % 2 == 1 and size > 2 * self.tolerance
            if bound <= self.tolerance or is_fault or step > 2 * _MOST_ROUNDS or not size:
                break
            vector = image / size
        method = f"power iteration from a random input state (seed {self.seed}), {_CONFIDENCE}"
        finding = Finding(method, bound, None, -float(np.angle(phase)))
        if bound <= self.tolerance or step % 2 == 0:
            return finding
        columns = start[:, None] if step == 1 else np.stack([vector, start], axis=1)
        probe = replace(Probe.of(self.inputs, columns), seed=self.seed if step == 1 else None)
        return replace(finding, comparison=self.compare(probe))

    def _narrowed(self) -> Iterator[Comparison]:
        """Follow a diluted fault into ever fewer basis states, while that makes it grow."""
        low, high, last = 0, self.dim, 0.0
        while high - low > 1:
            cuts = sorted({low + (high - low) * k // 4 for k in range(5)})
            columns = np.zeros((self.dim, len(cuts)), complex)
            columns[:, 0], phases = self._generic(2), np.exp(1j * np.angle(self._generic(3)))
            for column, (first, end) in enumerate(pairwise(cuts), 1):
                columns[first:end, column] = phases[first:end]
            whole, picks = (
                self.compare(Probe.of(self.inputs, columns)),
                np.eye(len(cuts), dtype=complex),
            )
            parts = [whole.restricted(picks[:, [0, k]]) for k in range(1, len(cuts))]
            worst = int(np.argmax([part.distance for part in parts]))
            if parts[worst].distance < max(1.2 * last, CIRCUIT_NOISE):
                return
            low, high, last = cuts[worst], cuts[worst + 1], parts[worst].distance
            yield parts[worst]


def _turn(comparison: Comparison) -> float:
    overlaps = (np.vdot(a, b) for _, a, b in comparison.pairs() if a.shape[2] == b.shape[2] == 1)
    return float(np.angle(next(overlaps, 1)))
