"""The `%%qgcl` cell magic."""

from __future__ import annotations

import sys
from typing import Any

from qgcl2circ.api.programs import parse
from qgcl2circ.base.threads import importing
from qgcl2circ.display.diagnostics import render
from qgcl2circ.display.pictures import image_bytes
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.program import Program


def load_ipython_extension(shell: Any) -> None:
    """Called by `%load_ext qgcl2circ`."""
    with importing:
        from matplotlib.figure import Figure

    def qgcl(line: str, cell: str) -> Program | None:
        """%%qgcl [NAME] [PARAM=VALUE ...]

        Check the cell as a program, show it, and keep it in the variable NAME. A value is a
        Python variable's name, or an expression of the language.
        """
        words = [word for word in line.split() if word != "-D"]
        settings = (word.split("=", 1) for word in words if "=" in word)
        params = {name: shell.user_ns.get(value, value) for name, value in settings}
        name = next((word for word in words if "=" not in word), "program")
        try:
            shell.user_ns[name] = parse(cell, params, name)
        except QGCLError as error:
            # An earlier program of this name must not pass for this one.
            shell.user_ns.pop(name, None)
            print(*map(render, error.diagnostics), sep="\n\n", file=sys.stderr)
            return None
        return shell.user_ns[name]

    shell.register_magic_function(qgcl, "cell", "qgcl")
    # Our figures are made without pyplot, so nothing else would show them.
    images = shell.display_formatter.formatters["image/png"]
    if Figure not in images:
        images.for_type(Figure, lambda figure: image_bytes(figure, "png"))
