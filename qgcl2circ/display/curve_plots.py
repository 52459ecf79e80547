"""Curves against time or a swept parameter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import nan
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qgcl2circ.display import sharing
from qgcl2circ.display.curves import Curve
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.panels import COLOURS, next_colour, panels, tidy
from qgcl2circ.display.scales import literal
from qgcl2circ.display.series import caption, number_in, settings_of
from qgcl2circ.display.view import View
from qgcl2circ.errors import QGCLError

_MOST_MARKED = 40
Line = list[tuple[float, Distribution]]


def draw_curves(distributions: Sequence[Distribution], view: View, ax: Any) -> list[Axes]:
    """One parameter runs across, and each setting of the others has a line."""
    settings = settings_of(distributions)
    if not settings[0]:
        raise QGCLError("a curve needs a sweep, or the steps of a loop")
    across = _across(settings)
    numbers = {one[across]: number_in(one[across]) for one in settings}
    (axes,) = panels(ax, 1, (4.1, 3.2))
    categories = sharing.common_categories(axes, numbers, None not in numbers.values())
    places = categories.slots if categories else numbers
    lines: dict[tuple[tuple[str, str], ...], Line] = defaultdict(list)
    for setting, found in zip(settings, distributions, strict=True):
        others = tuple(item for item in setting.items() if item[0] != across)
        lines[others].append((places[setting[across]] or 0, found))
    # More lines than colours are draws of one thing, and need no names.
    is_crowd = len(lines) > len(COLOURS)
    for curve in view.curves:
        shared = next_colour(axes) if is_crowd else None
        for k, (others, line) in enumerate(lines.items()):
            parts = [view.label, literal(curve.label) * (len(view.curves) > 1)]
            parts.append(literal(caption(dict(others))) * (len(lines) > 1 and not is_crowd))
            label = "" if is_crowd and k else ", ".join(filter(None, parts))
            line.sort(key=lambda item: item[0])
            _line(axes, curve, line, label, shared, is_joined=not categories)
    sharing.remember_categories(axes, categories)
    if categories:
        categories.label(axes.xaxis, across)
        axes.set_xlim(categories.ends())
    elif all(isinstance(number, int) for number in numbers.values()):
        axes.xaxis.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
    axes.set_xlabel(literal(across))
    axes.set_ylabel(literal(_quantity(view.curves)))
    _take_logarithms(axes, view.log, is_numeric=not categories)
    tidy(axes, bool(axes.get_legend_handles_labels()[0]))
    return [axes]


def _across(settings: Sequence[Mapping[str, str]]) -> str:
    """Time if there is any, and else the numeric parameter with the most values."""

    def merit(name: str) -> tuple[bool, bool, bool, int]:
        labels = {one[name] for one in settings}
        is_numeric = name != "run#" and all(number_in(label) is not None for label in labels)
        return len(labels) > 1, name.rstrip("'") == "step", is_numeric, len(labels)

    return max(reversed(list(settings[0])), key=merit)


def _quantity(curves: Sequence[Curve]) -> str:
    if len(curves) == 1:
        return curves[0].label
    return "probability" * all(curve.label.startswith(("P(", "probability")) for curve in curves)


def _line(
    axes: Axes, curve: Curve, line: Line, label: str, crowd_colour: str | None, is_joined: bool
) -> None:
    colour = crowd_colour or next_colour(axes)
    exact = [nan if (value := curve.exact(found)) is None else value for _, found in line]
    sampled = [(place, *seen) for place, found in line if (seen := curve.sampled(found))]

    def named(kind: str) -> str:
        return ", ".join(filter(None, [label, literal(kind) * bool(sampled and not crowd_colour)]))

    is_marked = not is_joined or (len(line) <= _MOST_MARKED and not sampled and not crowd_colour)
    if not np.isnan(exact).all():
        axes.plot(
            [place for place, _ in line],
            exact,
            ("_" if sampled else "o") * is_marked + "-" * is_joined,
            color=colour,
            markersize=12 if sampled else 3.5,
            label=named("exact"),
            linewidth=0.5 if crowd_colour else None,
            alpha=0.3 if crowd_colour else None,
        )
    if sampled:
        shots = next(found.shots_label for _, found in line if found.counts is not None)
        places, values, errors = zip(*sampled, strict=True)
        axes.errorbar(
            places,
            values,
            errors,
            fmt="o",
            color=colour,
            markersize=4,
            markerfacecolor="white",
            elinewidth=1,
            label=named(shots),
        )


def _take_logarithms(axes: Axes, log: bool | str, is_numeric: bool) -> None:
    """What is not positive is left out."""
    if log and not axes.dataLim.y1 > 0:
        raise QGCLError("a logarithmic scale needs a positive value, and this curve has none")
    if log == "both" and not (is_numeric and axes.dataLim.x1 > 0):
        raise QGCLError("two logarithmic axes need a parameter with positive values")
    if log:
        axes.set_yscale("log", nonpositive="mask")
    if log == "both":
        axes.set_xscale("log", nonpositive="mask")
