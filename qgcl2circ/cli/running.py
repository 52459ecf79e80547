"""The commands that give counts: run and result."""

import logging
from typing import Annotated

from typer import Argument, Exit, Option

from qgcl2circ.api import verifying
from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import STATUS, note, progress, reporting
from qgcl2circ.cli.presenting import Outputs
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.runtime import runs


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
    mitigate: Annotated[
        bool, Option("--mitigate", help="Correct readout error, with two more circuits.")
    ] = False,
    dynamical_decoupling: Annotated[
        bool, Option("--dynamical-decoupling", help="Have IBM's runtime protect idle qubits.")
    ] = False,
    twirling: Annotated[
        bool, Option("--twirling", help="Have IBM's runtime twirl gates and measurements.")
    ] = False,
    mid_circuit_measure: Annotated[
        bool, Option("--mid-circuit-measure", help="Use the device's own, where it has one.")
    ] = False,
    plot: a.Plot = None,
    measure: a.Measure = None,
    ancillas: a.Ancillas = 0,
    optimize: a.Level = 2,
    defer: a.Defer = False,
    approximate: a.Approximate = 0.0,
    feed_forward: a.FeedForward = True,
    objective: a.Objective = "cx",
    gates: a.Gates = None,
    one_hot: a.OneHot = None,
    any_input: Annotated[
        bool, Option("--any-input", help="Keep the circuit that is right for every input.")
    ] = False,
    free: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Swept parameters whose values share one circuit."),
    ] = None,
    define: a.Defines = None,
    json: a.Json = False,
    by_vertex: a.ByVertex = None,
    csv: a.Csv = None,
    curve: a.Curves = None,
    log: a.Log = False,
    loglog: a.LogLog = False,
    graph: a.GraphName = None,
) -> None:
    """Compile and run, and print the counts beside the exact values. -D steps=1..20 sweeps."""

    def verified(compiled: Compiled) -> None:
        verdict = verifying.verify(
            compiled.program, compiled, tolerance=PROMISED + 2 * compiled.error
        )
        note(f"compiled: {compiled.summary()}\nverified: {verdict}")
        if not verdict:
            raise Exit(STATUS[verdict.status])

    # Aer logs a failure as well as returning it, and we report it ourselves.
    logging.getLogger("qiskit_aer").setLevel(logging.CRITICAL)
    with reporting(json):
        a.require_distinct(files, define, job_file, plot, csv)
        outputs = Outputs(json, plot, csv, curve, log, loglog, graph)
        programs, sweep = a.programs(files, define, sweeps=True), a.swept_ranges(define)
        view = outputs.view_for(programs[0], a.names(measure) or (), sweep)
        for program in programs if by_vertex else ():
            program.vertex_names(by_vertex)
        with progress("running"):
            results = runs.run(
                programs,
                backend,
                shots,
                seed,
                sweep=sweep,
                method=method,
                job_file=job_file,
                mitigate=mitigate,
                dynamical_decoupling=dynamical_decoupling,
                twirling=twirling,
                mid_circuit_measure=mid_circuit_measure,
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
                one_hot=a.registers(one_hot),
                any_input=any_input,
                free=a.names(free),
            )
            owners = (programs[k * len(programs) // len(results)] for k in range(len(results)))
            found = [
                Distribution.of(r).by_vertex(p, by_vertex)
                for r, p in zip(results, owners, strict=True)
            ]
        outputs.present(found, len(found) > 1 or bool(sweep), view)


def result(
    file: Annotated[str, Argument(help="A job file that `run` saved.", show_default=False)],
    measure: a.Measure = None,
    plot: a.Plot = None,
    json: a.Json = False,
    csv: a.Csv = None,
    curve: a.Curves = None,
    log: a.Log = False,
    loglog: a.LogLog = False,
) -> None:
    """Fetch and decode a saved job. It is never submitted again."""
    with reporting(json):
        a.require_distinct([file], None, plot, csv)
        outputs = Outputs(json, plot, csv, curve, log, loglog)
        results = runs.result(file, note)
        listed = results if isinstance(results, list) else [results]
        found = [Distribution.of(r, a.names(measure) or ()) for r in listed]
        outputs.present(found, len(found) > 1, outputs.view(found[0].names))
