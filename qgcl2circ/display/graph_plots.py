"""A graph, with each vertex coloured by its probability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import SAME_PLACE
from qgcl2circ.checker.semantics.marginals import Outcome
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.panels import SHADES, layers, panels, shading
from qgcl2circ.display.scales import literal
from qgcl2circ.display.series import caption, settings_of, shortened
from qgcl2circ.display.view import View, require_one_vertex
from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.importers.graphs import Graph

_MOST_PANELS, _MOST_NAMED, _MOST_ARROWS = 12, 40, 200
# Distances between all pairs give the best layout, but take quadratic time.
_MOST_BY_DISTANCES, _MOST_BY_SPRINGS = 300, 1000


def draw_graphs(
    distributions: Sequence[Distribution], graph: Graph, view: View, ax: Any
) -> list[Axes]:
    """A panel for each distribution, and another for its shots. All share one scale."""
    shown = [
        (", ".join(filter(None, [caption(setting), name * (found.counts is not None)])), chances)
        for setting, found in zip(shortened(settings_of(distributions)), distributions, strict=True)
        for name, table in layers(found).items()
        for chances in [_by_vertex(table, found.names, graph)]
    ]
    if len(shown) > _MOST_PANELS:
        raise QGCLError(
            f"that would be {len(shown)} graphs, and a figure holds {_MOST_PANELS}",
            hint="choose fewer points, or average them",
        )
    places = _places(graph, view.positions)
    side = 3.6 if len(shown) == 1 else 2.9 if len(shown) == 2 else 2.1
    drawn = panels(ax, len(shown), (side, side), columns=2 if len(shown) == 4 else 3)
    norm = shading((p for _, chances in shown for p in chances), bool(view.log))
    for axes, (title, chances) in zip(drawn, shown, strict=True):
        dots = _graph(axes, graph, places, chances, norm, side)
        axes.set_title(literal(title), fontsize="medium", pad=16)
    drawn[0].figure.colorbar(dots, ax=drawn, label="probability", shrink=0.8)
    return drawn


def _by_vertex(table: Mapping[Outcome, float], names: Sequence[str], graph: Graph) -> np.ndarray:
    require_one_vertex(names)
    # Text is a vertex's name, and an integer its number.
    numbers: dict[Any, int] = {str(name): k for k, name in enumerate(graph.vertices)}
    numbers.update((k, k) for k in range(len(graph.vertices)))
    chances = np.zeros(len(graph.vertices))
    for (value,), probability in table.items():
        if value not in numbers:
            raise QGCLError(f"`{names[0]}` can be {value}, which is no vertex of the graph")
        chances[numbers[value]] += probability
    return chances


def _places(graph: Graph, given: Mapping[Any, Any] | None) -> np.ndarray:
    names: Sequence[Any] = graph.vertices
    if given is not None:
        try:
            pairs = np.asarray_chkfinite([given[name] for name in names], float)
            return pairs.reshape(len(names), 2)
        except (LookupError, TypeError, ValueError):
            raise QGCLError("`positions` needs a pair (x, y) for each vertex") from None
    if all(isinstance(n, tuple) and [type(part) for part in n] == [int, int] for n in names):
        return np.array(names, float)
    try:
        with importing:
            import networkx
    except ImportError:
        raise RunError(
            "laying out a graph needs networkx", hint="pip install 'qgcl2circ[graphs]'"
        ) from None
    shape = networkx.empty_graph(len(names))
    shape.add_edges_from(_arcs(graph).tolist())
    if len(names) > _MOST_BY_SPRINGS:
        found = networkx.spectral_layout(shape)
    elif len(names) > _MOST_BY_DISTANCES or not networkx.is_connected(shape):
        found = networkx.spring_layout(shape, seed=0)
    else:
        found = networkx.kamada_kawai_layout(shape)
    places = np.array([found[k] for k in range(len(names))])
    return _apart(places) if len(names) <= _MOST_BY_DISTANCES else places


def _apart(places: np.ndarray) -> np.ndarray:
    """Vertices with the same neighbours can land on each other. These are pushed apart."""
    room = np.ptp(places, axis=0).max() * min(0.08, 0.5 / np.sqrt(len(places)))
    for _ in range(30):
        gaps = places[:, None] - places[None]
        lengths = np.maximum(np.linalg.norm(gaps, axis=2, keepdims=True), SAME_PLACE)
        places = places + (gaps * np.maximum(room / lengths - 1, 0)).sum(axis=1) / 4
    return places


def _arcs(graph: Graph) -> np.ndarray:
    """Pairs of vertices, without loops."""
    pairs = np.transpose(graph.matrix.nonzero())
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _graph(
    axes: Axes, graph: Graph, places: np.ndarray, chances: np.ndarray, norm: Normalize, side: float
) -> PathCollection:
    width = float(np.clip(28 * side / np.sqrt(len(places)), 1.5, 4.2 * side))
    arcs = set(map(tuple, _arcs(graph).tolist()))
    one_way = {(u, v) for u, v in arcs if (v, u) not in arcs} if len(arcs) <= _MOST_ARROWS else ()
    edges = sorted({(min(arc), max(arc)) for arc in arcs.difference(one_way)})
    style: dict[str, Any] = {"color": "0.65", "linewidth": min(0.8, width / 10), "zorder": 1}
    axes.add_collection(LineCollection([places[list(edge)] for edge in edges], **style))
    for u, v in sorted(one_way):
        arrow = {"arrowstyle": "-|>", "shrinkA": width / 2, "shrinkB": width / 2, **style}
        axes.annotate("", places[v], places[u], arrowprops=arrow, zorder=1)
    # The likeliest lie on top.
    order = np.argsort(chances, kind="stable")
    dots = axes.scatter(
        places[order, 0],
        places[order, 1],
        s=width**2,
        c=chances[order],
        cmap=SHADES,
        norm=norm,
        edgecolors="0.25",
        linewidths=min(0.6, width / 20),
        zorder=2,
        clip_on=False,
    )
    if len(places) <= (_MOST_NAMED if side > 2.5 else _MOST_NAMED // 4):
        _name_vertices(axes, graph, places, np.ma.filled(norm(chances), 0), width)
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    reach = 0.57 * (np.ptp(places, axis=0).max() or 1) * np.array([-1, 1])
    axes.set(xlim=middle[0] + reach, ylim=middle[1] + reach, aspect="equal")
    axes.set_axis_off()
    return dots


def _name_vertices(
    axes: Axes, graph: Graph, places: np.ndarray, darkness: np.ndarray, width: float
) -> None:
    """Short names go inside their vertices, and others above."""
    names = [literal(str(name)) for name in graph.vertices]
    is_inside = max(map(len, names)) <= 2
    for name, place, dark in zip(names, places, darkness, strict=True):
        axes.annotate(
            name,
            place,
            (0, 0 if is_inside else width / 2 + 6),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=7 if is_inside else 8,
            color="white" if is_inside and dark > 0.5 else "black",
            path_effects=[] if is_inside else [withStroke(linewidth=2.5, foreground="white")],
        )
