"""The public `sweep`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from qgcl2circ.errors import QGCLError, QGCLWarning
from qgcl2circ.loading import Recipe, detached, require_program
from qgcl2circ.program.program import Program
from qgcl2circ.sweeping import progress as bars
from qgcl2circ.sweeping.checkpoints import Checkpoint
from qgcl2circ.sweeping.points import Grid, Point, naming, points_of
from qgcl2circ.sweeping.results import Sweep
from qgcl2circ.sweeping.spreading import checked_executor, in_turn, spread
from qgcl2circ.sweeping.work import Answer, Work


def sweep(
    program: Program | Callable[..., Program],
    params: Grid,
    measure: str | Iterable[str] | None = None,
    executor: Any = None,
    *,
    state: Any = None,
    steps: bool = False,
    checkpoint: str | Path | None = None,
    progress: bool | bars.Advance = True,
) -> Sweep:
    """Exact probabilities at each combination of values: `[(params, probabilities), ...]`.

    `params` may instead list the points, and `program` may be a function of the parameters.
    `executor` is any `concurrent.futures.Executor`, or a Dask client. With `steps`, each round of
    the longest loop is a point. Points are added to the file `checkpoint` as they finish, and are
    not done again. Whatever stops the sweep, Ctrl-C included, has the rest in its `.finished`.
    """
    points, executor = points_of(params), checked_executor(executor)
    names = (measure,) if isinstance(measure, str) else tuple(measure or ())
    work = Work(_maker(program, points), names, state, steps)
    saved = None if checkpoint is None else Checkpoint(checkpoint, work)
    answers: dict[int, Answer] = {}
    quiet = nullcontext(progress or (lambda done, total: None))
    try:
        with bars.progress("simulating") if progress is True else quiet as advance:
            _answer(work, points, executor, saved, answers, advance)
    except BaseException as error:
        vars(error)["finished"] = _in_order(points, answers)
        raise
    found = (warning for k in sorted(answers) for warning in answers[k].warnings)
    for warning in {str(warning): warning for warning in found}.values():
        warnings.warn(QGCLWarning(warning), stacklevel=2)
    return _in_order(points, answers)


def _maker(program: Any, points: list[Point]) -> Recipe | Callable[..., Program]:
    if callable(program):
        return program
    recipe = require_program(program).rebuild
    if not isinstance(recipe, Recipe) or program.remake is None:
        raise QGCLError("this program cannot be swept", hint="use the one that was loaded")
    # A value that every point replaces need not travel.
    kept = {k: v for k, v in recipe.values.items() if any(k not in p.params for p in points)}
    return Recipe(recipe.statements, recipe.source, kept)


def _portable(work: Work, points: list[Point]) -> dict[int, dict[str, Any]]:
    """Each point's values, with every file read here, and once."""
    if not isinstance(work.maker, Recipe):
        return {number: point.params for number, point in enumerate(points)}
    values: dict[tuple[str, int], Any] = {}
    for point in points:
        with naming(point):
            for name, place in point.places.items():
                if (name, place) not in values:
                    values[name, place] = detached(point.params[name])
    return {
        number: {name: values[name, place] for name, place in point.places.items()}
        for number, point in enumerate(points)
    }


def _answer(
    work: Work,
    points: list[Point],
    executor: Any,
    saved: Checkpoint | None,
    answers: dict[int, Answer],
    advance: bars.Advance,
) -> None:
    """Fill in `answers`. Of several failures, the first in the sweep's order is raised."""
    wanted, keys = _portable(work, points), {}
    if saved:
        keys = {number: saved.key(params) for number, params in wanted.items()}
        answers.update({number: old for number, key in keys.items() if (old := saved.find(key))})
        wanted = {number: params for number, params in wanted.items() if number not in answers}
    advance(len(answers), len(points))
    failures: dict[int, Exception] = {}
    is_local = executor is None or not wanted
    with closing(in_turn(work, wanted) if is_local else spread(work, wanted, executor)) as coming:
        for number, answer in coming:
            if isinstance(answer, Exception):
                failures[number] = answer
                continue
            answers[number] = answer
            if saved:
                saved.add(keys[number], answer)
            advance(len(answers), len(points))
    if failures:
        with naming(points[min(failures)]):
            raise failures[min(failures)]


def _in_order(points: list[Point], answers: dict[int, Answer]) -> Sweep:
    return Sweep.of((points[number], answers[number].marginals) for number in sorted(answers))
