"""The public functions that give counts: `run` and `result`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from numbers import Number
from pathlib import Path
from typing import Any, overload

from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.files import path_of
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import options_from
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.loading import Recipe, require_program
from qgcl2circ.importers.graphs import Graph
from qgcl2circ.ir.program import Program
from qgcl2circ.plugins import Report, Suppression
from qgcl2circ.runtime.execute import running
from qgcl2circ.runtime.execute.digests import digest, settings
from qgcl2circ.runtime.execute.fetching import finish
from qgcl2circ.runtime.execute.filing import Filing
from qgcl2circ.runtime.execute.jobs import SavedJob
from qgcl2circ.runtime.execute.request import Request, Wanted
from qgcl2circ.runtime.execute.sampled import Sampled
from qgcl2circ.runtime.sweeping.points import Grid, naming, points_of


@overload
def run(
    program: Program,
    backend: Any = ...,
    shots: int = ...,
    seed: int | None = ...,
    *,
    sweep: None = ...,
    **options: Any,
) -> Sampled: ...


@overload
def run(
    program: Program | Sequence[Program],
    backend: Any = ...,
    shots: int = ...,
    seed: int | None = ...,
    **options: Any,
) -> list[Sampled]: ...


@guarded()
def run(
    program: Program | Sequence[Program],
    backend: Any = "aer",
    shots: int = 1000,
    seed: int | None = None,
    *,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    method: str | None = None,
    job_file: str | Path | None = None,
    report: Report | None = None,
    inspect: Callable[[Compiled], None] | None = None,
    measure: str | Iterable[str] | None = None,
    ancillas: int = 0,
    optimize: int = 2,
    defer: bool = False,
    approximate: float = 0.0,
    feed_forward: bool = True,
    one_hot: Any = None,
    any_input: bool = False,
    mitigate: bool = False,
    dynamical_decoupling: bool = False,
    twirling: bool = False,
    mid_circuit_measure: bool = False,
    **others: Any,
) -> Sampled | list[Sampled]:
    """Compile, run and decode. Several programs, or a `sweep` of parameters, go as one job.

    `method` is Aer's. A job on a real device is kept in `job_file` from before it is submitted.
    `report` receives the cost of each circuit for a device, and the job's status. `inspect`
    sees each circuit before anything is submitted. `mitigate` adds two circuits that measure the
    readout error, which `probabilities` then corrects. `dynamical_decoupling`, `twirling` and
    `mid_circuit_measure` are IBM's. The other options are `compile`'s; with `free`, the points that
    differ only in those parameters are compiled once, and go as one circuit with many values.
    """
    given = program if isinstance(program, list | tuple) else [program]
    if method and backend != "aer":
        raise QGCLError("a method can be chosen only for the backend `aer`")
    options = options_from(
        measure,
        ancillas=ancillas,
        optimize=optimize,
        defer=defer,
        approximate=approximate,
        feed_forward=feed_forward,
        one_hot=one_hot,
        any_input=any_input,
        **others,
    )
    suppression = Suppression(*map(bool, (dynamical_decoupling, twirling, mid_circuit_measure)))
    wanted = _wanted(list(map(require_program, given)), sweep or {}, options.free)
    request = Request(wanted, options, shots, seed, bool(mitigate), suppression)
    programs = [one.program for one in wanted]
    target = running.find_target(f"aer:{method}" if method else backend, programs)
    report, filing = report or _reporter(target.is_remote), None
    if target.is_remote or job_file:
        path = path_of(job_file) if job_file else None
        filing = Filing(_digest_of(request), [one.name for one in programs], path, report)
    results = running.execute(request, target, filing, report, inspect)
    return results[0] if isinstance(program, Program) and sweep is None else results


def _wanted(programs: Sequence[Program], sweep: Grid, free: Sequence[str]) -> list[Wanted]:
    wanted, points = [], points_of(sweep)
    for (number, program), point in product(enumerate(programs), points):
        with naming(point):
            one = program.with_params(**point.params) if point.params else program
        # A free array of another length needs a circuit of its own.
        shapes = tuple(_shape(one.params.get(name)) for name in free)
        family = number, frozenset(point.without(free).places.items()), shapes
        wanted.append(Wanted(point.title or program.name, one, family))
    return wanted


def _shape(value: object) -> tuple[int, ...]:
    if isinstance(value, list) and value:
        return len(value), *_shape(value[0])
    return getattr(value, "shape", ())


def _digest_of(request: Request) -> str:
    """It leaves out the device, the seed that a device ignores, and all that the compiler does."""
    programs = [_made_from(one.program) for one in request.wanted]
    options = settings(request.options) | settings(request.suppression)
    return digest((programs, options, request.shots, request.mitigate))


def _made_from(program: Program) -> object:
    recipe = program.rebuild
    if not isinstance(recipe, Recipe):
        return program.variables, program.initial, program.body
    # A number is the same whether it is the default, text from the command line, or Python's.
    numbers = {name: value for name, value in program.params.items() if isinstance(value, Number)}
    values = {n: v.matrix if isinstance(v, Graph) else v for n, v in recipe.values.items()}
    return recipe.source or recipe.statements, values | numbers


def _reporter(is_wanted: bool) -> Report:
    return lambda text: print(text, file=sys.stderr) if is_wanted else None


@guarded()
def result(job_file: str | Path, report: Report | None = None) -> Sampled | list[Sampled]:
    """Fetch and decode a saved job, waiting for it if need be. A batch gives a list."""
    path = path_of(job_file)
    results = finish(SavedJob.load(path), path, report or _reporter(True)).results()
    return results[0] if len(results) == 1 else results
