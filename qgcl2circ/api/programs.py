"""The public functions that read a program's text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.decoding import make_source, read_source
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.loading import from_source
from qgcl2circ.frontend.syntax.formatter import formatted
from qgcl2circ.ir.program import Program
from qgcl2circ.source import Source

Params = Mapping[str, Any] | None
Names = str | Iterable[str] | None


@guarded()
def load(path: str | PathLike[str], params: Params = None) -> Program:
    """Read a `.qgcl` file and run every static check."""
    return from_source(read_source(Path(path)), params)


@guarded()
def parse(text: str | bytes, params: Params = None, name: str = "<text>") -> Program:
    """Check a program's text. `params` may hold numbers, arrays, and Qiskit or Cirq circuits."""
    return from_source(_source(text, name), params)


def _source(text: str | bytes, name: str) -> Source:
    if not isinstance(text, str | bytes):
        raise QGCLError(
            f"expected a program's text, not a {type(text).__name__}", hint="`load` reads a file"
        )
    return make_source(text, name)


@guarded()
def format_source(text: str | bytes, name: str = "<text>") -> str:
    """The canonical text of a program, with its comments."""
    return formatted(_source(text, name))
