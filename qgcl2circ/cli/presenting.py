"""Distributions as text, JSON, CSV and pictures, for the commands that give them."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

from qgcl2circ.base.files import require_writable, write_atomically
from qgcl2circ.cli.console import emit
from qgcl2circ.display.curves import Curve, curves_from, warn_if_misleading
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.pictures import graph_parameter, image_format, plot_distributions
from qgcl2circ.display.spreadsheet import as_csv, rows_of
from qgcl2circ.display.view import View, require_one_vertex
from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs import Graph
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Variable


@dataclass(frozen=True)
class Outputs:
    """What the flags ask for. Made before the work, it refuses what could not be given after."""

    json: bool
    plot: str | None = None
    csv: str | None = None
    curves: Sequence[str] | None = None
    log: bool = False
    loglog: bool = False
    graph_name: str | None = None

    def __post_init__(self) -> None:
        if self.plot:
            image_format(self.plot)
            require_writable(self.plot)
        elif self.log or self.loglog or self.graph_name:
            raise QGCLError(
                "--log, --loglog and --graph change a picture", hint="add --plot OUT.png"
            )
        if self.csv == "-" and self.json:
            raise QGCLError("--json and --csv - both want standard output")
        if self.csv not in (None, "-"):
            require_writable(self.csv or "")

    def view(self, names: Sequence[str], graph: Graph | None = None) -> View:
        """The figure for results with these names."""
        if graph:
            require_one_vertex(names)
        return View(curves_from(self.curves, names), "both" if self.loglog else self.log, graph)

    def view_for(self, program: Program, measured: Sequence[str], swept: Container[str]) -> View:
        """The same for results that are yet to come."""
        if self.graph_name in swept:
            raise QGCLError(f"--graph shows one graph, and `{self.graph_name}` is swept")
        everything = (*(variable.name for variable in program.variables), *program.records)
        graph = graph_parameter(program, self.graph_name) if self.graph_name else None
        names = program.expand(measured) or everything
        view = self.view(names, graph)
        # A mean of labels is refused now, and not after the work.
        labels = tuple(_a_label(program.variable(name)) for name in names)
        for curve in view.curves:
            curve.exact(Distribution("", names, {labels: 1.0}))
        return view

    def present(self, found: Sequence[Distribution], batch: bool, view: View, **more: Any) -> None:
        """Print, and save the files. `more` goes into the JSON."""
        warn_if_misleading(view.curves, found)
        if self.csv == "-":
            print(as_csv(rows_of(found, view.curves)).replace("\r\n", "\n"), end="")
        else:
            data = {**as_json(found, batch, view.curves), **more} if self.json else None
            emit(data, lambda: as_text(found, batch, view.curves), self.json)
        # The numbers come first, since a figure can still be refused.
        if self.csv and self.csv != "-":
            write_atomically(self.csv, as_csv(rows_of(found, view.curves)))
        if self.plot:
            plot_distributions(found, self.plot, view)


def _a_label(variable: Variable | None) -> str | None:
    values = variable.values if variable and isinstance(variable.values, tuple) else ()
    return next((value for value in values if isinstance(value, str)), None)


def as_json(found: Sequence[Distribution], batch: bool, curves: Sequence[Curve]) -> dict[str, Any]:
    def entry(one: Distribution) -> dict[str, Any]:
        values = {c.label: s.value if (s := c.sampled(one)) else c.exact(one) for c in curves}
        numbers = {label: None if v is None or isnan(v) else v for label, v in values.items()}
        return {**one.to_json(), **({"curves": numbers} if curves else {})}

    if not batch:
        return entry(found[0])
    return {"results": [{"title": one.title, **entry(one)} for one in found]}


def as_text(found: Sequence[Distribution], batch: bool, curves: Sequence[Curve]) -> str:
    if not curves:
        return "\n\n".join(f"{one.title}\n" * batch + one.text() for one in found)
    cells = [
        [
            f"{cell:.6g}" if isinstance(cell, float) else "-" if cell is None else cell
            for cell in row
        ]
        for row in rows_of(found, curves)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)
