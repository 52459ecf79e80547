"""Cirq: circuits, their JSON, and its simulator."""

from __future__ import annotations

from typing import Any

from qgcl2circ.base.threads import importing
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.plugins import Backend, Target, comes_from


def _write(circuit: Circuit) -> Any:
    with importing:
        from qgcl2circ_cirq.writer import to_cirq

    return to_cirq(circuit)


def _write_json(circuit: Circuit) -> str:
    with importing:
        import cirq

    return f"{cirq.to_json(_write(circuit))}\n"


def _read(circuit: Any) -> Trace | None:
    if not comes_from(circuit, "cirq", "AbstractCircuit"):
        return None
    with importing:
        from qgcl2circ_cirq.reader import read

    return read(circuit)


def _load(content: bytes) -> Any:
    if not content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return None
    with importing:
        from qgcl2circ_cirq.reader import load_json

    return load_json(content)


def _target(backend: Any, qubits: int) -> Target | None:
    if not isinstance(backend, str) or backend != "cirq":
        return None
    with importing:
        from qgcl2circ_cirq.running import run

    return Target("cirq", run)


BACKEND = Backend({"cirq": _write, "cirq-json": _write_json}, _read, _load, _target)
