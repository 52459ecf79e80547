"""The commands, as a Typer application."""

from collections.abc import Callable, Iterable
from importlib import import_module
from os.path import isfile
from typing import Annotated

import typer

from qgcl2circ.base.threads import importing

# In the order of the help, each with its module.
COMMANDS = {
    "check": "checking",
    "compile": "compiling",
    "simulate": "simulating",
    "run": "running",
    "result": "running",
    "verify": "verifying",
    "equiv": "verifying",
    "refines": "verifying",
    "wp": "verifying",
    "hoare": "verifying",
    "draw": "drawing",
    "fmt": "checking",
    "lsp": "editing",
}
_ON_ONE_FILE = ("check", "compile", "simulate", "draw", "fmt")


def command(name: str) -> Callable[..., None]:
    with importing:
        return getattr(import_module(f"qgcl2circ.cli.{COMMANDS[name]}"), name)


def for_arguments(version: str, arguments: list[str]) -> tuple[typer.Typer, list[str] | None]:
    """As little as these arguments need, and what it is to parse: None for all of them."""
    match arguments:
        case [name, file] if name in _ON_ONE_FILE and isfile(file) and not file.startswith("-"):
            # Typer loads pydantic to convert any value, which takes a quarter of a `check`.
            function = command(name)
            app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
            app.command(name, add_help_option=False)(lambda: function(file))
            return app, []
        case [name, *_] if name in COMMANDS:
            return application(version, [name]), None
    return application(version), None


def application(version: str, names: Iterable[str] = COMMANDS) -> typer.Typer:
    def print_version(wanted: bool) -> None:
        if wanted:
            print(version)
            raise typer.Exit

    option = typer.Option(
        "--version", callback=print_version, is_eager=True, help="Print the version."
    )

    def start(version: Annotated[bool, option] = False) -> None:
        """Typer takes the options that come before a command from this signature."""

    app = typer.Typer(
        callback=start,
        help="Compile, simulate, verify and run programs in QGCL, "
        "the quantum guarded-command language.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Exit status: 0 success, 1 false, 2 bad input, 3 could not decide or could not run.",
    )
    for name in names:
        app.command(name)(command(name))
    return app
