"""Plots of distributions. They use no window and leave pyplot's state alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import gcd
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from qgcl2circ import limits
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.semantics.exact import Outcome, outcome_order

_BLUE, _ORANGE = "#3b75af", "#d9541e"
_MOST_CELLS = 2048


def literal(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


class _Scale:
    """Positions for outcomes: integers keep their spacing, and labels their order."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes = sorted(set(outcomes), key=outcome_order)
        numbers = [o[0] for o in self.outcomes if len(o) == 1 and isinstance(o[0], int)]
        if numbers and len(numbers) == len(self.outcomes):
            spaced = range(
                numbers[0], numbers[-1] + 1, gcd(*(n - numbers[0] for n in numbers)) or 1
            )
            self.outcomes = [(n,) for n in spaced] if not spaced[_MOST_CELLS:] else self.outcomes
        self.position = {outcome: k for k, outcome in enumerate(self.outcomes)}

    def label(self, axis: Axis, name: str) -> None:
        def text(position: float, _: Any) -> str:
            if position != int(position) or not 0 <= position < len(self.outcomes):
                return ""
            return literal(
                ", ".join("-" if v is None else str(v) for v in self.outcomes[int(position)])
            )

        wordy = any(len(outcome) > 1 for outcome in self.outcomes) and isinstance(axis, XAxis)
        axis.set_major_locator(MaxNLocator(32 if wordy else 12, integer=True, min_n_ticks=1))
        axis.set_major_formatter(FuncFormatter(text))
        axis.set_tick_params(labelrotation=90 * wordy)
        axis.set_label_text(literal(name))


def _layers(distribution: Distribution) -> dict[str, Mapping[Outcome, float]]:
    layers: dict[str, Mapping[Outcome, float]] = {}
    if distribution.exact is not None:
        layers["exact"] = distribution.exact
    if distribution.counts is not None:
        name = f"{distribution.shots} shots on {distribution.facts['backend']}"
        layers[name] = {outcome: distribution.share(outcome) for outcome in distribution.counts}
    return layers


def figure_of(distributions: Sequence[Distribution]) -> Figure:
    """Bars for one variable, a heat map for two, and for a sweep one row for each value."""
    first = distributions[0]
    if len(distributions) > 1:
        return _sweep(distributions)
    if len(first.names) == 2:
        layers = {n: {(o[:1], o[1:]): p for o, p in t.items()} for n, t in _layers(first).items()}
        return _heat_maps(layers, first.names[0], first.names[1], first.title)
    figure = Figure(figsize=(7.5, 3.6), layout="constrained")
    _bars(figure.add_subplot(), first)
    return figure


def _bars(axes: Axes, distribution: Distribution) -> None:
    scale = _Scale(distribution.outcomes)
    for order, (name, table) in enumerate(reversed(_layers(distribution).items())):
        places, heights = [scale.position[o] for o in table], list(table.values())
        if order:
            axes.plot(places, heights, "o", color=_ORANGE, markersize=4, label=literal(name))
        elif len(places) > _MOST_CELLS // 4:
            axes.vlines(places, 0, heights, color=_BLUE, label=literal(name))
        else:
            axes.bar(places, heights, color=_BLUE, label=literal(name))
    scale.label(axes.xaxis, ", ".join(distribution.names))
    axes.set(ylabel="probability", title=literal(distribution.title))
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)


def _sweep(distributions: Sequence[Distribution]) -> Figure:
    settings = [d.title.partition(" = ") for d in distributions]
    is_numeric = all(value.lstrip("-").isdigit() for _, _, value in settings)
    layers: dict[str, dict[tuple[Outcome, Outcome], float]] = defaultdict(dict)
    for distribution, (_, _, value) in zip(distributions, settings, strict=True):
        row = (int(value) if is_numeric else distribution.title,)
        for name, table in _layers(distribution).items():
            layers[name].update({(outcome, row): p for outcome, p in table.items()})
    return _heat_maps(layers, ", ".join(distributions[0].names), settings[0][0] * is_numeric, "")


def _heat_maps(
    layers: Mapping[str, Mapping[tuple[Outcome, Outcome], float]], across: str, up: str, title: str
) -> Figure:
    cells = [cell for table in layers.values() for cell in table] or [((None,), (None,))]
    columns, rows = (_Scale([cell[k] for cell in cells]) for k in (0, 1))
    limits.MEMORY.check(len(rows.outcomes) * len(columns.outcomes))
    figure = Figure(figsize=(1.4 + 4.4 * len(layers), 4.2), layout="constrained")
    panels = figure.subplots(1, len(layers), squeeze=False)[0]
    # The square root keeps a spreading walk visible beside its bright start.
    norm = PowerNorm(
        0.5, 0, max((p for table in layers.values() for p in table.values()), default=1)
    )
    for axes, (name, table) in zip(panels, layers.items(), strict=True):
        grid = np.zeros((len(rows.outcomes), len(columns.outcomes)))
        for (column, row), probability in table.items():
            grid[rows.position[row], columns.position[column]] = probability
        image = axes.imshow(
            grid, origin="lower", aspect="auto", cmap="magma", norm=norm, interpolation="nearest"
        )
        columns.label(axes.xaxis, across)
        rows.label(axes.yaxis, up)
        axes.set_title(literal(name))
    figure.colorbar(image, ax=panels, label="probability")
    figure.suptitle(literal(title))
    return figure
