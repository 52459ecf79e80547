"""The command that shows a circuit: draw."""

from shutil import get_terminal_size
from typing import Annotated

from typer import Option

from qgcl2circ.api import compiling
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import emit, reporting
from qgcl2circ.display import drawing


def draw(
    file: a.File,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="OUT", help="Save as .txt, .png, .svg or .pdf."),
    ] = None,
    lowered: Annotated[
        bool, Option("--lowered", help="Every gate, and not the multiplexors.")
    ] = False,
    measure: a.Measure = None,
    ancillas: a.Ancillas = 0,
    optimize: a.Level = 2,
    objective: a.Objective = "cx",
    define: a.Defines = None,
    json: a.Json = False,
    one_hot: a.OneHot = None,
    free: a.Free = None,
) -> None:
    """Show the circuit as text or as a picture. --one-hot and --free imply --lowered."""
    with reporting(json):
        a.require_distinct([file], define, output)
        (program,) = a.programs([file], define)
        subject = (
            compiling.compile(
                program,
                a.names(measure),
                ancillas,
                optimize,
                objective=objective,
                one_hot=a.registers(one_hot),
                free=a.names(free),
            )
            if lowered or one_hot or free
            else program
        )
        text = drawing.draw(subject, output, get_terminal_size((100, 24)).columns)
        if json or not output:
            emit({"diagram": text}, lambda: text, json)
