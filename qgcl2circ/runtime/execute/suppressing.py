"""Which circuits the runtime's dynamical decoupling and twirling can be asked for."""

from __future__ import annotations

from collections.abc import Sequence

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Conditional, Loop, Measurement, Named, Operation
from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.plugins import Suppression, Target
from qgcl2circ.runtime.execute.digests import settings

_DEFER = "compile with --defer (defer=True), which gives a static circuit"


def _first_dynamic(circuit: Circuit) -> Operation | None:
    """A reset, a condition, or a measurement whose qubit is used again."""
    measured: dict[int, Measurement] = {}
    for operation in circuit.operations:
        if not isinstance(operation, Named | Measurement):
            return operation
        for qubit in measured.keys() & operation.qubits:
            return measured[qubit]
        if isinstance(operation, Measurement):
            measured.update(dict.fromkeys(operation.qubits, operation))
    return None


def is_static(circuit: Circuit) -> bool:
    return _first_dynamic(circuit) is None


def check_target(suppression: Suppression, target: Target) -> None:
    if target.send is None and (asked := list(settings(suppression))):
        raise QGCLError(
            f"{target.name} does not offer `{asked[0]}`", hint="IBM devices and fake devices do"
        )


def check_circuits(suppression: Suppression, circuits: Sequence[Circuit]) -> None:
    for circuit in circuits:
        if suppression.twirling and (found := _first_dynamic(circuit)):
            origin = getattr(found, "origin", None)
            raise RunError("twirling needs a static circuit, and this is dynamic", origin, _DEFER)
        for operation in circuit.operations if suppression.dynamical_decoupling else ():
            if isinstance(operation, Conditional | Loop):
                message = "this statement needs feed-forward, which dynamical decoupling forbids"
                raise RunError(message, operation.origin, _DEFER)
