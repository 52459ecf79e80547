"""The result of `run`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from math import sqrt
from typing import Any

from qgcl2circ.base.displayable import Displayable
from qgcl2circ.checker.semantics.exact import Outcome, in_order, keyed
from qgcl2circ.circuit.layout import INVALID, Layout
from qgcl2circ.ir.program import expand_names
from qgcl2circ.plugins import Counts
from qgcl2circ.runtime.execute.calibration import Misreading
from qgcl2circ.runtime.execute.mitigation import mitigated

# Some names to their exact distribution, or to None if that cannot be computed.
Reference = Callable[[Sequence[str]], dict[Outcome, float] | None]


class Sampled(Displayable):
    """Decoded shots. `aborted` and `invalid` are numbers of shots, which `counts` leaves out.

    A shot is invalid if noise left a code that stands for no value. `readout` has each bit's
    chances of a misreading, if the run measured them.
    """

    def __init__(
        self,
        bits: Counts,
        layout: Layout,
        names: Sequence[str],
        backend: str,
        reference: Reference,
        title: str,
        readout: Sequence[Misreading] | None = None,
    ) -> None:
        self.backend, self.bits, self.shots = backend, bits, bits.total()
        self.title, self.readout = title, readout
        self.aborted = self.invalid = 0
        self._layout, self._names, self._reference = layout, tuple(names), reference
        self._runs: list[tuple[dict[str, Any], int]] = []
        for key, count in bits.items():
            values = layout.decode(key)
            if values is None:
                self.aborted += count
            elif INVALID in values.values():
                self.invalid += count
            else:
                self._runs.append((values, count))

    @property
    def layout(self) -> Layout:
        """How the bits were decoded."""
        return self._layout

    @property
    def aborted_share(self) -> float:
        """The fraction of all shots that aborted."""
        return self.aborted / self.shots

    def names(self, *names: str) -> tuple[str, ...]:
        """The names with arrays spelled out; by default, what was asked to be measured."""
        return expand_names(names, [*self._layout.names, *self._names]) if names else self._names

    def table(self, names: Sequence[str]) -> dict[Outcome, int]:
        """Like `counts`, but always keyed by tuples, and for names that are spelled out already."""
        table: Counter[Outcome] = Counter()
        for values, count in self._runs:
            table[tuple(map(values.get, names))] += count
        return in_order(table)

    def counts(self, *names: str) -> dict[Any, int]:
        """How often each value occurred. Several names give tuple keys; absent records are None."""
        names = self.names(*names)
        return keyed(self.table(names), names)

    def estimates(self, names: Sequence[str]) -> dict[Outcome, float]:
        """Like `probabilities`, but keyed as `table` is."""
        found = mitigated(self.bits, self._layout, self.readout, names) if self.readout else None
        if found is not None:
            return in_order(found)
        kept = self.shots - self.invalid
        return {outcome: count / kept for outcome, count in self.table(names).items()}

    def probabilities(self, *names: str) -> dict[Any, float]:
        """The best estimate of the distribution, from the shots that are not invalid.

        With `mitigate`, readout error is corrected. What is missing from 1 is the aborted share.
        """
        names = self.names(*names)
        return keyed(self.estimates(names), names)

    def exact(self, *names: str) -> dict[Outcome, float] | None:
        """The semantics' distribution, keyed by tuples; None if it is too large to compute."""
        return self._reference(self.names(*names))

    def _shares(self, names: Sequence[str]) -> list[tuple[float, float]] | None:
        exact, table = self.exact(*names), self.table(self.names(*names))
        if exact is None:
            return None
        shares = [
            (exact.get(key, 0.0), table.get(key, 0) / self.shots) for key in {**exact, **table}
        ]
        missing = max(0.0, 1 - sum(exact.values()))
        return [*shares, (missing, self.aborted_share), (0.0, self.invalid / self.shots)]

    def distance(self, *names: str) -> float | None:
        """Total variation distance from the exact values, aborted and invalid shots included."""
        shares = self._shares(names)
        return None if shares is None else sum(abs(p - q) for p, q in shares) / 2

    def estimate_distance(self, *names: str) -> float | None:
        """The same for `probabilities`, which leaves invalid shots out; None if all are invalid."""
        exact = self.exact(*names)
        if exact is None or self.invalid == self.shots:
            return None
        found = self.estimates(self.names(*names))
        gaps = [exact.get(key, 0.0) - found.get(key, 0.0) for key in {**exact, **found}]
        # The aborted shares differ by the sum of the gaps.
        return (sum(map(abs, gaps)) + abs(sum(gaps))) / 2

    def hellinger_fidelity(self, *names: str) -> float | None:
        """(Σ sqrt(p q))² against the exact values, over the same shots as `distance`; or None."""
        shares = self._shares(names)
        return None if shares is None else sum(sqrt(p * q) for p, q in shares) ** 2

    def __repr__(self) -> str:
        return f"<Sampled: {self.shots} shots on {self.backend}>"
