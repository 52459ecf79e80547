"""Clean-up of a finished circuit, after routing has put swaps into it."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.base.tolerances import budgeted
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.emission import emit
from qgcl2circ.circuit.fragment import IfBlock, Item, join
from qgcl2circ.circuit.naming import primitive
from qgcl2circ.circuit.operations import Conditional, Loop, Named, Operation
from qgcl2circ.compiler.optimise.cleanup import on_runs
from qgcl2circ.compiler.optimise.peephole import cleaned


def cleaned_after_routing(circuit: Circuit) -> Circuit:
    """No gate moves to a new pair of qubits, so the circuit still fits its device."""
    whole = join(*map(_item, circuit.operations), phase=circuit.phase)
    with budgeted(1 + whole.size):
        place = {qubit: qubit for qubit in range(circuit.num_qubits)}
        operations, phase = emit(on_runs(whole, cleaned), place)
    return replace(circuit, operations=operations, phase=phase)


def _item(operation: Operation) -> Item:
    assert not isinstance(operation, Loop), "a device has no loops"
    if isinstance(operation, Conditional):
        gates = join(*map(primitive, operation.gates))
        return IfBlock(operation.condition, gates, operation.origin)
    return primitive(operation) if isinstance(operation, Named) else operation
