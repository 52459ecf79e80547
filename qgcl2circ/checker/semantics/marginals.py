"""Probabilities that remember what they are of, so that a figure can label them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Value

Outcome = tuple[Value | None, ...]


def outcome_order(outcome: Outcome) -> list[tuple[bool, bool, Any]]:
    return [(value is None, isinstance(value, str), value or 0) for value in outcome]


def in_order(table: Mapping[Outcome, Any]) -> dict[Outcome, Any]:
    try:
        return dict(sorted(table.items()))
    except TypeError:
        # Labels, integers and absent records do not compare with each other.
        return dict(sorted(table.items(), key=lambda item: outcome_order(item[0])))


def keyed(table: dict[Outcome, Any], names: Sequence[str]) -> dict[Any, Any]:
    """One name gives plain keys; several give tuples."""
    return {key[0]: entry for key, entry in table.items()} if len(names) == 1 else table


def sizes_of(program: Program, names: Sequence[str]) -> dict[str, int]:
    """For those of the names that are registers, with the values 0 to n - 1, that n."""
    found = (program.variable(name) for name in names)
    return {v.name: v.dim for v in found if v and not v.is_integer and v.values == range(v.dim)}


class Marginal(dict[Any, float]):
    """A dict of probabilities. `step` is the round of a loop after which it was taken."""

    def __init__(
        self,
        table: dict[Outcome, float],
        names: Sequence[str],
        sizes: Mapping[str, int],
        aborted: float,
        step: int | None = None,
    ) -> None:
        super().__init__(keyed(table, names))
        self.names, self.sizes, self.aborted, self.step = tuple(names), sizes, aborted, step

    @property
    def table(self) -> dict[Outcome, float]:
        """With tuples as keys even for one name."""
        return {(key,): p for key, p in self.items()} if len(self.names) == 1 else dict(self)

    def over(self, names: Sequence[str]) -> Marginal:
        """The distribution of some of its names."""
        places = [self.names.index(name) for name in names]
        table: dict[Outcome, float] = defaultdict(float)
        for outcome, probability in self.table.items():
            table[tuple(outcome[place] for place in places)] += probability
        return Marginal(in_order(table), names, self.sizes, self.aborted, self.step)


class Mixture:
    """The running, even mixture of distributions of the same names."""

    def __init__(self, first: Marginal) -> None:
        self._first, self._sizes, self._step = first, first.sizes, first.step
        self._sums, self._aborted, self._count = dict(first), first.aborted, 1

    def add(self, other: Marginal) -> None:
        if other.names != self._first.names:
            raise QGCLError("the points have different variables", hint="measure those they share")
        old = self._sums
        # All at once, so that Ctrl-C cannot leave half of it added.
        sums = {**old, **{key: old.get(key, 0.0) + p for key, p in other.items()}}
        self._sums, self._aborted, self._count = (
            sums,
            self._aborted + other.aborted,
            self._count + 1,
        )
        self._sizes = self._sizes if other.sizes == self._sizes else {}
        self._step = self._step if other.step == self._step else None

    def mean(self) -> Marginal:
        names, count = self._first.names, self._count
        table = {key if len(names) != 1 else (key,): p / count for key, p in self._sums.items()}
        return Marginal(in_order(table), names, self._sizes, self._aborted / count, self._step)
