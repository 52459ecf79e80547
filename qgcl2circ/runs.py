"""The public functions that give counts: `run` and `result`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, overload

from qgcl2circ import limits
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import options_from
from qgcl2circ.errors import QGCLError
from qgcl2circ.execute import jobs, running
from qgcl2circ.execute.preparing import prepare
from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.loading import require_program
from qgcl2circ.plugins import Report
from qgcl2circ.program.program import Program
from qgcl2circ.sweeping.points import swept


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


@limits.stack_checked()  # type: ignore[misc]  # The overloads leave out the shared options.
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
    **others: Any,
) -> Sampled | list[Sampled]:
    """Compile, run and decode. Several programs, or a `sweep` of parameters, go as one job.

    `method` is Aer's. A job on a real device is saved in `job_file` as soon as it is submitted.
    `report` receives the cost of each circuit for a device, and the job's status. `inspect`
    sees each circuit before anything is submitted. The other options are `compile`'s.
    """
    programs = list(
        map(require_program, program if isinstance(program, list | tuple) else [program])
    )
    titled = [pair for one in programs for pair in swept(one, sweep or {})]
    if not titled:
        raise QGCLError("there is no program to run")
    if method and backend != "aer":
        raise QGCLError("a method can be chosen only for the backend `aer`")
    target = running.find_target(f"aer:{method}" if method else backend, [one for _, one in titled])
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
    batch = [prepare(one, options, target, title) for title, one in titled]
    if inspect:
        for item in batch:
            inspect(item.compiled)
    results = running.execute(
        batch, target, shots, seed, job_file, report or _reporter(target.is_remote)
    )
    return results[0] if isinstance(program, Program) and sweep is None else results


def _reporter(is_wanted: bool) -> Report:
    return lambda text: print(text, file=sys.stderr) if is_wanted else None


def result(job_file: str | Path, report: Report | None = None) -> Sampled | list[Sampled]:
    """Fetch and decode a saved job, waiting for it if need be. A batch gives a list."""
    path = Path(job_file)
    results = jobs.finish(jobs.SavedJob.load(path), path, report or _reporter(True)).results()
    return results[0] if len(results) == 1 else results
