"""The command that gives exact distributions: simulate."""

import signal
from collections.abc import Iterator, Mapping, Sized
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from math import prod
from threading import current_thread, main_thread
from typing import Annotated

from typer import Exit, Option

from qgcl2circ.base.threads import importing
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import INTERRUPTED, fail, note, reporting
from qgcl2circ.cli.presenting import Outputs, as_json, as_text
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs import Graph
from qgcl2circ.ir.program import Program
from qgcl2circ.runtime.sweeping.results import Sweep
from qgcl2circ.runtime.sweeping.sweep import sweep

_MOST_JOBS = 1024


def simulate(
    file: a.File,
    measure: a.Measure = None,
    state: Annotated[
        list[str] | None,
        Option(metavar="NAMES=STATE", help="Start some inputs in a state, such as 'c=|+>'."),
    ] = None,
    plot: a.Plot = None,
    define: a.Defines = None,
    json: a.Json = False,
    by_vertex: a.ByVertex = None,
    csv: a.Csv = None,
    curve: a.Curves = None,
    log: a.Log = False,
    loglog: a.LogLog = False,
    graph: a.GraphName = None,
    steps: Annotated[
        bool, Option("--steps", help="A result after each round of the longest loop.")
    ] = False,
    average: Annotated[
        list[str] | None, Option(metavar="PARAMS", help="Average over these swept parameters.")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Share a sweep among N processes.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send a sweep to this Dask cluster.")
    ] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Keep finished points here, and go on from them.")
    ] = None,
) -> None:
    """Print exact probabilities.

    These sweep: -D n=1..20, -D 'a=0..1 by 0.1', -D 'a=0..pi in 9', -D n=1,2,4, -D w=each@rows.npy.
    """
    with reporting(json):
        outputs = Outputs(json, plot, csv, curve, log, loglog, graph)
        a.require_distinct([file], define, plot, csv, checkpoint)
        (program,), grid = a.programs([file], define, sweeps=True), a.swept_ranges(define)
        states = {
            tuple(a.names([k]) or ()): a.value(v)
            for k, v in a.assignments(state, "--state").items()
        }
        names, averaged = a.names(measure) or (), a.names(average) or ()
        is_batch = bool({*grid, *["step"] * steps}.difference(averaged))
        if curve and plot and not is_batch:
            raise QGCLError("a curve needs a sweep, or --steps")
        if by_vertex:
            program.vertex_names(by_vertex)
        if by_vertex in grid and by_vertex in averaged:
            raise QGCLError(f"the vertices of `{by_vertex}` differ from point to point")
        view = outputs.view_for(program, names, grid)
        try:
            with _workers(jobs, scheduler, grid) as executor, _stopping_on_term():
                results = sweep(
                    program,
                    grid,
                    names,
                    executor,
                    state=states,
                    steps=steps,
                    average=averaged,
                    checkpoint=checkpoint,
                )
        except (KeyboardInterrupt, QGCLError) as stop:
            finished: Sweep = vars(stop).get("finished") or Sweep()
            if not (found := _distributions(finished, program, by_vertex)):
                raise
            done, total = vars(stop)["points_done"], prod(map(len, grid.values()))
            note(f"the sweep stopped early; these results are from {done:,} of {total:,} points")
            if isinstance(stop, KeyboardInterrupt):
                outputs.present(found, is_batch, view, interrupted=True, points_done=done)
                raise Exit(INTERRUPTED) from None
            if not json:
                print(as_text(found, is_batch, view.curves))
            fail(stop, json, finished=as_json(found, is_batch, view.curves), points_done=done)
        if not results:
            raise QGCLError("the loop has no rounds, so there is no step to show")
        outputs.present(_distributions(results, program, by_vertex), is_batch, view)


def _workers(
    jobs: int | None, scheduler: str | None, grid: Mapping[str, Sized]
) -> AbstractContextManager[Executor | None]:
    if jobs is not None and scheduler is not None:
        raise QGCLError("choose --jobs or --scheduler")
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise QGCLError(f"--jobs needs from 1 to {_MOST_JOBS} processes, not {jobs}")
    count = min(jobs or 1, prod(map(len, grid.values())))
    if scheduler is None and count <= 1:
        return nullcontext()
    with importing:
        from qgcl2circ.runtime.sweeping.pools import dask_cluster, local_processes

    return local_processes(count) if scheduler is None else dask_cluster(scheduler, note)


@contextmanager
def _stopping_on_term() -> Iterator[None]:
    """A batch system ends a job with SIGTERM, which then does as Ctrl-C does."""
    if current_thread() is not main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _distributions(results: Sweep, program: Program, graph: str | None) -> list[Distribution]:
    found = []
    for setting, marginal in results:
        one = Distribution.of(marginal, title=setting.point.title or program.name)
        if graph:
            swept = setting.get(graph)
            vertices = swept.vertices if isinstance(swept, Graph) else program.vertex_names(graph)
            one = one.with_vertices(vertices)
        found.append(one)
    return found
