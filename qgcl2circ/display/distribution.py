"""Exact probabilities and counts side by side: what tables, plots and JSON are made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.program.program import Program
from qgcl2circ.semantics.exact import Exact, Outcome, outcome_order
from qgcl2circ.tolerances import SILENT

_BAR, _MOST_ROWS = 30, 200


@dataclass(frozen=True)
class Distribution:
    """`exact` is None if it is unknown, and `counts` if nothing was run. `facts` go into JSON."""

    title: str
    names: tuple[str, ...]
    exact: dict[Outcome, float] | None
    counts: dict[Outcome, int] | None = None
    shots: int = 0
    facts: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(result: Exact | Sampled, names: Sequence[str] = (), title: str = "") -> Distribution:
        """A result's distribution over some names, or by default over its own."""
        names = result.names(*names)
        if isinstance(result, Exact):
            facts = {"aborted": result.aborted}
            return Distribution(
                title or result.program.name, names, result.table(names), facts=facts
            )
        found = {
            "aborted": result.aborted,
            "invalid": result.invalid,
            "shots": result.shots,
            "backend": result.backend,
            "distance": result.distance(*names),
        }
        exact, counts = result.exact(*names), result.table(names)
        return Distribution(title or result.title, names, exact, counts, result.shots, found)

    def by_vertex(self, program: Program, graph: str | None) -> Distribution:
        """With the vertices' names for the values of variables that can hold them all."""
        if graph is None:
            return self
        vertices = program.vertex_names(graph)
        found = (program.variable(name) for name in self.names)
        holds = [v is not None and v.values == range(len(vertices)) for v in found]

        def named(table: Any) -> Any:
            pairs = (zip(holds, outcome, strict=True) for outcome in table or ())
            keys = (
                tuple(str(vertices[v]) if is_vertex else v for is_vertex, v in p) for p in pairs
            )
            return table and dict(zip(keys, table.values(), strict=True))

        return replace(self, exact=named(self.exact), counts=named(self.counts))

    @property
    def outcomes(self) -> list[Outcome]:
        """Those that have an exact probability or a count, in order."""
        return sorted({**(self.exact or {}), **(self.counts or {})}, key=outcome_order)

    def share(self, outcome: Outcome) -> float:
        """The sampled share if there are shots, and otherwise the probability."""
        if self.counts is not None:
            return self.counts.get(outcome, 0) / self.shots
        return (self.exact or {}).get(outcome, 0.0)

    def to_json(self) -> dict[str, Any]:
        """Every outcome that was seen, or without shots every possible one, and the `facts`."""

        def entry(outcome: Outcome) -> dict[str, Any]:
            values = {n: v for n, v in zip(self.names, outcome, strict=True) if v is not None}
            exact = None if self.exact is None else self.exact.get(outcome, 0.0)
            if self.counts is None:
                return {"values": values, "probability": exact}
            return {"values": values, "count": self.counts[outcome], "exact": exact}

        listed = self.exact if self.counts is None else self.counts
        return {"outcomes": [entry(outcome) for outcome in listed or ()], **self.facts}

    def rows(self) -> tuple[list[list[str]], list[float]]:
        """A heading and the cells of the likeliest outcomes, and the length of each one's bar."""
        exact, counts, outcomes = self.exact, self.counts, self.outcomes
        kept = set(sorted(outcomes, key=lambda outcome: -self.share(outcome))[:_MOST_ROWS])
        outcomes = [outcome for outcome in outcomes if outcome in kept]
        rows = [list(self.names), *(["-" if v is None else str(v) for v in o] for o in outcomes)]
        columns = []
        if counts is not None:
            columns.append(["count", *(str(counts.get(outcome, 0)) for outcome in outcomes)])
            columns.append(["share", *(f"{self.share(outcome):.4f}" for outcome in outcomes)])
        if exact is not None:
            heading, digits = ("probability", 6) if counts is None else ("exact", 4)
            columns.append([heading, *(_probability(exact.get(o, 0), digits) for o in outcomes)])
        tallest = max(map(self.share, outcomes), default=0) or 1
        cells = [[*row, *more] for row, *more in zip(rows, *columns, strict=True)]
        return cells, [self.share(outcome) / tallest for outcome in outcomes]

    def notes(self) -> list[str]:
        """The lines under a table: what it leaves out, and for shots the distance from exact."""
        facts, hidden = self.facts, len(self.outcomes) - _MOST_ROWS
        notes = (
            [f"{hidden} less likely outcomes are not shown; --json has all"] if hidden > 0 else []
        )
        if self.counts is None:
            return notes + [f"aborted: {facts['aborted']:.6f}"] * bool(facts["aborted"])
        missing = None if self.exact is None else max(0.0, 1 - sum(self.exact.values()))
        if facts["aborted"] or (missing or 0) > SILENT:
            exact = "" if missing is None else f", exact {missing:.4f}"
            notes.append(
                f"aborted: {facts['aborted']} (share {facts['aborted'] / self.shots:.4f}{exact})"
            )
        if facts["invalid"]:
            notes.append(f"invalid: {facts['invalid']} (codes that stand for no value)")
        distance = (
            "too large to compute" if facts["distance"] is None else f"{facts['distance']:.4f}"
        )
        return [
            *notes,
            f"{self.shots} shots on {facts['backend']}; distance from exact: {distance}",
        ]

    def text(self) -> str:
        """The table for a terminal, with its bars and notes."""
        cells, bars = self.rows()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        lines[1:] = [
            f"{line}  {_bar(bar)}".rstrip() for line, bar in zip(lines[1:], bars, strict=True)
        ]
        return "\n".join([*lines, *self.notes()])


def _probability(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if value == 0 or value >= 10**-digits else f"{value:.0e}"


def _bar(length: float) -> str:
    whole, eighths = divmod(round(8 * _BAR * length), 8)
    return "█" * whole + " ▏▎▍▌▋▊▉"[eighths]
