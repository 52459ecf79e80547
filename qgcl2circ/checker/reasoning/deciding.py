"""Closing in on the worst input's distance from both sides, until it is clear of the tolerance."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import CIRCUIT_NOISE, RISK
from qgcl2circ.checker.reasoning import bounds
from qgcl2circ.checker.reasoning.comparison import Comparison
from qgcl2circ.checker.reasoning.probes import Probe
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.types import Array, Variable, dimension, wires_of

_CONFIDENCE = f"which bounds the distance on every input but for a chance of {RISK:.0e}"
# Rounds of Lanczos iteration, and the amplitudes that a last resort may hold.
_MOST_ROUNDS, _LAST_RESORT = 60, 2**22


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
        """False on an input that is out of tolerance, and true only if the bound is within it."""
        if self.seen > tolerance:
            return "false"
        return "true" if self.bound <= tolerance else "undecided"

    @property
    def seen(self) -> float:
        """The distance on the input that was found."""
        return self.comparison.distance if self.comparison else 0.0

    def distance(self, tolerance: float) -> float:
        """What backs the status: the distance that was seen if it is false, or else the bound."""
        return min(2.0, self.seen if self.seen > tolerance else max(self.seen, self.bound))

    @property
    def doubt(self) -> str:
        """Why it is undecided."""
        return (
            f"on the worst input the distance is from {self.seen:.2g} to {min(2, self.bound):.2g}"
        )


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
        """The dimension of the inputs."""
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
                yield self._lanczos(*self.isometries)
        for states in (4, 8) if self.outputs <= 2**16 else (2, 4, 8):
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

    def _lanczos(self, first: Isometry, second: Isometry) -> Finding:
        """Lanczos iteration on D†D, where D is the difference. The distance is at most 2|D|."""
        limits.MEMORY.check(max(self.dim, self.outputs))
        start = self._generic(1)
        length = float(np.linalg.norm(start))
        # Either extreme of the eigenvalues may be the worst, depending on the phase chosen.
        overlap = bounds.least_overlap(1) / np.sqrt(2) / length
        vector, previous, phase = start / length, np.zeros_like(start), 0j
        diagonal: list[float] = []
        couplings = [0.0]
        method = f"Lanczos iteration from a random input state (seed {self.seed}), {_CONFIDENCE}"
        for _ in range(_MOST_ROUNDS):
            one, other = first.forward(vector), second.forward(vector)
            if not diagonal:
                turn = float(np.angle(np.vdot(one, other)))
                # A turn that is small beside the difference is more likely its echo than a phase.
                phase = np.exp(-1j * turn * (abs(turn) > np.linalg.norm(one - other) / 8))
            image = one - phase * other
            size = float(np.linalg.norm(image))
            if not diagonal:
                bound = 2 * (size + CIRCUIT_NOISE) / overlap
            if size > 2 * self.tolerance:
                # A phase shows only beside another state.
                probe = Probe.of(self.inputs, np.stack([vector, start][: 1 + bool(diagonal)], 1))
                probe = replace(probe, seed=None if diagonal else self.seed)
                return Finding(method, bound, self.compare(probe), turn)
            if bound <= self.tolerance:
                break
            rest = first.backward(image) - phase.conjugate() * second.backward(image)
            rest -= size**2 * vector + couplings[-1] * previous
            diagonal.append(size**2)
            couplings.append(float(np.linalg.norm(rest)) + CIRCUIT_NOISE * (size + CIRCUIT_NOISE))
            bound = min(
                bound, 2 * bounds.largest_eigenvalue(diagonal, couplings[1:], overlap) ** 0.5
            )
            if bound <= self.tolerance:
                break
            previous, vector = vector, rest / couplings[-1]
        return Finding(method, bound, None, turn)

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
