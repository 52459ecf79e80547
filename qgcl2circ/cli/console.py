"""What commands print, where, and with what exit status."""

from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import typer

from qgcl2circ.display.diagnostics import render
from qgcl2circ.errors import Diagnostic, InternalError, QGCLError, QGCLWarning, RunError
from qgcl2circ.runtime.sweeping.progress import is_terminal
from qgcl2circ.runtime.sweeping.progress import progress as progress

FALSE, BAD_INPUT, COULD_NOT, INTERRUPTED = 1, 2, 3, 130
STATUS = {"true": 0, "false": FALSE, "undecided": COULD_NOT}


def note(text: str) -> None:
    """Print to standard error, which keeps standard output for the result."""
    print(text, file=sys.stderr, flush=True)


def show(diagnostic: Diagnostic) -> None:
    """Print to standard error, in colour on a terminal unless NO_COLOR is set."""
    note(render(diagnostic, is_terminal() and not os.environ.get("NO_COLOR")))


def emit(data: Any, text: Callable[[], str], as_json: bool) -> None:
    """Print a command's result. `text` is called only if JSON is not wanted."""
    print(json.dumps(data) if as_json else text())


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    """Show warnings as they come, and turn errors into messages and an exit status."""
    shown: set[str] = set()

    def warn(message: Warning | str, *details: Any, **more: Any) -> None:
        found = getattr(message, "args", [message])[0]
        if isinstance(message, QGCLWarning) and str(found) not in shown:
            shown.add(str(found))
            show(
                found
                if isinstance(found, Diagnostic)
                else Diagnostic(str(found), severity="warning")
            )

    with warnings.catch_warnings():
        warnings.simplefilter("always", QGCLWarning)
        warnings.showwarning = warn
        try:
            yield
        except MemoryError:
            fail(RunError("the machine ran out of memory"), as_json)
        except InternalError as error:
            fail(RunError(str(error)), as_json)
        except QGCLError as error:
            fail(error, as_json)


def fail(error: QGCLError, as_json: bool, **more: Any) -> NoReturn:
    """Show an error and exit. `more` goes into the JSON."""
    for diagnostic in error.diagnostics:
        show(diagnostic)
    if as_json:
        errors = [found.to_json() for found in error.diagnostics]
        print(json.dumps({"ok": False, "errors": errors, **more}))
    raise typer.Exit(COULD_NOT if isinstance(error, RunError) else BAD_INPUT)
