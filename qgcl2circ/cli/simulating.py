"""The command that gives exact distributions: simulate."""

from typing import Annotated

from typer import Option

from qgcl2circ import api
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import progress, reporting
from qgcl2circ.cli.presenting import check_plot, present
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.sweeping.points import swept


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
        check_plot(plot)
        (program,), sweep = a.programs([file], define, sweeps=True), a.swept_ranges(define)
        states = {
            tuple(a.names([k]) or ()): a.value(v)
            for k, v in a.assignments(state, "--state").items()
        }
        titled, found = swept(program, sweep), []
        with progress("simulating") as advance:
            for title, one in titled:
                exact = Distribution.of(api.simulate(one, states), a.names(measure) or (), title)
                found.append(exact.by_vertex(one, by_vertex))
                advance(len(found), len(titled))
        present(found, plot, json, bool(sweep))
