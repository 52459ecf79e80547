"""The public `sweep`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgcl2circ.base.boundary import guarded
from qgcl2circ.errors import QGCLError, QGCLWarning
from qgcl2circ.frontend.loading import Recipe, detached, require_program
from qgcl2circ.ir.program import Program
from qgcl2circ.runtime.sweeping import progress as bars
from qgcl2circ.runtime.sweeping.checkpoints import Checkpoint
from qgcl2circ.runtime.sweeping.points import Grid, Point, names_in, naming, points_of
from qgcl2circ.runtime.sweeping.results import Gathering, Sweep, require_swept
from qgcl2circ.runtime.sweeping.spreading import checked_executor, in_turn, spread
from qgcl2circ.runtime.sweeping.work import Answer, Work


@guarded()
def sweep(
    program: Program | Callable[..., Program],
    params: Grid,
    measure: str | Iterable[str] | None = None,
    executor: Any = None,
    *,
    state: Any = None,
    steps: bool = False,
    average: str | Iterable[str] | None = None,
    checkpoint: str | Path | None = None,
    progress: bool | bars.Advance = True,
) -> Sweep:
    """Exact probabilities at each combination of values: `[(params, probabilities), ...]`.

    `params` may instead list the points, and `program` may be a function of the parameters.
    `executor` is any `concurrent.futures.Executor`, or a Dask client. With `steps`, each round of
    the longest loop is a point. `average` names parameters to average over. Points are added to
    the file `checkpoint` as they finish, and are not done again. Whatever stops the sweep, Ctrl-C
    included, has the results so far in its `.finished`, and their number in `.points_done`.
    """
    if steps not in (False, True):
        raise QGCLError(f"`steps` is True or False, not {steps!r}", hint="names go in `measure`")
    points, executor = points_of(params), checked_executor(executor)
    averaged = names_in(average, "average")
    if points:
        require_swept(averaged, [*(name for p in points for name in p.params), *["step"] * steps])
    work = Work(_maker(program, points), names_in(measure, "measure"), state, steps)
    saved = None if checkpoint is None else Checkpoint(checkpoint, work)
    if isinstance(program, Program) and not saved and not any(point.params for point in points):
        # It has been checked already.
        work = replace(work, maker=lambda: program)
    gathering, noted = Gathering(points, averaged), {}
    own = nullcontext(progress if callable(progress) else lambda done, total: None)
    try:
        with (
            bars.progress("simulating") if progress is True else own as advance,
            closing(_answers(work, points, executor, saved)) as answers,
        ):
            advance(0, len(points))
            for number, answer in answers:
                gathering.add(number, answer.marginals)
                noted.update({str(warning): warning for warning in answer.warnings})
                advance(gathering.count, len(points))
    except BaseException as error:
        vars(error).update(finished=gathering.close(), points_done=gathering.count)
        raise
    for text in sorted(noted):
        warnings.warn(QGCLWarning(noted[text]), stacklevel=2)
    return gathering.close()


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


def _answers(
    work: Work, points: list[Point], executor: Any, saved: Checkpoint | None
) -> Generator[tuple[int, Answer], None, None]:
    """As they come. Of several failures, the first in the sweep's order is raised."""
    wanted, keys = _portable(work, points), {}
    if saved:
        keys = {number: saved.key(params) for number, params in wanted.items()}
        for number, key in keys.items():
            if old := saved.find(key):
                del wanted[number]
                yield number, old
    failures: dict[int, Exception] = {}
    is_local = executor is None or not wanted
    with closing(in_turn(work, wanted) if is_local else spread(work, wanted, executor)) as coming:
        for number, answer in coming:
            if isinstance(answer, Exception):
                failures[number] = answer
                continue
            try:
                yield number, answer
            finally:
                if saved:
                    saved.add(keys[number], answer)
    if failures:
        with naming(points[min(failures)]):
            raise failures[min(failures)]
