"""OpenQASM 3's `U`, the gates of `stdgates.inc`, and modifiers."""

from __future__ import annotations

from cmath import exp
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from openqasm3 import ast
from qiskit.circuit.library import get_standard_gate_name_mapping

from qgcl2circ.circuit.trace import Unitary
from qgcl2circ_openqasm.expressions3 import count, real
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError
from qgcl2circ_openqasm.scope3 import Scope
from qgcl2circ_openqasm.values3 import Storage

Controls = tuple[tuple[int, int], ...]
_STANDARD = (
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id u1 u2 u3"
)
_ALIASES = {"U": "u", "CX": "cx", "phase": "p", "cphase": "cp"}
_QISKIT = get_standard_gate_name_mapping()
_GATES = {name: _QISKIT[_ALIASES.get(name, name)] for name in (*_STANDARD.split(), *_ALIASES)}
# The phase by which the specification's matrix differs from Qiskit's.
_PHASES: dict[str, Callable[..., float]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u2": lambda phi, lam: -phi / 2 - lam / 2,
    "u3": lambda theta, phi, lam: -phi / 2 - lam / 2,
}


def is_standard(name: str) -> bool:
    """Whether the name is `U` or a gate of `stdgates.inc`."""
    return name in _GATES


def standard(name: str, angles: Sequence[float], qubits: Sequence[int]) -> Unitary:
    """A standard gate, with the specification's phase where Qiskit's differs."""
    gate = _GATES[name]
    require_arity(name, (len(gate.params), gate.num_qubits), (len(angles), len(qubits)))
    # Qiskit adds some of the angles up.
    if not np.isfinite(sum(map(abs, angles))):
        raise BadValueError(f"the angles of `{name}` are too large")
    matrix = gate.base_class(*angles).to_matrix()
    if name in _PHASES:
        matrix = matrix * exp(1j * _PHASES[name](*angles))
    return Unitary(matrix, tuple(qubits[::-1]))


def phase(angle: float) -> Unitary:
    """A global phase, as a gate on no qubits, so that it can take controls."""
    return Unitary(np.array([[exp(1j * angle)]]), ())


def require_arity(name: str, wanted: tuple[int, int], given: tuple[int, int]) -> None:
    """Both pairs are a number of angles and a number of qubits."""
    for noun, needs, has in zip(("angles", "qubits"), wanted, given, strict=True):
        if needs != has:
            raise InvalidError(f"`{name}` has the wrong number of {noun}: {has}, not {needs}")


def broadcast(operands: Sequence[Storage]) -> list[list[int]]:
    """The qubits of each gate that a call stands for."""
    lengths = {operand.type.width for operand in operands if operand.type.width is not None}
    if len(lengths) > 1:
        raise BadValueError(f"a gate's registers differ in size: {sorted(lengths)}")
    rows = [
        [operand.places[0 if operand.type.width is None else k] for operand in operands]
        for k in range(max(lengths, default=1))
    ]
    if any(len(set(row)) < len(row) for row in rows):
        raise BadValueError("a gate lists a qubit twice")
    return rows


def modifiers(node: Any, scope: Scope) -> tuple[list[int], int]:
    """The value that each control of a call must have, and the call's power."""
    values: list[int] = []
    power = 1
    for modifier in node.modifiers:
        if modifier.modifier is ast.GateModifierName.inv:
            power = -power
        elif modifier.modifier is ast.GateModifierName.pow:
            exponent = real(modifier.argument, scope)
            if not exponent.is_integer():
                raise UnknownError("a fractional power of a gate")
            power *= int(exponent)
        else:
            amount = 1 if modifier.argument is None else count(modifier.argument, scope, 1)
            if len(values) + amount > len(node.qubits):
                raise InvalidError("a gate has more controls than qubits")
            values += [int(modifier.modifier is ast.GateModifierName.ctrl)] * amount
    return values, power


def modified(gates: list[Unitary], controls: Controls, power: int) -> list[Unitary]:
    """The gates under the controls, repeated `power` times; a negative power inverts them."""
    if power < 0:
        gates = [replace(gate, matrix=gate.matrix.conj().T) for gate in reversed(gates)]
    if controls:
        gates = [replace(gate, controls=controls + gate.controls) for gate in gates]
    return gates and gates * abs(power)
