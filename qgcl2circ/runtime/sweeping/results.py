"""The result of `sweep`, and how it is gathered."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgcl2circ.checker.semantics.marginals import Marginal, Mixture
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.runtime.sweeping.points import Point, names_in


class Setting(dict[str, Any]):
    """A point's parameters, as a dict that remembers the point."""

    def __init__(self, point: Point) -> None:
        super().__init__(point.params)
        self.point = point


class Sweep(list[tuple[Setting, Marginal]]):
    """Pairs of parameters and probabilities, in the order of the points."""

    def __getitem__(self, index: Any) -> Any:
        """A slice is a sweep too."""
        found = super().__getitem__(index)
        return Sweep(found) if isinstance(index, slice) else found

    def mean(self) -> Marginal:
        """The probabilities, averaged over all the points."""
        if not self:
            raise QGCLError("a sweep with no points has no mean")
        mixture = Mixture(self[0][1])
        for _, marginal in self[1:]:
            mixture.add(marginal)
        return mixture.mean()

    def averaged(self, *over: str | Iterable[str]) -> Sweep:
        """The mean over these parameters, for each setting of the others."""
        names = [name for given in over for name in names_in(given, "averaged")]
        if self:
            require_swept(names, (name for setting, _ in self for name in setting))
        averages = _Averages(names)
        for setting, marginal in self:
            averages.add(setting.point, marginal)
        return averages.sweep()


def require_swept(names: Iterable[str], swept: Iterable[str]) -> None:
    known = dict.fromkeys(swept)
    for name in names:
        if name not in known:
            raise QGCLError(f"`{name}` is not swept", hint=f"these are: {listing(known) or 'none'}")


class _Averages:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._groups: dict[object, tuple[Point, Mixture]] = {}

    def add(self, point: Point, marginal: Marginal) -> None:
        rest = point.without(self._names)
        if (key := frozenset(rest.places.items())) in self._groups:
            self._groups[key][1].add(marginal)
        else:
            self._groups[key] = rest, Mixture(marginal)

    def sweep(self) -> Sweep:
        return Sweep((Setting(rest), mixture.mean()) for rest, mixture in self._groups.values())


class Gathering:
    """Takes answers in any order, and uses them in the sweep's, so that sums round alike.

    With names to average over, it keeps only the sums.
    """

    def __init__(self, points: Sequence[Point], averaged: Sequence[str]) -> None:
        self.count = self._next = 0
        self._points, self._kept = points, Sweep()
        self._averages = _Averages(averaged) if averaged else None
        self._early: dict[int, Sequence[Marginal]] = {}

    def add(self, number: int, marginals: Sequence[Marginal]) -> None:
        self._early[number] = marginals
        self.count += 1
        while self._next in self._early:
            self._use(self._next)
            self._next += 1

    def _use(self, number: int) -> None:
        for marginal in self._early.pop(number):
            point = _at_step(self._points[number], marginal.step)
            if self._averages:
                self._averages.add(point, marginal)
            else:
                self._kept.append((Setting(point), marginal))

    def close(self) -> Sweep:
        """All that has come, even after a gap."""
        for number in sorted(self._early):
            self._use(number)
        return self._averages.sweep() if self._averages else self._kept


def _at_step(point: Point, step: int | None) -> Point:
    if step is None:
        return point
    name = "step'" if "step" in point.params else "step"
    params, labels, places = point
    return Point({**params, name: step}, {**labels, name: str(step)}, {**places, name: step})
