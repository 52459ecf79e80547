"""Probabilities that remember what they are of, so that a figure can label them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import fsum
from typing import Any

from qgcl2circ.program.program import Program
from qgcl2circ.program.types import Value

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


def mean_of(marginals: Sequence[Marginal]) -> Marginal:
    """The even mixture of distributions of the same names."""
    terms: dict[Outcome, list[float]] = defaultdict(list)
    for marginal in marginals:
        for outcome, probability in marginal.table.items():
            terms[outcome].append(probability)
    first, count = marginals[0], len(marginals)
    return Marginal(
        in_order({outcome: fsum(found) / count for outcome, found in terms.items()}),
        first.names,
        first.sizes if all(one.sizes == first.sizes for one in marginals) else {},
        fsum(one.aborted for one in marginals) / count,
        first.step if all(one.step == first.step for one in marginals) else None,
    )
