"""Undoing readout error, for bits that are misread independently.

The inverse of the error is a tensor product, so each of its entries is a product over the bits.
As in M3 (Nation, Kang, Sundaresan and Gambetta, 2021), only strings that were seen get a
probability. Of those, only the valid ones are worked out, which in a one-hot register are few.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qgcl2circ.checker.semantics.exact import Outcome
from qgcl2circ.circuit.layout import INVALID, Layout
from qgcl2circ.plugins import Counts
from qgcl2circ.runtime.execute.calibration import Misreading

Array = NDArray[Any]
# Past so many of the commonest strings, one is too rare for its neighbours to matter.
_MOST_STRINGS = 4096


def bits_read(layout: Layout) -> dict[str | None, set[int]]:
    """The bits that decide each name's value, and under None those that decide an abort."""
    readings = {**{name: (one,) for name, one in layout.measured.items()}, **layout.records}
    found: dict[str | None, set[int]] = {
        name: {bit for one in options for bit in chain(one.bits, *(t.bits for t in one.when))}
        for name, options in readings.items()
    }
    return found | {None: {bit for tests in layout.aborts for test in tests for bit in test.bits}}


def _independent(layout: Layout) -> list[set[str | None]]:
    """The names in groups that share no bit."""
    groups: list[tuple[set[str | None], set[int]]] = []
    for name, bits in bits_read(layout).items():
        joined = [({name}, bits), *(group for group in groups if group[1] & bits)]
        groups = [group for group in groups if not group[1] & bits]
        groups.append(({n for g in joined for n in g[0]}, {b for g in joined for b in g[1]}))
    return [names for names, _ in groups]


class _Part:
    """The shots, through the bits of some names. `seen` has each distinct string's values."""

    def __init__(
        self, shots: Array, layout: Layout, readout: Sequence[Misreading], names: set[str | None]
    ) -> None:
        own = replace(
            layout,
            measured={name: one for name, one in layout.measured.items() if name in names},
            records={name: one for name, one in layout.records.items() if name in names},
            aborts=layout.aborts if None in names else (),
        )
        bits = sorted(set().union(*bits_read(own).values()))
        self._bytes, first, index = np.unique(
            np.packbits(shots[:, bits], axis=1, bitorder="little"),
            axis=0,
            return_index=True,
            return_inverse=True,
        )
        self.index = index.ravel()
        self.seen: list[Any] = [own.decode(shot) for shot in shots[first].tolist()]
        self.is_good = np.array([v is not None and INVALID not in v.values() for v in self.seen])
        inverses = [np.linalg.inv([[1 - a, b], [a, 1 - b]]) for a, b in (readout[k] for k in bits)]
        self._tables = [reduce(np.kron, inverses[k : k + 8][::-1]) for k in range(0, len(bits), 8)]

    def _row(self, string: int, columns: Any = slice(None)) -> Array:
        """What a shot of each seen string adds to the corrected count of this one."""
        entries = np.ones(len(self._bytes[columns]))
        for k, table in enumerate(self._tables):
            entries *= table[self._bytes[string, k]][self._bytes[columns, k]]
        return entries

    def corrected(self, weights: Array, wanted: Array) -> dict[int, float]:
        """The count that some of the strings would have had."""
        totals = np.bincount(self.index, weights)
        ranked = sorted(np.flatnonzero(wanted).tolist(), key=lambda string: -totals[string])
        found = {s: float(self._row(s) @ totals) for s in ranked[:_MOST_STRINGS]}
        return found | {s: float(self._row(s, [s])[0] * totals[s]) for s in ranked[_MOST_STRINGS:]}

    def goodness(self) -> Array:
        """What each shot adds to the corrected count of the shots that are good here."""
        are_few = self.is_good.mean() <= 0.5
        fewer = np.flatnonzero(self.is_good == are_few).tolist()
        if len(fewer) > _MOST_STRINGS:
            return self.is_good[self.index]
        total = sum(map(self._row, fewer), np.zeros(len(self.seen)))
        return (total if are_few else 1 - total)[self.index]


def mitigated(
    counts: Counts, layout: Layout, readout: Sequence[Misreading], names: Sequence[str]
) -> dict[Outcome, float] | None:
    """The distribution of some names among the valid shots; None if too few are left for one."""
    shots, raw = np.array(list(counts), dtype=np.uint8), np.array(list(counts.values()), float)
    groups, weights = _independent(layout), raw
    for group in groups:
        if group.isdisjoint(names):
            weights = weights * _Part(shots, layout, readout, group).goodness()
    together = {name for group in groups if not group.isdisjoint(names) for name in group}
    asked = _Part(shots, layout, readout, together)
    table: dict[Outcome, float] = defaultdict(float)
    for string, count in asked.corrected(weights, asked.is_good).items():
        table[tuple(map(asked.seen[string].get, names))] += count
    ending = _Part(shots, layout, readout, {None})
    sums = np.array([*table.values(), sum(ending.corrected(raw, ~ending.is_good).values())])
    if sums.sum() <= 0:
        return None
    shares = _nearest_distribution(sums / sums.sum())[:-1]
    return {outcome: float(p) for outcome, p in zip(table, shares, strict=True) if p > 0}


def _nearest_distribution(shares: Array) -> Array:
    """The Euclidean projection onto the simplex (Smolin, Gambetta and Smith, 2012)."""
    excess = (np.cumsum(np.sort(shares)[::-1]) - 1) / np.arange(1, len(shares) + 1)
    return np.maximum(shares - max(excess.max(), 0), 0)
