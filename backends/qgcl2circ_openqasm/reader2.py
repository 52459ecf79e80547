"""OpenQASM 2 as a trace, through Qiskit's parser."""

from __future__ import annotations

from qiskit import qasm2
from qiskit.exceptions import QiskitError

from qgcl2circ.circuit.trace import Trace
from qgcl2circ.errors import QGCLError
from qgcl2circ_qiskit import reader


def read(text: str) -> Trace:
    # Qiskit's own exporter writes gates, such as `swap`, that only its legacy list defines.
    for extras in ((), qasm2.LEGACY_CUSTOM_INSTRUCTIONS):
        try:
            return reader.read(qasm2.loads(text, include_path=(), custom_instructions=extras))
        except QiskitError as error:
            message = error.message
    raise QGCLError(f"this OpenQASM 2 text is not valid: {message}")
