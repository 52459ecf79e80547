"""Bars and heat maps, and the choice among all kinds of plot."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qgcl2circ.checker.semantics.marginals import Outcome
from qgcl2circ.display import scales, sharing
from qgcl2circ.display.curve_plots import draw_curves
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.graph_plots import draw_graphs
from qgcl2circ.display.panels import (
    SHADES,
    figure_around,
    layers,
    next_style,
    panels,
    shading,
    tidy,
)
from qgcl2circ.display.scales import Scale
from qgcl2circ.display.scales import literal as literal
from qgcl2circ.display.series import caption, settings_of, shortened
from qgcl2circ.display.view import View

# Past so many slots a bar would be thinner than a line, and a cell than can be seen.
_MOST_BARS, _MOST_CELLS = 160, 256
# A few points on a plane need larger cells, or they are specks.
_FEW_POINTS, _MOST_CELLS_FOR_FEW = 128, 64
_MOST_HISTORIES = 4
Cells = dict[str, dict[tuple[Hashable, Hashable], float]]


def figure_of(distributions: Sequence[Distribution], view: View, ax: Any = None) -> Figure:
    """Bars for one variable, a heat map for two, and for a sweep one row for each value."""
    first = distributions[0]
    if view.curves:
        drawn = draw_curves(distributions, view, ax)
    elif view.graph:
        drawn = draw_graphs(distributions, view.graph, view, ax)
    elif len(distributions) > 1:
        drawn = _rows(distributions, view, ax)
    elif len(first.names) == 2:
        drawn = _plane(first, view, ax)
    else:
        drawn = panels(ax, 1, (4.6, 3.1))
        _bars(drawn[0], first, view)
    if view.title and len(drawn) > 1 and ax is None:
        figure_around(drawn[0]).suptitle(view.title)
    elif view.title:
        is_under_legend = drawn[0].get_legend() and not view.curves
        drawn[0].set_title(view.title, pad=24 if is_under_legend else None)
    return figure_around(drawn[0])


def _scale(
    outcomes: Sequence[Outcome], names: Sequence[str], found: Sequence[Distribution]
) -> Scale:
    return scales.of_outcomes(outcomes, [_size(one, names) for one in found])


def _size(distribution: Distribution, names: Sequence[str]) -> int:
    return distribution.sizes.get(names[0], 0) if len(names) == 1 else 0


def _bars(axes: Axes, distribution: Distribution, view: View) -> None:
    size = _size(distribution, distribution.names)
    scale = sharing.common_scale(axes, distribution.outcomes, size)
    is_shared, is_narrow = axes.has_data(), scale.count > _MOST_BARS
    found = layers(distribution)
    for order, (name, table) in enumerate(reversed(found.items())):
        places, heights = [scale.place(outcome) for outcome in table], list(table.values())
        label = literal(name) if order or view.label is None else view.label
        style: dict[str, Any] = {"color": next_style(axes)[0], "label": label}
        drawn: Any
        if order or is_shared:
            style.update(markersize=2 if len(places) > 60 else 4, clip_on=bool(view.log))
            (drawn,) = axes.plot(places, heights, "o", **style)
        elif is_narrow:
            drawn = axes.vlines(places, 0, heights, linewidth=1.2, **style)
        else:
            drawn = axes.bar(places, heights, 0.8 * scale.step, **style)
        sharing.remember(axes, sharing.Series(drawn, list(table), size))
    left, right = scale.ends()
    axes.update_datalim([(left, 1), (right, 1)], updatey=False)
    axes.margins(x=0.02)
    scale.label(axes.xaxis, ", ".join(distribution.names))
    axes.set_ylabel("probability")
    if view.log and any(p > 0 for table in found.values() for p in table.values()):
        axes.set_yscale("log")
    else:
        axes.autoscale(axis="y")
        axes.set_ylim(bottom=0)
    tidy(axes, distribution.counts is not None or view.label is not None, is_full=True)


def _plane(distribution: Distribution, view: View, ax: Any) -> list[Axes]:
    cells: Cells = {
        name: {(outcome[:1], outcome[1:]): p for outcome, p in table.items()}
        for name, table in layers(distribution).items()
    }
    across, up = (
        (_scale([o[k : k + 1] for o in distribution.outcomes], [name], [distribution]), name)
        for k, name in enumerate(distribution.names)
    )
    is_sparse = len(distribution.outcomes) <= _FEW_POINTS
    is_large = min(across[0].count, up[0].count) > 2 * _MOST_CELLS_FOR_FEW
    most = _MOST_CELLS_FOR_FEW if is_sparse and is_large else _MOST_CELLS
    return _heat_maps(cells, across, up, view, ax, most)


def _rows(distributions: Sequence[Distribution], view: View, ax: Any) -> list[Axes]:
    settings = settings_of(distributions)
    titles = _panel_titles(distributions, settings, ax)
    row_numbers: Sequence[int] = range(len(settings))
    if titles:
        steps = sorted({int(one["step"]) for one in settings})
        row_numbers = [bisect_left(steps, int(one["step"])) for one in settings]
        settings = [{"step": str(step)} for step in steps]
    cells: Cells = defaultdict(dict)
    for k, (row, distribution) in enumerate(zip(row_numbers, distributions, strict=True)):
        for name, table in layers(distribution).items():
            cells[titles[k] if titles else name].update({(o, row): p for o, p in table.items()})
    names = distributions[0].names
    columns = _scale([o for one in distributions for o in one.outcomes], names, distributions)
    rows = scales.of_settings(settings)
    return _heat_maps(cells, (columns, ", ".join(names)), rows, view, ax, _MOST_CELLS)


def _panel_titles(
    distributions: Sequence[Distribution], settings: Sequence[Mapping[str, str]], ax: Any
) -> list[str]:
    """A title for each, if they are a few histories of one length that can stand side by side."""
    is_exact = all(one.counts is None for one in distributions)
    if not is_exact or not all(one.get("step", "").isdecimal() for one in settings):
        return []
    names = [k for k in settings[0] if k != "step" and len({one[k] for one in settings}) > 1]
    titles = [caption({name: one[name] for name in names}) for one in shortened(settings)]
    count, steps = len(set(titles)), len({one["step"] for one in settings})
    has_room = count <= _MOST_HISTORIES if ax is None else count == np.size(ax)
    return titles if has_room and min(count, steps) > 1 and count * steps == len(titles) else []


def _heat_maps(
    cells: Cells, across: tuple[Scale, str], up: tuple[Scale, str], view: View, ax: Any, most: int
) -> list[Axes]:
    drawn = panels(ax, len(cells), (4.1 if len(cells) == 1 else 3.3, 3.4))
    norm = shading((p for table in cells.values() for p in table.values()), bool(view.log))
    for axes, (name, table) in zip(drawn, cells.items(), strict=True):
        grid, extent = _grid(table, across[0], up[0], most)
        image = axes.imshow(
            grid, SHADES, norm, aspect="auto", interpolation="none", origin="lower", extent=extent
        )
        across[0].label(axes.xaxis, across[1])
        up[0].label(axes.yaxis, up[1])
        axes.set(xlim=across[0].ends(), ylim=up[0].ends())
        # A frame on the picture would hide a peak at its edge.
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_position(("outward", 3))
        if list(cells) != ["exact"]:
            axes.set_title(literal(name), fontsize="medium")
    drawn[0].figure.colorbar(image, ax=drawn, label="probability")
    return drawn


def _grid(
    table: Mapping[Any, float], columns: Scale, rows: Scale, most: int
) -> tuple[np.ndarray, Any]:
    """Slots that have to share a cell show their largest, so that no peak is lost."""
    wide, tall = (1 << ((scale.count - 1) // most).bit_length() for scale in (columns, rows))
    grid = np.zeros((-(-rows.count // tall), -(-columns.count // wide)))
    ys = np.array([rows.slots[row] // tall for _, row in table], int)
    xs = np.array([columns.slots[column] // wide for column, _ in table], int)
    np.maximum.at(grid, (ys, xs), list(table.values()))
    extent = (*columns.ends(grid.shape[1] * wide), *rows.ends(grid.shape[0] * tall))
    return grid, extent
