"""The numbers behind a figure, as rows and as CSV."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from pathlib import Path
from typing import Any

from qgcl2circ.display.curves import Curve, curves_from
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.series import distributions_of, number_in, settings_of
from qgcl2circ.files import write_atomically

# Where a spreadsheet would start a formula, even one that splits cells at semicolons or tabs.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r])')


def rows_of(distributions: Sequence[Distribution], curves: Sequence[Curve]) -> Iterator[list[Any]]:
    """A heading, and a row for each outcome of each distribution; with curves, one in all."""
    settings = settings_of(distributions)
    is_sampled = any(one.counts is not None for one in distributions)
    names = list(dict.fromkeys(name for one in distributions for name in one.names))
    if curves:
        kinds = ("", ": error", ": exact") if is_sampled else ("",)
        yield [*settings[0], *(curve.label + kind for curve in curves for kind in kinds)]
    else:
        yield [
            *settings[0],
            *names,
            *(["count", "share", "exact"] if is_sampled else ["probability"]),
        ]
    for setting, one in zip(settings, distributions, strict=True):
        rows = (
            [_curve_cells(one, curves, is_sampled)] if curves else _outcomes(one, names, is_sampled)
        )
        yield from ([*setting.values(), *row] for row in rows)


def _curve_cells(found: Distribution, curves: Sequence[Curve], is_sampled: bool) -> list[Any]:
    cells: list[Any] = []
    for curve in curves:
        cells += [*(curve.sampled(found) or (None, None))] if is_sampled else []
        cells.append(curve.exact(found))
    return cells


def _outcomes(found: Distribution, names: Sequence[str], is_sampled: bool) -> Iterator[list[Any]]:
    for outcome in found.outcomes:
        values = dict(zip(found.names, outcome, strict=True))
        row: list[Any] = [values.get(name) for name in names]
        if found.counts is not None:
            row += [found.counts.get(outcome, 0), found.share(outcome)]
        elif is_sampled:
            row += [None, None]
        yield [*row, None if found.exact is None else found.exact.get(outcome, 0.0)]


def _safe(cell: Any) -> Any:
    """An apostrophe keeps a label as text. A negative number needs none."""
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) and number_in(cell) is None else cell


def as_csv(rows: Iterable[list[Any]]) -> str:
    # Only a writer that ends its lines with both characters quotes a cell that holds either.
    csv.writer(text := StringIO()).writerows(map(_safe, row) for row in rows)
    return text.getvalue()


def to_csv(result: Any, *names: str, path: str | Path | None = None, curve: Any = None) -> str:
    """The numbers that `plot` would draw, as text that is also saved if `path` is given."""
    distributions = distributions_of(result, names)
    text = as_csv(rows_of(distributions, curves_from(curve, distributions[0].names)))
    if path is not None:
        write_atomically(path, text)
    return text
