"""OpenQASM 2 and 3."""

from __future__ import annotations

import re
from typing import Any
from urllib.parse import unquote

from qgcl2circ.base.decoding import with_line_feeds
from qgcl2circ.base.threads import importing
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.plugins import Backend
from qgcl2circ.source import FileText
from qgcl2circ_openqasm.writer import to_physical, to_portable, to_qasm2, to_qasm3

_GAP = r"(?>\s+|//[^\r\n]*|/\*.*?\*/)*+"
_VERSION_2 = re.compile(rf"{_GAP}OPENQASM{_GAP}2\b", re.DOTALL)


def _read(text: Any) -> Trace | None:
    if not isinstance(text, str):
        return None
    plain = with_line_feeds(text)
    text = FileText(plain, text.path) if isinstance(text, FileText) else plain
    if _VERSION_2.match(text):
        with importing:
            from qgcl2circ_openqasm.reader2 import read
    else:
        with importing:
            from qgcl2circ_openqasm.reader3 import read
    trace = read(text)
    if found := re.search(rf"^// {METADATA_KEY}: (.*)$", text, re.MULTILINE):
        trace.layout = unquote(found[1]) if found[1].startswith("%") else found[1]
    return trace


_WRITERS = {
    "qasm3": to_qasm3,
    "qasm3-portable": to_portable,
    "qasm3-physical": to_physical,
    "qasm2": to_qasm2,
}
BACKEND = Backend(_WRITERS, _read)
