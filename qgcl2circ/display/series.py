"""Any result as a list of distributions, and what changes along that list."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import isfinite
from numbers import Integral, Real
from typing import Any

from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.checker.semantics.marginals import Marginal, in_order
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.program import expand_names
from qgcl2circ.runtime.execute.sampled import Sampled
from qgcl2circ.runtime.sweeping.points import points_of, setting_in
from qgcl2circ.runtime.sweeping.results import Setting


def distributions_of(
    result: Any, names: Sequence[str], vertices: Sequence[Hashable] = ()
) -> list[Distribution]:
    """From a result or a dict of probabilities, a list of those, or what `sweep` gives.

    A dict may have the names of `vertices` as its keys.
    """

    def one_of(item: Any) -> Distribution:
        return _one(item, names, vertices)

    if not isinstance(result, list | tuple) or _is_pair(result):
        return [_titled(result[0], one_of(result[1])) if _is_pair(result) else one_of(result)]
    if not result:
        raise QGCLError("there is no result to show")
    if all(map(_is_pair, result)):
        return [_titled(params, one_of(item)) for params, item in result]
    found = [one_of(item) for item in result]
    return [
        one
        if isinstance(item, Sampled) or setting_in(one.title)
        else replace(one, title=f"run = {k}")
        for k, (item, one) in enumerate(zip(result, found, strict=True), 1)
    ]


def _is_pair(item: Any) -> bool:
    """Parameters and their result, which two dicts of probabilities are not."""
    return (
        isinstance(item, tuple)
        and len(item) == 2
        and isinstance(item[0], Mapping)
        and not isinstance(item[0], Marginal)
        and all(isinstance(name, str) for name in item[0])
    )


def _titled(params: Mapping[str, Any], found: Distribution) -> Distribution:
    point = params.point if isinstance(params, Setting) else points_of([params])[0]
    return replace(found, title=point.title)


def _one(result: Any, names: Sequence[str], vertices: Sequence[Hashable]) -> Distribution:
    if isinstance(result, Exact | Sampled):
        return Distribution.of(result, names)
    if isinstance(result, Marginal):
        chosen = result.over(expand_names(names, list(result.names))) if names else result
        return Distribution.of(chosen, title=f"step = {result.step}" if result.step else "")
    if isinstance(result, Mapping) and all(isinstance(p, Real) for p in result.values()):
        return Distribution.of(_marginal(_numbered(result, vertices), names))
    raise QGCLError(
        f"cannot show a {type(result).__name__}",
        hint="pass what `simulate`, `steps`, `sweep` or `run` gives, or a dict of probabilities",
    )


def _numbered(given: Mapping[Any, Any], vertices: Sequence[Hashable]) -> Mapping[Any, Any]:
    """With the vertices' numbers as keys, if it has their names."""
    numbers = {name: k for k, name in enumerate(vertices)}
    if not all(key in numbers for key in given):
        return given
    could_be_numbers = all(
        isinstance(key, Integral) and key in range(len(numbers)) for key in given
    )
    if could_be_numbers and any(numbers[key] != key for key in given):
        raise QGCLError(
            "these keys could be the vertices' names, or their numbers from 0",
            hint="pass the result of `simulate` or `run` itself, or give the names as text",
        )
    return {numbers[key]: p for key, p in given.items()}


def _marginal(given: Mapping[Any, Any], names: Sequence[str]) -> Marginal:
    """A plain dict does not say what it is of, so `names` only label it."""

    def plain(value: Any) -> Any:
        return int(value) if isinstance(value, Integral) else None if value is None else str(value)

    table = {
        tuple(map(plain, key if isinstance(key, tuple) else (key,))): float(p)
        for key, p in given.items()
    }
    if odd := [p for p in table.values() if not abs(p) <= 1 + PROMISED]:
        raise QGCLError(
            f"{odd[0]:g} is no probability", hint="for counts, pass the result of `run` itself"
        )
    widths = set(map(len, table)) or {len(names) or 1}
    if len(widths) > 1 or (names and {len(names)} != widths):
        raise QGCLError("each key needs one value for each name")
    (width,) = widths
    names = names or (["value"] if width == 1 else [f"value {k + 1}" for k in range(width)])
    return Marginal(in_order(table), names, {}, max(0.0, round(1 - sum(table.values()), 12)))


def settings_of(distributions: Sequence[Distribution]) -> list[dict[str, str]]:
    """Each one's parameters, or for a batch of programs its title. No two are the same."""
    settings = [setting_in(one.title) for one in distributions]
    if len(settings) == 1:
        return settings
    if not all(one and one.keys() == settings[0].keys() for one in settings):
        settings = [{"program": one.title} for one in distributions]
    if len({tuple(one.items()) for one in settings}) < len(settings):
        return [{**one, "run#": str(k)} for k, one in enumerate(settings, 1)]
    return settings


def number_in(label: str) -> int | float | None:
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            return kind(label) if isfinite(kind(label)) else None
    return None


def shortened(settings: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    """For a figure, real numbers to four digits, or as many as keep them apart."""

    def short(labels: set[str]) -> dict[str, str]:
        reals = {k: n for k in labels if isinstance(n := number_in(k), float)}
        for digits in range(4, 17):
            found = {k: f"{reals[k]:.{digits}g}" if k in reals else k for k in labels}
            if len(set(found.values())) == len(labels):
                return found
        return {k: k for k in labels}

    texts = {name: short({one[name] for one in settings}) for name in settings[0]}
    return [{name: texts[name][label] for name, label in one.items()} for one in settings]


def caption(setting: Mapping[str, str]) -> str:
    return ", ".join(
        label if name == "program" else f"{name} = {label}" for name, label in setting.items()
    )
