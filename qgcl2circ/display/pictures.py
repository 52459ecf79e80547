"""The public `plot`. matplotlib is imported only when a figure is wanted."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np

from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.files import suffix_of, write_atomically
from qgcl2circ.base.threads import importing
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.display.curves import curves_from, warn_if_misleading
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.series import distributions_of
from qgcl2circ.display.view import View
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.frontend.loading import Recipe
from qgcl2circ.importers.graphs import Graph, as_graph
from qgcl2circ.ir.program import Program

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PRINT_DPI = 300
_settings = Lock()
_SVG_ID = re.compile(rb'((?: id="|href="#|url\(#)\w*?)([0-9a-f]{10})(?=[")])')


def image_format(path: str | Path) -> str:
    """The suffix, which must be .png, .svg or .pdf, in lower case and without its dot."""
    form = suffix_of(path)
    if form not in ("png", "svg", "pdf"):
        raise QGCLError(
            f"cannot tell what kind of picture {path} is", hint="end it in .png, .svg or .pdf"
        )
    return form


def image_bytes(figure: Figure, form: str, dpi: float = 130) -> bytes:
    """With no date and no random ids, so that the same input gives the same bytes."""
    with importing:
        from matplotlib import rcParams

    buffer = BytesIO()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    dpi = min(dpi, 16_000 / max(figure.get_size_inches()))
    with _settings:
        # Journals refuse the Type 3 fonts that matplotlib embeds by default.
        before, rcParams["pdf.fonttype"] = rcParams["pdf.fonttype"], 42
        try:
            figure.savefig(buffer, format=form, dpi=dpi, metadata=metadata)
        finally:
            rcParams["pdf.fonttype"] = before
    if form != "svg":
        return buffer.getvalue()
    # matplotlib fixes its ids only through a setting that all threads share.
    numbers: dict[bytes, bytes] = {}
    return _SVG_ID.sub(
        lambda found: found[1] + numbers.setdefault(found[2], b"%010d" % len(numbers)),
        buffer.getvalue(),
    )


def plot_distributions(
    distributions: Sequence[Distribution], path: str | Path | None, view: View, ax: Any = None
) -> Figure:
    """One figure for them all, which is also saved if there is a `path`."""
    with importing:
        from qgcl2circ.display.plots import figure_of

    form = None if path is None else image_format(path)
    figure = figure_of(distributions, view, ax)
    if path is not None and form:
        write_atomically(path, image_bytes(figure, form, _PRINT_DPI))
    return figure


@guarded()
def plot(
    result: Any,
    *names: str,
    path: str | Path | None = None,
    ax: Any = None,
    curve: Any = None,
    log: bool | str = False,
    graph: Any = None,
    positions: Mapping[Any, Any] | None = None,
    title: str = "",
    label: str | None = None,
) -> Figure:
    """The exact distribution and any counts, as a figure that is also saved if `path` is given.

    A list, such as `exact.steps("p")` or a sweep, gives one row for each item. With `curve`, it
    gives a line: "mean", "variance", "std", "aborted", an outcome such as "p=0", or a function of
    the probabilities. `graph` colours the vertices of a graph, or of the parameter of that name.
    `ax` is matplotlib axes to draw on, and `label` is for their legend. In `title` and `label`,
    `$...$` is mathematics.
    """
    if isinstance(graph, str) and isinstance(result, Exact):
        graph = graph_parameter(result.program, graph)
    if positions is None and hasattr(graph, "nodes"):
        placed = dict(graph.nodes(data="pos"))
        positions = None if any(place is None for place in placed.values()) else placed
    shape = None if graph is None else _graph_from(graph)
    found = distributions_of(result, names, shape.vertices if shape else ())
    view = View(
        curves_from(curve, found[0].names), log, shape, positions, _text(title) or "", _text(label)
    )
    warn_if_misleading(view.curves, found)
    return plot_distributions(found, path, view, ax)


def _text(given: Any) -> str | None:
    """Faulty mathematics is refused now, since matplotlib finds it only when it draws."""
    with importing:
        from matplotlib.cbook import is_math_text
        from matplotlib.mathtext import MathTextParser

    if given is None:
        return None
    for line in filter(is_math_text, str(given).split("\n")):
        try:
            MathTextParser("path").parse(line)
        except ValueError as error:
            cause = str(error).strip().splitlines()[-1]
            raise QGCLError(
                f"cannot typeset `{line}`: {cause}", hint=r"write \$ for a dollar sign"
            ) from None
    return str(given)


def graph_parameter(program: Program, name: str) -> Graph:
    """A parameter that was given a graph, or that is a square matrix."""
    if name not in program.params:
        raise QGCLError(
            f"the program has no parameter `{name}`",
            hint=f"it has: {listing(program.params) or 'none'}",
        )
    given = program.rebuild.values.get(name) if isinstance(program.rebuild, Recipe) else None
    return _graph_from(given if isinstance(given, Graph) else program.params[name])


def _graph_from(value: Any) -> Graph:
    with importing:
        from scipy.sparse import coo_array

    with suppress(TypeError, ValueError):
        if graph := as_graph(value) or as_graph(coo_array(np.array(value, complex, ndmin=2))):
            if len(graph.vertices) > 1 or not np.isscalar(value):
                return graph
    raise QGCLError(
        f"a graph is a networkx graph or a square matrix, not a {type(value).__name__}",
        hint="only the result of `simulate` knows a graph by its parameter's name",
    )
