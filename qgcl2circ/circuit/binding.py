"""Giving a circuit's free parameters their values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import isfinite, remainder, tau

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Conditional, Loop, Named, Operation
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.linear import Angle, Linear, Symbol


def bound(circuit: Circuit, values: Mapping[Symbol, float]) -> Circuit:
    """The same gates on the same qubits, with a number for every angle."""

    def number(angle: Angle) -> float:
        if not isinstance(angle, Linear):
            return angle
        if not isfinite(found := angle.at(values)):
            raise QGCLError(f"this value of {angle.names} makes an angle infinite")
        return found

    @cache
    def gate(old: Named) -> Named:
        return old._replace(angles=tuple(map(number, old.angles)))

    def operation(old: Operation) -> Operation:
        if isinstance(old, Conditional):
            return replace(old, gates=tuple(map(gate, old.gates)))
        if isinstance(old, Loop):
            return replace(old, body=tuple(map(operation, old.body)))
        return gate(old) if isinstance(old, Named) else old

    operations = tuple(map(operation, circuit.operations))
    phase = remainder(number(circuit.phase), tau)
    return replace(circuit, operations=operations, phase=phase, free={})
