"""What all plots share. They use no window and leave pyplot's state alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize, PowerNorm
from matplotlib.figure import Figure

from qgcl2circ.checker.semantics.marginals import Outcome
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.errors import QGCLError, counted

# Okabe and Ito's, which stay apart for readers who are colour-blind.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", ":", "-.")
# From white, so that what is nearly 0 looks like 0. It darkens evenly, and so prints in grey.
SHADES = LinearSegmentedColormap.from_list(
    "probability", ["white", *colormaps["magma_r"](np.linspace(0.1, 1, 10))]
).with_extremes(bad="white")
_DECADES = 12


def panels(
    given: Any, number: int, size: tuple[float, float], columns: int | None = None
) -> list[Axes]:
    """The caller's axes, or those of a new figure. `size` is each one's, in inches."""
    if given is None:
        columns = min(number, columns or number)
        rows = -(-number // columns)
        figure = Figure(figsize=(0.9 + size[0] * columns, size[1] * rows), layout="constrained")
        return [figure.add_subplot(rows, columns, place + 1) for place in range(number)]
    found = list(np.ravel(given))
    if not all(isinstance(axes, Axes) for axes in found):
        raise QGCLError(f"`ax` must be matplotlib axes, not a {type(given).__name__}")
    if len(found) != number:
        raise QGCLError(f"this figure has {counted(number, 'panel')}, and `ax` has {len(found)}")
    return found


def figure_around(axes: Any) -> Figure:
    # A subfigure's `figure` is the whole one.
    return axes.figure.figure


def layers(distribution: Distribution) -> dict[str, Mapping[Outcome, float]]:
    """The exact values and the shares of shots, as far as there are any, by their labels."""
    found: dict[str, Mapping[Outcome, float]] = {}
    if distribution.exact is not None:
        found["exact"] = distribution.exact
    if distribution.counts is not None:
        found[distribution.shots_label] = distribution.shares
    return found


def shading(probabilities: Iterable[float], log: bool) -> Normalize:
    """The square root keeps a spreading walk visible beside its bright start."""
    positive = [p for p in probabilities if p > 0] or [1.0]
    top = max(positive)
    if log:
        return LogNorm(min(top / 10, max(min(positive), top / 10**_DECADES)), top)
    return PowerNorm(0.5, 0, top)


def next_style(axes: Axes) -> tuple[str, str]:
    """A colour and dashes that the axes have not been given yet, so that calls can share them."""
    turn, place = divmod(next(vars(axes).setdefault("_qgcl2circ_colours", count())), len(COLOURS))
    return COLOURS[place], DASHES[turn % len(DASHES)]


def tidy(axes: Axes, has_legend: bool, is_full: bool = False) -> None:
    """Axes that are full have their legend above them."""
    axes.spines[["top", "right"]].set_visible(False)
    if has_legend:
        above: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 1),
            "ncols": 2,
            "borderaxespad": 0,
        }
        # The thin lines of many draws would be too faint there.
        for line in axes.legend(frameon=False, **(above if is_full else {})).get_lines():
            line.set(alpha=None, linewidth=max(1, line.get_linewidth()))
