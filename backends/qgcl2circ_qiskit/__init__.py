"""Qiskit: circuits and QPY, Aer, and any `BackendV2`."""

from __future__ import annotations

from typing import Any

from qgcl2circ.base.threads import importing
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.plugins import Backend, Target, comes_from


def _write(circuit: Circuit) -> Any:
    with importing:
        from qgcl2circ_qiskit.writer import to_qiskit

    return to_qiskit(circuit)


def _write_qpy(circuit: Circuit) -> bytes:
    with importing:
        from qgcl2circ_qiskit.writer import to_qpy

    return to_qpy(circuit)


def _read(circuit: Any) -> Trace | None:
    if any(comes_from(circuit, "qiskit", kind) for kind in ("Instruction", "AnnotatedOperation")):
        with importing:
            from qgcl2circ_qiskit.reader import read_operation

        return read_operation(circuit)
    if not comes_from(circuit, "qiskit", "QuantumCircuit"):
        return None
    with importing:
        from qgcl2circ_qiskit.reader import read

    return read(circuit)


def _load(content: bytes) -> Any:
    if not content.startswith(b"QISKIT"):
        return None
    with importing:
        from qgcl2circ_qiskit.reader import load_qpy

    return load_qpy(content)


def _target(backend: Any, qubits: int) -> Target | None:
    is_aer = isinstance(backend, str) and backend.partition(":")[0] == "aer"
    if not is_aer and (
        comes_from(backend, "qiskit_ibm_runtime") or not comes_from(backend, "qiskit", "BackendV2")
    ):
        return None
    with importing:
        from qgcl2circ_qiskit import running

    return running.aer(backend.partition(":")[2]) if is_aer else running.any_backend(backend)


BACKEND = Backend({"qiskit": _write, "qpy": _write_qpy}, _read, _load, _target)
