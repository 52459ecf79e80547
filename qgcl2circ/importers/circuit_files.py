"""Circuits in files, as values that a back end can read."""

from __future__ import annotations

import os
import re
from os import PathLike
from pathlib import Path
from typing import Any

from qgcl2circ.base.decoding import decode, read_bytes, with_line_feeds
from qgcl2circ.base.threads import importing
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import FileText

SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".qpy", ".json")
# No QGCL program starts in any of these ways.
_START = re.compile(rb"QISKIT[\x01-\x1f]|(?:\xef\xbb\xbf)?\s*(?:OPENQASM\s+\d|//|/\*|\{\s*\")")


def is_circuit_file(name: str, content: bytes) -> bool:
    """Whether a file holds a circuit and not a program, by its suffix or else its first bytes."""
    name = name.lower()
    return name.endswith(SUFFIXES) or (not name.endswith(".qgcl") and bool(_START.match(content)))


def opened(circuit: Any) -> Any:
    """A file's path, name or contents as text or an SDK's circuit; anything else as it is."""
    if isinstance(circuit, FileText):
        return circuit
    if isinstance(circuit, str) and not re.search("[;\r\n{]", circuit):
        if circuit.lower().endswith(SUFFIXES):
            circuit = Path(circuit)
        elif os.path.isfile(circuit):
            raise QGCLError(f"`{circuit}` is not OpenQASM text", hint="pass a file as a `Path`")
    if isinstance(circuit, PathLike):
        return from_bytes(read_bytes(Path(circuit)), str(Path(circuit)))
    if isinstance(circuit, str) and circuit.lstrip().startswith("{"):
        circuit = circuit.encode(errors="replace")
    return from_bytes(circuit) if isinstance(circuit, bytes) else circuit


def from_bytes(content: bytes, path: str | None = None) -> Any:
    """With a path, text can include its neighbours, and errors name the file."""
    with importing:
        from qgcl2circ.plugins import first_answer

    try:
        loaded = first_answer("load", content)
    except QGCLError as error:
        if path and type(error) is QGCLError:
            raise QGCLError(f"{path}: {error.message}", hint=error.hint) from None
        raise
    if loaded is not None:
        return loaded
    text = with_line_feeds(decode(content, path or "the circuit"))
    text = text.encode(errors="replace").decode()
    return text if path is None else FileText(text, path)
