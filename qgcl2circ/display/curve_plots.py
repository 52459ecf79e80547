"""Curves against time or a swept parameter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isfinite, nan
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.ticker import MaxNLocator

from qgcl2circ.base.tolerances import FLAT, SAME_PLACE
from qgcl2circ.display import sharing
from qgcl2circ.display.curves import Curve
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.panels import COLOURS, DASHES, next_style, panels, tidy
from qgcl2circ.display.scales import literal
from qgcl2circ.display.series import caption, number_in, settings_of, shortened
from qgcl2circ.display.view import View
from qgcl2circ.errors import QGCLError

_MOST_MARKED = 40
Others = tuple[tuple[str, str], ...]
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
    lines: dict[Others, Line] = defaultdict(list)
    for setting, shown, found in zip(settings, shortened(settings), distributions, strict=True):
        others = tuple(item for item in shown.items() if item[0] != across)
        lines[others].append((places[setting[across]] or 0, found))
    for line in lines.values():
        line.sort(key=lambda item: item[0])
    _lines(axes, lines, view, is_joined=not categories)
    _flatten_rounding(axes)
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


def _lines(axes: Axes, lines: Mapping[Others, Line], view: View, is_joined: bool) -> None:
    """Lines that differ only in a draw share a colour, and are thin."""
    named, shaded = _told_apart([dict(others) for others in lines])
    groups: dict[Others, list[Line]] = defaultdict(list)
    for others, line in lines.items():
        groups[tuple(item for item in others if item[0] in named)].append(line)
    if shaded:
        numbers = [float(dict(key)[shaded]) for key in groups]
        shades = ScalarMappable(Normalize(min(numbers), max(numbers)), "viridis")
        axes.figure.colorbar(shades, ax=axes, label=literal(shaded))
        colours = [to_hex(colour) for colour in shades.to_rgba(np.array(numbers))]
    for order, curve in enumerate(view.curves):
        for place, (key, group) in enumerate(groups.items()):
            parts = [view.label, literal(curve.label) * (len(view.curves) > 1)]
            if shaded:
                style = colours[place], DASHES[order % len(DASHES)]
                label = ", ".join(filter(None, parts)) * (not place)
            else:
                style = next_style(axes)
                parts.append(literal(caption(dict(key))) * (len(groups) > 1))
                label = ", ".join(filter(None, parts))
            for k, line in enumerate(group):
                is_plain = bool(shaded) or len(group) > 1
                _line(
                    axes, curve, line, label * (not k), style, is_joined, is_plain, len(group) > 1
                )


def _told_apart(settings: Sequence[Mapping[str, str]]) -> tuple[list[str], str | None]:
    """The parameters that a line's look shows, and the one that a colour bar does, if any."""
    if len(settings) <= len(COLOURS):
        return list(settings[0]), None
    values = {name: {one[name] for one in settings} for name in settings[0]}
    # Arrays go by their positions, and are draws of one thing.
    names = [
        name
        for name, labels in sorted(values.items(), key=lambda item: len(item[1]))
        if len(labels) > 1 and name != "run#" and not all(k.startswith("#") for k in labels)
    ]
    if not names:
        return [], None
    first = values[names[0]]
    if len(first) > len(COLOURS):
        if all(number_in(k) is not None and isfinite(float(k)) for k in first):
            return names[:1], names[0]
        return names[:1] if len(first) <= len(COLOURS) * len(DASHES) else [], None
    while len({tuple(one[name] for name in names) for one in settings}) > len(COLOURS):
        names.pop()
    return names, None


def _flatten_rounding(axes: Axes) -> None:
    """A constant would fill the axes with its rounding."""
    low, high = axes.dataLim.intervaly
    if 0 < high - low < min(FLAT * abs(high), SAME_PLACE):
        axes.update_datalim([(0, 0.95 * high), (0, 1.05 * high)], updatex=False)
        axes.autoscale_view()


def _line(
    axes: Axes,
    curve: Curve,
    line: Line,
    label: str,
    style: tuple[str, str],
    is_joined: bool,
    is_plain: bool,
    is_thin: bool,
) -> None:
    colour, dashes = style
    exact = [nan if (value := curve.exact(found)) is None else value for _, found in line]
    sampled = [(place, *seen) for place, found in line if (seen := curve.sampled(found))]

    def named(kind: str) -> str:
        return ", ".join(filter(None, [label, literal(kind) * bool(sampled and not is_plain)]))

    is_marked = not is_joined or (len(line) <= _MOST_MARKED and not sampled and not is_plain)
    if not np.isnan(exact).all():
        axes.plot(
            [place for place, _ in line],
            exact,
            ("_" if sampled else "o") * is_marked + dashes * is_joined,
            color=colour,
            markersize=12 if sampled else 3.5,
            label=named("exact"),
            linewidth=0.5 if is_thin else None,
            alpha=0.4 if is_thin else None,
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
