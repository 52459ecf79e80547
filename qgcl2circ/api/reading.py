"""A user's circuit, in whatever form, as a trace with a layout."""

from __future__ import annotations

from typing import Any

from qgcl2circ import plugins
from qgcl2circ.checker.verification.layouts import as_promised
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.lower.placing import usual_layout
from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.circuit_files import opened
from qgcl2circ.ir.program import Program


def traced(circuit: Any) -> Trace:
    """An SDK's circuit, a `Compiled`, text, a file's contents, its name or its `Path`."""
    loaded = circuit.to_qiskit() if isinstance(circuit, Compiled) else opened(circuit)
    trace = plugins.first_answer("read", loaded)
    if trace is None:
        raise QGCLError(
            "expected a Qiskit circuit, a Cirq circuit or OpenQASM text, "
            f"not a {type(circuit).__name__}"
        )
    return trace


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
