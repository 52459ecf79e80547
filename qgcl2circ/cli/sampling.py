"""The commands that give distributions: simulate, run and result."""

from collections.abc import Sequence
from typing import Annotated

from typer import Argument, Exit, Option

from qgcl2circ import api
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import STATUS, emit, note, progress, reporting
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.pictures import image_format, plot_distributions
from qgcl2circ.files import require_writable
from qgcl2circ.tolerances import PROMISED


def _check_plot(plot: str | None) -> None:
    if plot:
        image_format(plot)
        require_writable(plot)


def _present(found: Sequence[Distribution], plot: str | None, json: bool, batch: bool) -> None:
    if batch:
        data = {"results": [{"title": item.title, **item.to_json()} for item in found]}
        emit(data, lambda: "\n\n".join(f"{item.title}\n{item.text()}" for item in found), json)
    else:
        emit(found[0].to_json(), found[0].text, json)
    if plot:
        plot_distributions(found, plot)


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
) -> None:
    """Print exact probabilities. -D steps=1..20 sweeps a parameter."""
    with reporting(json):
        _check_plot(plot)
        (program,), sweep = a.programs([file], define, sweeps=True), a.swept_ranges(define)
        states = {
            tuple(a.names([k]) or ()): a.value(v)
            for k, v in a.assignments(state, "--state").items()
        }
        titled, found = api.swept(program, sweep), []
        with progress("simulating") as advance:
            for title, one in titled:
                exact = Distribution.of(api.simulate(one, states), a.names(measure) or (), title)
                found.append(exact.by_vertex(one, by_vertex))
                advance(len(found), len(titled))
        _present(found, plot, json, bool(sweep))


def run(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Programs to run as one job.")],
    backend: Annotated[
        str,
        Option(
            "--backend",
            "--device",
            metavar="NAME",
            help="aer, cirq, fake_manila, least_busy, ibm_kingston, ...",
        ),
    ] = "aer",
    method: Annotated[
        str | None, Option(help="Aer's method, such as matrix_product_state.")
    ] = None,
    shots: Annotated[int, Option(metavar="N", help="Runs of each program.")] = 1000,
    seed: Annotated[int | None, Option(metavar="S", help="Makes a simulator repeatable.")] = None,
    verify: Annotated[
        bool, Option("--verify", help="Check each circuit against the semantics first.")
    ] = False,
    job_file: Annotated[str | None, Option(metavar="FILE", help="Where to save the job.")] = None,
    plot: a.Plot = None,
    measure: a.Measure = None,
    ancillas: a.Ancillas = 0,
    optimize: a.Level = 2,
    defer: a.Defer = False,
    approximate: a.Approximate = 0.0,
    feed_forward: a.FeedForward = True,
    objective: a.Objective = "cx",
    gates: a.Gates = None,
    define: a.Defines = None,
    json: a.Json = False,
    by_vertex: a.ByVertex = None,
) -> None:
    """Compile and run, and print the counts beside the exact values. -D steps=1..20 sweeps."""

    def verified(compiled: Compiled) -> None:
        verdict = api.verify(compiled.program, compiled, tolerance=PROMISED + 2 * compiled.error)
        note(f"compiled: {compiled.summary()}\nverified: {verdict}")
        if not verdict:
            raise Exit(STATUS[verdict.status])

    with reporting(json):
        _check_plot(plot)
        programs, sweep = a.programs(files, define, sweeps=True), a.swept_ranges(define)
        for program in programs if by_vertex else ():
            program.vertex_names(by_vertex)
        with progress("running"):
            results = api.run(
                programs,
                backend,
                shots,
                seed,
                sweep=sweep,
                method=method,
                job_file=job_file,
                report=note,
                inspect=verified if verify else None,
                measure=a.names(measure),
                ancillas=ancillas,
                optimize=optimize,
                defer=defer,
                approximate=approximate,
                feed_forward=feed_forward,
                objective=objective,
                gates=gates,
            )
            owners = (programs[k * len(programs) // len(results)] for k in range(len(results)))
            found = [
                Distribution.of(r).by_vertex(p, by_vertex)
                for r, p in zip(results, owners, strict=True)
            ]
        _present(found, plot, json, len(found) > 1 or bool(sweep))


def result(
    file: Annotated[str, Argument(help="A job file that `run` saved.", show_default=False)],
    measure: a.Measure = None,
    plot: a.Plot = None,
    json: a.Json = False,
) -> None:
    """Fetch and decode a saved job. It is never submitted again."""
    with reporting(json):
        _check_plot(plot)
        results = api.result(file, note)
        listed = results if isinstance(results, list) else [results]
        _present(
            [Distribution.of(r, a.names(measure) or ()) for r in listed],
            plot,
            json,
            len(listed) > 1,
        )
