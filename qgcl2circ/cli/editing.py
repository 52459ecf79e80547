"""The command that editors start."""

import signal
from importlib.util import find_spec
from typing import Annotated

from typer import Exit, Option

from qgcl2circ.base.threads import importing
from qgcl2circ.cli.console import reporting
from qgcl2circ.errors import RunError


def lsp(
    stdio: Annotated[
        bool, Option("--stdio", help="Changes nothing; some editors always pass it.")
    ] = False,
) -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output."""
    with reporting(as_json=False):
        for package in ("pygls", "psutil"):
            if find_spec(package) is None:
                hint = "pip install 'qgcl2circ[lsp]'"
                raise RunError(f"the language server needs {package}", hint=hint)
    with importing:
        from qgcl2circ.editor.server import serve

    # A thread is always waiting for input, and Python's own handler would wait for that thread.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    raise Exit(serve())
