"""Several plots on one x axis, where a value must stand in one place for them all."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, ScalarFormatter

from qgcl2circ.checker.semantics.marginals import Outcome
from qgcl2circ.display import scales
from qgcl2circ.display.scales import Categories, Scale
from qgcl2circ.errors import QGCLError


class Series(NamedTuple):
    """Bars, lines or dots, with their outcomes and the size of their register, if any."""

    artist: Any
    outcomes: Sequence[Outcome]
    size: int


def _first_artist(artist: Any) -> Any:
    return artist[0] if isinstance(artist, BarContainer) else artist


def _noted(axes: Axes, key: str) -> list[Any]:
    """From these axes and those that share their x axis, unless they have been cleared since."""
    return [
        note
        for sibling in axes.get_shared_x_axes().get_siblings(axes)
        for artist, note in vars(sibling).get(key, ())
        if artist in sibling.get_children()
    ]


def _note(axes: Axes, key: str, artist: Any, note: Any) -> None:
    vars(axes).setdefault(key, []).append((artist, note))


def remember(axes: Axes, series: Series) -> None:
    if series.outcomes:
        _note(axes, "_qgcl2circ_series", _first_artist(series.artist), series)


def common_scale(axes: Axes, outcomes: Sequence[Outcome], size: int) -> Scale:
    """A scale for these outcomes and those drawn before, which are moved onto it."""
    earlier: list[Series] = _noted(axes, "_qgcl2circ_series")
    sizes = [size, *(series.size for series in earlier)]
    every = [*outcomes, *(outcome for series in earlier for outcome in series.outcomes)]
    scale = scales.of_outcomes(every, sizes)
    if earlier:
        for series in earlier:
            _move(series, scale)
        for sibling in axes.get_shared_x_axes().get_siblings(axes):
            heights = sibling.dataLim.intervaly.copy()
            sibling.relim()
            sibling.dataLim.intervaly = heights
        axes.xaxis.set(major_locator=AutoLocator(), major_formatter=ScalarFormatter())
    return scale


def _move(series: Series, scale: Scale) -> None:
    artist, places = series.artist, [scale.place(outcome) for outcome in series.outcomes]
    if isinstance(artist, BarContainer):
        for bar, place in zip(artist, places, strict=True):
            bar.set(x=place - 0.4 * scale.step, width=0.8 * scale.step)
    elif isinstance(artist, Line2D):
        artist.set_xdata(places)
    else:
        lines = zip(places, artist.get_segments(), strict=True)
        artist.set_segments([[(place, y) for _, y in line] for place, line in lines])


def common_categories(axes: Axes, labels: Iterable[str], is_numeric: bool) -> Categories | None:
    """Places for a parameter's values, after those of earlier curves; None for numbers."""
    earlier = _noted(axes, "_qgcl2circ_categories")
    if is_numeric and not any(earlier):
        return None
    if not all(earlier):
        raise QGCLError("these axes have numbers across, and this curve has names")
    return Categories({k: k for k in (*max(earlier, key=len, default=()), *labels)})


def remember_categories(axes: Axes, categories: Categories | None) -> None:
    if axes.lines:
        labels = list(categories.slots) if categories else []
        _note(axes, "_qgcl2circ_categories", axes.lines[-1], labels)
