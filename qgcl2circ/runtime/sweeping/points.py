"""The points of a sweep, and their titles."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from numbers import Number
from os import PathLike
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.runtime.execute.digests import digest

MOST_POINTS = 10**6
# Each parameter's values, to be combined in every way; or the points themselves.
Grid = Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]]
_SETTING = re.compile(r"(?:^|, )([^\W\d]\w*'*) = ")


class Labelled(list[Any]):
    """Values whose labels are not to be seen from them, such as the contents of files."""

    def __init__(self, pairs: Sequence[tuple[str, Any]]) -> None:
        super().__init__(value for _, value in pairs)
        self.labels = [label for label, _ in pairs]


class Point(NamedTuple):
    """`places` has the position of each value among those of its parameter."""

    params: dict[str, Any]
    labels: dict[str, str]
    places: dict[str, int]

    @property
    def title(self) -> str:
        return ", ".join(f"{name} = {label}" for name, label in self.labels.items())

    def without(self, names: Sequence[str]) -> Point:
        parts: Any = ({k: v for k, v in part.items() if k not in names} for part in self)
        return Point(*parts)


def setting_in(title: str) -> dict[str, str]:
    """The labels that a title was made from; none if it is no point's. A job file has no more."""
    before, *parts = _SETTING.split(title)
    return {} if before else dict(zip(parts[::2], parts[1::2], strict=True))


def _label(value: Any, place: int) -> str:
    """An array, a graph or a circuit goes by its position."""
    return str(value) if isinstance(value, Number | str | PathLike) else f"#{place}"


def _listed(values: Any, subject: str) -> list[Any]:
    try:
        found = None if isinstance(values, str | bytes | Mapping) else iter(values)
    except TypeError:
        found = None
    if found is None:
        raise QGCLError(f"{subject} must be a list, range or array, not a {type(values).__name__}")
    listed = list(itertools.islice(found, MOST_POINTS + 1))
    _check_size(len(listed))
    return listed


def names_in(given: Any, subject: str) -> tuple[str, ...]:
    """One name, several, or None for none."""
    if given is None or isinstance(given, str):
        return (given,) if given else ()
    names = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(name, str) for name in names):
        raise QGCLError(f"`{subject}` takes a name or a list of names, not {given!r}")
    return names


def _check_size(count: int) -> None:
    if count > MOST_POINTS:
        raise LimitError(f"a sweep has at most {MOST_POINTS:,} points")


def points_of(grid: Grid) -> list[Point]:
    """Every combination, with the last parameter changing fastest; or the points as listed."""
    if not isinstance(grid, Mapping):
        return _listed_points(_listed(grid, "the points of a sweep"))
    axes = {name: _listed(values, f"the values of `{name}`") for name, values in grid.items()}
    _check_size(prod(map(len, axes.values())))
    labels = {
        name: given.labels
        if isinstance(given := grid[name], Labelled)
        else [_label(value, place) for place, value in enumerate(values)]
        for name, values in axes.items()
    }
    every = itertools.product(*(range(len(values)) for values in axes.values()))
    return [
        Point(
            {name: axes[name][k] for name, k in places.items()},
            {name: labels[name][k] for name, k in places.items()},
            places,
        )
        for places in (dict(zip(axes, chosen, strict=True)) for chosen in every)
    ]


def first_point(axes: Mapping[str, Sequence[Any]]) -> Point:
    firsts = {
        name: Labelled([(values.labels[0], values[0])])
        if isinstance(values, Labelled)
        else values[:1]
        for name, values in axes.items()
    }
    return points_of(firsts)[0]


def _identity(value: Any) -> object:
    """Arrays go by their contents, since numpy makes a new object each time that a row is read."""
    if isinstance(value, Number | str | PurePath):
        return value
    return (digest(value) if isinstance(value, np.ndarray | list | tuple) else id(value),)


def _listed_points(settings: list[Any]) -> list[Point]:
    seen: dict[str, dict[object, int]] = {}
    keys: dict[int, tuple[Any, object]] = {}

    def place(name: str, value: Any) -> int:
        if id(value) not in keys:
            # The value is kept so that its id is not used again.
            keys[id(value)] = value, _identity(value)
        known = seen.setdefault(name, {})
        return known.setdefault(keys[id(value)][1], len(known))

    points = []
    for params in settings:
        if not isinstance(params, Mapping):
            raise QGCLError(
                f"a point of a sweep is a dict of parameters, not a {type(params).__name__}",
                hint='name the parameter, as in {"steps": range(10)}',
            )
        places = {name: place(name, value) for name, value in params.items()}
        labels = {name: _label(value, places[name]) for name, value in params.items()}
        points.append(Point(dict(params), labels, places))
    return points


@contextmanager
def naming(point: Point) -> Iterator[None]:
    """An error inside says at which point it arose, and has that point's `params`."""
    try:
        yield
    except Exception as error:
        vars(error)["params"] = point.params
        if point.params and isinstance(error, QGCLError):
            first = error.diagnostics[0]
            error.diagnostics[0] = replace(first, message=f"with {point.title}: {first.message}")
        elif point.params:
            error.add_note(f"with {point.title}")
        raise
