"""The `qgcl2circ` command. It loads only what the chosen subcommand needs."""

import gc
import io
import sys
from typing import Any

import qgcl2circ
from qgcl2circ.base.threads import importing

_VERSION = f"qgcl2circ {qgcl2circ.__version__}"


def __getattr__(name: str) -> Any:
    """`app` is the Typer application with every command."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with importing:
        from qgcl2circ.cli.application import application

    return globals().setdefault(name, application(_VERSION))


def main() -> None:
    """The entry point. It changes the process's streams and collector, and then exits."""
    if sys.argv[1:] == ["--version"]:
        print(_VERSION)
        sys.exit(0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that lacks a character gets a question mark, and not a traceback.
            stream.reconfigure(errors="replace")
    # Modules last as long as the process, so the collector need not search them, even at exit.
    gc.disable()
    with importing:
        from qgcl2circ.cli.application import for_arguments

    app, arguments = for_arguments(_VERSION, sys.argv[1:])
    gc.freeze()
    gc.enable()
    app(arguments, prog_name="qgcl2circ")
