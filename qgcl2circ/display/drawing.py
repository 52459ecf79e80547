"""`draw`: a program or a circuit as a diagram."""

from __future__ import annotations

from numbers import Real
from pathlib import Path

from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.files import suffix_of, write_atomically
from qgcl2circ.base.threads import importing
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.display import diagram
from qgcl2circ.display.diagram_text import as_text
from qgcl2circ.display.pictures import image_bytes, image_format
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.loading import require_program
from qgcl2circ.ir.program import Program


def diagram_of(subject: Program | Compiled) -> diagram.Diagram:
    with guarded():
        if isinstance(subject, Compiled):
            return diagram.of_circuit(subject.circuit, [v.name for v in subject.program.inputs])
        return diagram.of_program(require_program(subject))


@guarded()
def draw(subject: Program | Compiled, path: str | Path | None = None, width: int = 100) -> str:
    """A program at the level of multiplexors, or a compiled circuit gate by gate, as text.

    With `path`, it is also saved as .txt, .png, .svg or .pdf.
    """
    if not isinstance(width, Real):
        raise QGCLError(f"`width` is a number of characters, not {width!r}")
    found = diagram_of(subject)
    text = as_text(found, width)
    if path is not None and suffix_of(path) == "txt":
        write_atomically(path, text + "\n")
    elif path is not None:
        with importing:
            from qgcl2circ.display.diagram_figure import as_figure

        write_atomically(path, image_bytes(as_figure(found), image_format(path)))
    return text
