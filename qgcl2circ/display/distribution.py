"""Exact probabilities and counts side by side: what tables, plots and JSON are made from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from qgcl2circ.base.tolerances import SILENT
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.checker.semantics.marginals import Marginal, Outcome, outcome_order, sizes_of
from qgcl2circ.ir.program import Program
from qgcl2circ.runtime.execute.sampled import Sampled

_BAR, _MOST_ROWS = 30, 200


@dataclass(frozen=True)
class Distribution:
    """`exact` is None if it is unknown, and `counts` if nothing was run. `facts` go into JSON.

    `sizes` has those of the names that are registers. `mitigated` is the estimate with readout
    error corrected, if the run asked for it.
    """

    title: str
    names: tuple[str, ...]
    exact: dict[Outcome, float] | None
    counts: dict[Outcome, int] | None = None
    shots: int = 0
    facts: dict[str, Any] = field(default_factory=dict)
    sizes: Mapping[str, int] = field(default_factory=dict)
    mitigated: dict[Outcome, float] | None = None

    @staticmethod
    def of(
        result: Exact | Sampled | Marginal, names: Sequence[str] = (), title: str = ""
    ) -> Distribution:
        """A result's distribution over some names, or by default over its own."""
        if isinstance(result, Exact):
            return Distribution.of(result.marginal(*names), title=title or result.program.name)
        if isinstance(result, Marginal):
            facts = {"aborted": result.aborted}
            return Distribution(title, result.names, result.table, facts=facts, sizes=result.sizes)
        names = result.names(*names)
        found = {
            "aborted": result.aborted,
            "invalid": result.invalid,
            "shots": result.shots,
            "backend": result.backend,
            "distance": result.distance(*names),
        }
        if result.invalid or result.readout:
            found["estimate_distance"] = result.estimate_distance(*names)
        exact, counts = result.exact(*names), result.table(names)
        tables = {name: codes.table for name, codes in result.layout.encoding.items()}
        sizes = {
            n: t.stop for n, t in tables.items() if isinstance(t, range) and t == range(t.stop)
        }
        mitigated = result.estimates(names) if result.readout else None
        return Distribution(
            title or result.title, names, exact, counts, result.shots, found, sizes, mitigated
        )

    def by_vertex(self, program: Program, graph: str | None) -> Distribution:
        """With the vertices' names for the values of variables that can hold them all."""
        if graph is None:
            return self
        sized = replace(self, sizes=sizes_of(program, self.names))
        return sized.with_vertices(program.vertex_names(graph))

    def with_vertices(self, vertices: Sequence[Hashable]) -> Distribution:
        holds = [self.sizes.get(name) == len(vertices) for name in self.names]

        def named(table: Any) -> Any:
            pairs = (zip(holds, outcome, strict=True) for outcome in table or ())
            keys = (
                tuple(str(vertices[v]) if is_vertex else v for is_vertex, v in p) for p in pairs
            )
            return table and dict(zip(keys, table.values(), strict=True))

        return replace(
            self,
            exact=named(self.exact),
            counts=named(self.counts),
            mitigated=named(self.mitigated),
        )

    @property
    def outcomes(self) -> list[Outcome]:
        """Those that have a probability or a count, in order."""
        tables = self.exact, self.counts, self.mitigated
        return sorted(dict.fromkeys(o for table in tables for o in table or ()), key=outcome_order)

    def share(self, outcome: Outcome) -> float:
        """The share of all shots if there are any, and otherwise the probability."""
        if self.counts is not None:
            return self.counts.get(outcome, 0) / self.shots
        return (self.exact or {}).get(outcome, 0.0)

    @property
    def valid_shots(self) -> int:
        return self.shots - self.facts.get("invalid", 0)

    @cached_property
    def shares(self) -> dict[Outcome, float]:
        """What the shots say of the probabilities, as `Sampled.probabilities` does."""
        if self.mitigated is not None:
            return self.mitigated
        return {outcome: n / self.valid_shots for outcome, n in (self.counts or {}).items()}

    @property
    def estimate_name(self) -> str | None:
        """The column and JSON key of `shares`, unless they are just the shares of all shots."""
        if self.mitigated is not None:
            return "mitigated"
        return "estimate" if self.valid_shots < self.shots else None

    @property
    def shots_label(self) -> str:
        label = f"{self.shots} shots on {self.facts['backend']}"
        return label if self.mitigated is None else f"{label}, mitigated"

    def to_json(self) -> dict[str, Any]:
        """Every outcome that was seen, or without shots every possible one, and the `facts`."""

        def entry(outcome: Outcome) -> dict[str, Any]:
            values = {n: v for n, v in zip(self.names, outcome, strict=True) if v is not None}
            exact = None if self.exact is None else self.exact.get(outcome, 0.0)
            if self.counts is None:
                return {"values": values, "probability": exact}
            found = {"values": values, "count": self.counts.get(outcome, 0), "exact": exact}
            if self.estimate_name:
                found[self.estimate_name] = self.shares.get(outcome, 0.0)
            return found

        listed = self.exact if self.counts is None else {**self.counts, **(self.mitigated or {})}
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
        if name := self.estimate_name:
            columns.append([name, *(f"{self.shares.get(o, 0):.4f}" for o in outcomes)])
        if exact is not None:
            heading, digits = ("probability", 6) if counts is None else ("exact", 4)
            columns.append([heading, *(_probability(exact.get(o, 0), digits) for o in outcomes)])
        bars = [self.share(o) if counts is None else self.shares.get(o, 0) for o in outcomes]
        tallest = max(bars, default=0) or 1
        cells = [[*row, *more] for row, *more in zip(rows, *columns, strict=True)]
        return cells, [bar / tallest for bar in bars]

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
        notes.append(f"{self.shots} shots on {facts['backend']}; distance from exact: {distance}")
        if (better := facts.get("estimate_distance")) is not None:
            what = "the estimate" if self.mitigated is None else "the mitigated estimate"
            basis = f", from {self.valid_shots} valid shots" if facts["invalid"] else ""
            notes.append(f"distance of {what}{basis}: {better:.4f}")
        return notes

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
