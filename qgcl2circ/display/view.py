"""What is asked of a figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qgcl2circ.display.curves import Curve
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.importers.graphs import Graph


@dataclass(frozen=True)
class View:
    """`log` is for the probability or the curve; "both" is for the swept parameter too."""

    curves: Sequence[Curve] = ()
    log: bool | str = False
    graph: Graph | None = None
    positions: Mapping[Any, Any] | None = None
    title: str = ""
    label: str | None = None

    def __post_init__(self) -> None:
        if self.log not in (False, True, "both"):
            raise QGCLError(f'log is True, False or "both", not {self.log!r}')
        if self.log == "both" and not self.curves:
            raise QGCLError("only a curve can have two logarithmic axes")
        if self.graph and self.curves:
            raise QGCLError("a figure shows a graph or curves, and not both")


def require_one_vertex(names: Sequence[str]) -> None:
    if len(names) != 1:
        raise QGCLError(f"which of {listing(names)} holds the vertex?", hint="name only that one")
