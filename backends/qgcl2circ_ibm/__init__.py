"""IBM Quantum devices and their fake twins, through qiskit-ibm-runtime (the extra `ibm`)."""

from __future__ import annotations

import re
from importlib import import_module
from types import ModuleType
from typing import Any

from qgcl2circ.errors import RunError
from qgcl2circ.plugins import Account, Backend, Job, Registers, Target, comes_from


def _runtime() -> ModuleType:
    try:
        import_module("qiskit_ibm_runtime")
    except ImportError:
        raise RunError(
            "IBM devices and fake devices need the package qiskit-ibm-runtime, which is missing",
            hint='install the extra `ibm`: pip install ".[ibm]" in the checkout, or '
            "pip install qiskit-ibm-runtime",
        ) from None
    return import_module("qgcl2circ_ibm.runtime")


def _target(backend: Any, qubits: int) -> Target | None:
    if isinstance(backend, str):
        is_ibm = re.match(r"(fake|ibm)_|least[_-]busy$", backend)
        return _runtime().named_target(backend, qubits) if is_ibm else None
    return _runtime().target_of(backend) if comes_from(backend, "qiskit_ibm_runtime") else None


def _retrieve(job_id: str, registers: Registers) -> Job:
    return _runtime().Account().job(job_id, registers)


def _account(device: str) -> Account | None:
    return _runtime().Account() if device.startswith("ibm") else None


BACKEND = Backend(target=_target, retrieve=_retrieve, account=_account)
