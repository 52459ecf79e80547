"""The public `plot` and `draw`. matplotlib is imported only when a figure is wanted."""

from __future__ import annotations

import re
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

from qgcl2circ import limits
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.display import diagram
from qgcl2circ.display.diagram_text import as_text
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.errors import QGCLError
from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.files import write_atomically
from qgcl2circ.program.program import Program
from qgcl2circ.semantics.exact import Exact

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_SVG_ID = re.compile(rb'((?: id="|href="#|url\(#)\w*?)([0-9a-f]{10})(?=[")])')


def image_format(path: str | Path) -> str:
    """The suffix, which must be .png, .svg or .pdf, in lower case and without its dot."""
    form = Path(path).suffix.lower().lstrip(".")
    if form not in ("png", "svg", "pdf"):
        raise QGCLError(
            f"cannot tell what kind of picture {path} is", hint="end it in .png, .svg or .pdf"
        )
    return form


def image_bytes(figure: Figure, form: str) -> bytes:
    """With no date and no random ids, so that the same input gives the same bytes."""
    buffer = BytesIO()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    dpi = min(130, 16_000 / max(figure.get_size_inches()))
    figure.savefig(buffer, format=form, dpi=dpi, metadata=metadata)
    if form != "svg":
        return buffer.getvalue()
    # matplotlib fixes its ids only through a setting that all threads share.
    numbers: dict[bytes, bytes] = {}
    return _SVG_ID.sub(
        lambda found: found[1] + numbers.setdefault(found[2], b"%010d" % len(numbers)),
        buffer.getvalue(),
    )


def plot_distributions(distributions: Sequence[Distribution], path: str | Path | None) -> Figure:
    """One figure for them all, which is also saved if there is a `path`."""
    from qgcl2circ.display.plots import figure_of

    figure = figure_of(distributions)
    if path is not None:
        write_atomically(path, image_bytes(figure, image_format(path)))
    return figure


def plot(
    result: Exact | Sampled | Sequence[Exact | Sampled], *names: str, path: str | Path | None = None
) -> Figure:
    """The exact distribution and any counts, as a figure that is also saved if `path` is given.

    A list of results, such as a sweep, gives one row for each.
    """
    if isinstance(result, Exact | Sampled):
        return plot_distributions([Distribution.of(result, names)], path)
    if not result:
        raise QGCLError("there is no result to plot")
    rows = [
        Distribution.of(item, names, f"run = {k}" if isinstance(item, Exact) else "")
        for k, item in enumerate(result, 1)
    ]
    return plot_distributions(rows, path)


def diagram_of(subject: Program | Compiled) -> diagram.Diagram:
    with limits.stack_checked():
        if isinstance(subject, Compiled):
            return diagram.of_circuit(subject.circuit)
        return diagram.of_program(subject)


def draw(subject: Program | Compiled, path: str | Path | None = None, width: int = 100) -> str:
    """A program at the level of multiplexors, or a compiled circuit gate by gate, as text.

    With `path`, it is also saved as .txt, .png, .svg or .pdf.
    """
    found = diagram_of(subject)
    text = as_text(found, width)
    if path is not None and Path(path).suffix.lower() == ".txt":
        write_atomically(path, text + "\n")
    elif path is not None:
        from qgcl2circ.display.diagram_figure import as_figure

        write_atomically(path, image_bytes(as_figure(found), image_format(path)))
    return text
