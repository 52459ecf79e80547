"""OpenQASM 3's `U`, the gates of `stdgates.inc` and of Braket, and modifiers."""

from __future__ import annotations

from cmath import exp
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from openqasm3 import ast
from qiskit.circuit.library import get_standard_gate_name_mapping
from scipy.linalg import schur

from qgcl2circ.base.tolerances import CIRCUIT_NOISE, PROMISED
from qgcl2circ.circuit.trace import Unitary
from qgcl2circ_openqasm import braket3
from qgcl2circ_openqasm.expressions3 import count, real
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError
from qgcl2circ_openqasm.scope3 import Scope
from qgcl2circ_openqasm.values3 import Storage
from qgcl2circ_qiskit import unitaries

Controls = tuple[tuple[int, int], ...]
# Cirq writes `sxdg` as if `stdgates.inc` had it.
_STANDARD = (
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id u1 u2 u3 "
    "sxdg"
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


def built_in(
    name: str, angles: Sequence[float], qubits: Sequence[int], is_braket: bool
) -> Unitary | None:
    """A standard gate with the specification's phase, or one of Braket's; None for other names."""
    # Qiskit adds some of the angles up.
    if not np.isfinite(sum(map(abs, angles))):
        raise BadValueError(f"the angles of `{name}` are too large")
    given = len(angles), len(qubits)
    if is_braket and name in braket3.MATRICES:
        require_arity(name, braket3.MATRICES[name][:2], given)
        return Unitary(braket3.MATRICES[name][2](*angles), tuple(qubits))
    is_alias = is_braket and name in braket3.ALIASES
    if (gate := _QISKIT[braket3.ALIASES[name]] if is_alias else _GATES.get(name)) is None:
        return None
    require_arity(name, (len(gate.params), gate.num_qubits), given)
    matrix = gate.base_class(*angles).to_matrix()
    if name in _PHASES and not (is_braket and name == "U"):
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


def modifiers(node: Any, scope: Scope) -> tuple[list[int], list[float]]:
    """The value that each control of a call must have, and its powers, innermost first."""
    values: list[int] = []
    powers: list[float] = []
    for modifier in node.modifiers:
        if modifier.modifier is ast.GateModifierName.inv:
            powers.insert(0, -1.0)
        elif modifier.modifier is ast.GateModifierName.pow:
            powers.insert(0, real(modifier.argument, scope))
            if not powers[0] and _is_ratio(modifier.argument, scope):
                raise UnknownError("a power such as `1/2`, which is 0 in integers; write `0.5`")
        else:
            amount = 1 if modifier.argument is None else count(modifier.argument, scope, 1)
            if len(values) + amount > len(node.qubits):
                raise InvalidError("a gate has more controls than qubits")
            values += [int(modifier.modifier is ast.GateModifierName.ctrl)] * amount
    return values, powers


def _is_ratio(node: Any, scope: Scope) -> bool:
    """The specification divides integers as integers, but itself writes `pow(1/2)` for a root."""
    is_division = isinstance(node, ast.BinaryExpression) and node.op.name == "/"
    return is_division and bool(real(node.lhs, scope))


def raised(gates: list[Unitary], power: float, takes_minus_one: bool = True) -> list[Unitary]:
    """A whole power repeats the gates. Any other is the principal one, with -1 as exp(i pi)."""
    if power.is_integer():
        return gates and (unitaries.inverse(gates) if power < 0 else gates) * abs(int(power))
    qubits = sorted({qubit for gate in gates for qubit in gate.qubits})
    if len(qubits) > unitaries.LARGEST_MATRIX:
        raise UnknownError(f"a fractional power of a gate on {len(qubits)} qubits")
    triangle, vectors = schur(unitaries.columns_of(gates, qubits), output="complex")
    angles = np.angle(triangle.diagonal())
    gaps = np.pi - np.abs(angles)
    is_minus_one = (gaps < CIRCUIT_NOISE) & takes_minus_one
    if (~is_minus_one & (gaps < PROMISED)).any():
        raise UnknownError("a fractional power of a gate with an eigenvalue so near to -1")
    angles[is_minus_one] = np.pi
    matrix = vectors * np.exp(1j * power * angles) @ vectors.conj().T
    return [Unitary(matrix, tuple(qubits[::-1]))]


def controlled(gates: list[Unitary], controls: Controls) -> list[Unitary]:
    return [replace(g, controls=controls + g.controls) for g in gates] if controls else gates
