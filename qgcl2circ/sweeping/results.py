"""The result of `sweep`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.semantics.marginals import Marginal, mean_of
from qgcl2circ.sweeping.points import Point


class Setting(dict[str, Any]):
    """A point's parameters, as a dict that remembers the point."""

    def __init__(self, point: Point) -> None:
        super().__init__(point.params)
        self.point = point


class Sweep(list[tuple[Setting, Marginal]]):
    """Pairs of parameters and probabilities, in the order of the points."""

    @staticmethod
    def of(answered: Iterable[tuple[Point, Iterable[Marginal]]]) -> Sweep:
        return Sweep(
            (Setting(_at_step(point, marginal.step)), marginal)
            for point, marginals in answered
            for marginal in marginals
        )

    def mean(self) -> Marginal:
        """The probabilities, averaged over all the points."""
        if not self:
            raise QGCLError("a sweep with no points has no mean")
        return _mean([marginal for _, marginal in self])

    def averaged(self, *names: str) -> Sweep:
        """The mean over these parameters, for each setting of the others."""
        if self:
            require_swept(names, dict.fromkeys(name for setting, _ in self for name in setting))
        groups: dict[object, tuple[Point, list[Marginal]]] = {}
        for setting, marginal in self:
            rest = setting.point.without(names)
            groups.setdefault(frozenset(rest.places.items()), (rest, []))[1].append(marginal)
        return Sweep((Setting(rest), _mean(group)) for rest, group in groups.values())


def require_swept(names: Iterable[str], swept: Iterable[str]) -> None:
    known = list(swept)
    for name in names:
        if name not in known:
            raise QGCLError(f"`{name}` is not swept", hint=f"these are: {listing(known) or 'none'}")


def _at_step(point: Point, step: int | None) -> Point:
    if step is None:
        return point
    name = "step'" if "step" in point.params else "step"
    return Point(
        {**point.params, name: step},
        {**point.labels, name: str(step)},
        {**point.places, name: step},
    )


def _mean(marginals: list[Marginal]) -> Marginal:
    if any(one.names != marginals[0].names for one in marginals):
        raise QGCLError("the points have different variables", hint="measure those that all have")
    return mean_of(marginals)
