"""Any gate of ours or of a device, in the gates that every format defines alike."""

from __future__ import annotations

from math import pi

from qgcl2circ.circuit.operations import Named
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.gates import GATES
from qgcl2circ.ir.linear import Angle

_COMMON = {name for gate in GATES.values() for name in (gate.qasm, gate.inverse) if name}
# The angles that each of these leaves out of `u`'s three.
_AS_U: dict[str, tuple[Angle, ...]] = {
    "u": (),
    "u3": (),
    "u2": (pi / 2,),
    "u1": (0.0, 0.0),
    "p": (0.0, 0.0),
}


def common(gate: Named) -> tuple[list[Named], Angle]:
    """The gates, and the global phase that they lack. Qiskit's matrices are meant."""
    name, qubits, angles = gate
    if name in _COMMON:
        return [gate], 0.0
    if name in _AS_U:
        theta, phi, lam = _AS_U[name] + angles
        turns = (("rz", lam), ("ry", theta), ("rz", phi))
        return [Named(axis, qubits, (a,)) for axis, a in turns if a], (phi + lam) / 2
    cx, first, second = Named("cx", qubits), qubits[:1], qubits[1:]
    if name == "ecr":
        return [Named("s", first), Named("sx", second), cx, Named("x", first)], -pi / 4
    if name == "rzz":
        return [cx, Named("rz", second, angles), cx], 0.0
    raise QGCLError(f"this format has no gate `{name}`", hint="use qpy for this device")
