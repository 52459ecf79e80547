"""The numbers behind a figure, as rows and as CSV."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import StringIO
from pathlib import Path
from typing import Any

from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.files import write_atomically
from qgcl2circ.checker.semantics.marginals import Outcome
from qgcl2circ.display.curves import Curve, curves_from, warn_if_misleading
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.series import distributions_of, number_in, settings_of

_Pairs = Sequence[tuple[dict[str, str], Distribution]]
# Where a spreadsheet would start a formula, even one that splits cells at semicolons or tabs.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r])')


# Each column's number, for a distribution and an outcome.
_COLUMNS: dict[str, Callable[[Distribution, Outcome], float | None]] = {
    "count": lambda d, outcome: None if d.counts is None else d.counts.get(outcome, 0),
    "share": lambda d, outcome: None if d.counts is None else d.share(outcome),
    "estimate": lambda d, outcome: None if d.counts is None else d.shares.get(outcome, 0.0),
    "mitigated": lambda d, outcome: None if d.mitigated is None else d.mitigated.get(outcome, 0.0),
    "exact": lambda d, outcome: None if d.exact is None else d.exact.get(outcome, 0.0),
}


def rows_of(distributions: Sequence[Distribution], curves: Sequence[Curve]) -> Iterator[list[Any]]:
    """A heading, and a row for each outcome of each distribution; with curves, one in all."""
    pairs = list(zip(settings_of(distributions), distributions, strict=True))
    is_sampled = any(one.counts is not None for one in distributions)
    return _curve_rows(pairs, curves, is_sampled) if curves else _outcome_rows(pairs, is_sampled)


def _curve_rows(pairs: _Pairs, curves: Sequence[Curve], is_sampled: bool) -> Iterator[list[Any]]:
    kinds = ("", ": error", ": exact") if is_sampled else ("",)
    yield [*pairs[0][0], *(curve.label + kind for curve in curves for kind in kinds)]
    for setting, found in pairs:
        row: list[Any] = [*setting.values()]
        for curve in curves:
            row += [*(curve.sampled(found) or (None, None))] if is_sampled else []
            row.append(curve.exact(found))
        yield row


def _outcome_rows(pairs: _Pairs, is_sampled: bool) -> Iterator[list[Any]]:
    names = dict.fromkeys(name for _, found in pairs for name in found.names)
    columns = dict(_COLUMNS) if is_sampled else {"probability": _COLUMNS["exact"]}
    for name in {"estimate", "mitigated"} - {found.estimate_name for _, found in pairs}:
        columns.pop(name, None)
    yield [*pairs[0][0], *names, *columns]
    for setting, found in pairs:
        for outcome in found.outcomes:
            values = dict(zip(found.names, outcome, strict=True))
            numbers = (column(found, outcome) for column in columns.values())
            yield [*setting.values(), *map(values.get, names), *numbers]


def _safe(cell: Any) -> Any:
    """An apostrophe keeps a label as text. A negative number needs none."""
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) and number_in(cell) is None else cell


def as_csv(rows: Iterable[list[Any]]) -> str:
    # Only a writer that ends its lines with both characters quotes a cell that holds either.
    csv.writer(text := StringIO()).writerows(map(_safe, row) for row in rows)
    return text.getvalue()


@guarded()
def to_csv(result: Any, *names: str, path: str | Path | None = None, curve: Any = None) -> str:
    """The numbers that `plot` would draw, as text that is also saved if `path` is given."""
    distributions = distributions_of(result, names)
    curves = curves_from(curve, distributions[0].names)
    warn_if_misleading(curves, distributions)
    text = as_csv(rows_of(distributions, curves))
    if path is not None:
        write_atomically(path, text)
    return text
