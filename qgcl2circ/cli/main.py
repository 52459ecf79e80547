"""The `qgcl2circ` command."""

import io
import logging
import sys
from typing import Annotated

import typer

import qgcl2circ
from qgcl2circ.cli import compiling, editing, running, simulating, verifying

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 success, 1 false, 2 bad input, 3 could not decide or could not run.",
)
for command in (
    compiling.check,
    compiling.compile,
    simulating.simulate,
    running.run,
    running.result,
    verifying.verify,
    verifying.equiv,
    verifying.refines,
    verifying.wp,
    verifying.hoare,
    compiling.draw,
    compiling.fmt,
    editing.lsp,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qgcl2circ {qgcl2circ.__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Compile, simulate, verify and run programs in QGCL, the quantum guarded-command language."""


def main() -> None:
    """The entry point. It changes the process's streams and logging, and exits with the status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that lacks a character gets a question mark, and not a traceback.
            stream.reconfigure(errors="replace")
    # Aer logs a failure as well as returning it, and we report it ourselves.
    logging.getLogger("qiskit_aer").setLevel(logging.CRITICAL)
    app(prog_name="qgcl2circ")
