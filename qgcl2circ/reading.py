"""A user's circuit, in whatever form, as a trace with a layout."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from qgcl2circ import plugins
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.errors import QGCLError
from qgcl2circ.lower.placing import usual_layout
from qgcl2circ.program.program import Program
from qgcl2circ.syntax.decoding import decode, read_bytes
from qgcl2circ.verification.layouts import as_promised


def traced(circuit: Any) -> Trace:
    """An SDK's circuit, a `Compiled`, text, a file's contents or a `Path`."""
    trace = plugins.first_answer("read", _loaded(circuit))
    if trace is None:
        raise QGCLError(
            "expected a Qiskit circuit, a Cirq circuit or OpenQASM text, "
            f"not a {type(circuit).__name__}"
        )
    return trace


def _loaded(circuit: Any) -> Any:
    if isinstance(circuit, Compiled):
        return circuit.to_qiskit()
    content = read_bytes(Path(circuit)) if isinstance(circuit, PathLike) else circuit
    if isinstance(content, str) and content.lstrip().startswith("{"):
        content = content.encode(errors="replace")
    if not isinstance(content, bytes):
        return content
    loaded = plugins.first_answer("load", content)
    if loaded is not None:
        return loaded
    text = decode(content, "the circuit").lstrip("\ufeff").replace("\r\n", "\n")
    return text.encode(errors="replace").decode()


def layout_for(program: Program, trace: Trace, given: Compiled | Layout | None) -> Layout:
    """The layout given, or the one that the circuit carries, or else the usual one."""
    if given is None and not trace.layout:
        return usual_layout(program)
    carried: Any = trace.layout
    layout = Layout.loads(carried) if given is None else given
    layout = layout.layout if isinstance(layout, Compiled) else layout
    if not isinstance(layout, Layout):
        raise QGCLError("`layout` must be a compiled program", hint="map variables with qubits=")
    return as_promised(program, trace, layout)
