"""The commands that need only a program's text: check and fmt."""

import sys
from typing import Annotated

from typer import Exit, Option

from qgcl2circ.api.programs import format_source
from qgcl2circ.base.files import write_atomically
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import FALSE, emit, note, reporting


def check(file: a.File, define: a.Defines = None, json: a.Json = False) -> None:
    """Report errors and warnings, and nothing else."""
    with reporting(json):
        (program,) = a.programs([file], define)
        if json:
            warnings = [warning.to_json() for warning in program.warnings]
            emit({"ok": True, "errors": [], "warnings": warnings}, str, json)


def fmt(
    file: a.File,
    output: a.Output = None,
    write: Annotated[bool, Option("-w", "--write", help="Replace the file.")] = False,
    check: Annotated[
        bool, Option("--check", help="Only say, by exit status, if it is canonical.")
    ] = False,
    define: a.Defines = None,
    json: a.Json = False,
) -> None:
    """Print the canonical text, with the comments kept."""
    with reporting(json):
        content, name = a.content(file)
        text = format_source(content, name)
        changed, destination = text.encode() != content, output or (write and file != "-" and file)
        if destination and not check:
            write_atomically(destination, text)
        if json:
            emit({"text": text, "changed": changed}, str, json)
        elif not check and not destination:
            sys.stdout.buffer.write(text.encode())
        if check and changed:
            note(f"{name} is not in canonical form")
            raise Exit(FALSE)
