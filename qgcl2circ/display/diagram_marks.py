"""What a diagram is made of, and how its steps are put into columns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

MOST_STEPS = 400
Kind = Literal["gate", "state", "measure", "control", "condition", "dot", "target", "bracket"]


class Mark(NamedTuple):
    """What one step shows on one row. A bracket, such as a loop's start, crosses all rows."""

    kind: Kind
    text: str = ""


class Row(NamedTuple):
    name: str
    is_classical: bool = False


# The rows for tests of outcomes, and for what concerns the run as a whole.
TESTS, RUN = Row("if", True), Row("run", True)
# Marks that a vertical line joins, before and after their rows have numbers.
Step = dict[Row, Mark]
Symbol = dict[int, Mark]


@dataclass(frozen=True)
class Diagram:
    """`notes` are lines to stand under it."""

    rows: list[Row]
    columns: list[list[Symbol]]
    notes: list[str]


def bracket(text: str) -> Step:
    return {RUN: Mark("bracket", text)}


def first_steps(steps: Iterable[Step]) -> list[Step]:
    """As many as are drawn, and one more if there is one."""
    return list(islice(filter(None, steps), MOST_STEPS + 1))


def laid_out(rows: Iterable[Row], steps: Iterable[Step], notes: Sequence[str] = ()) -> Diagram:
    """Each step in the first column where it meets nothing. Other rows follow those given.

    Tests and measurements keep their order, since a test may read any outcome. What is on
    no quantum row comes after all that went before.
    """
    listed = first_steps(steps)
    cut = [f"... only the first {MOST_STEPS} operations are drawn"] * (len(listed) > MOST_STEPS)
    del listed[MOST_STEPS:]
    used = (row for step in listed for row, mark in step.items() if mark.kind != "bracket")
    ordered = sorted(dict.fromkeys((*rows, *used)), key=lambda row: row.is_classical)
    number = {row: k for k, row in enumerate(ordered)}
    columns: list[list[Symbol]] = []
    free, measured = [0] * len(ordered), 0
    for step in listed:
        kinds = {mark.kind for mark in step.values()}
        symbol = {0 if "bracket" in kinds else number[row]: mark for row, mark in step.items()}
        covered = range(len(free)) if "bracket" in kinds else range(min(symbol), max(symbol) + 1)
        column = max((free[row] for row in covered), default=0)
        if step.keys() <= {RUN, TESTS}:
            column = max(free, default=0)
        if TESTS in step:
            column = max(column, measured)
        if "measure" in kinds:
            column = max(column, free[number[TESTS]] if TESTS in number else 0)
            measured = max(measured, column + 1)
        if column == len(columns):
            columns.append([])
        columns[column].append(symbol)
        for row in covered:
            free[row] = column + 1
    return Diagram(ordered, columns, [*cut, *notes])


def over(outer: Step, inner: Step) -> Step:
    """Both together. Two marks on one row share it."""
    shared = {row: _shared(outer[row], inner[row]) for row in outer if row in inner}
    return outer | inner | shared


def _shared(outer: Mark, inner: Mark) -> Mark:
    texts = (f"({mark.text})" if " or " in mark.text else mark.text for mark in (outer, inner))
    return inner._replace(text=(" and " if inner.kind == outer.kind else ": ").join(texts))
