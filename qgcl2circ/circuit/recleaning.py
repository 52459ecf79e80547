"""Clean-up of a finished circuit, after routing has put swaps into it."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.cleanup import Cleaner
from qgcl2circ.circuit.draft import Guarded, Step
from qgcl2circ.circuit.emission import Emitter
from qgcl2circ.circuit.naming import primitive
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Reset
from qgcl2circ.synthesis.fragment import join


def recleaned(circuit: Circuit) -> Circuit:
    """No gate moves to a new pair of qubits, so the circuit still fits its device."""
    steps: list[Step] = [join(phase=circuit.phase)]
    for _, group in groupby(circuit.operations, key=type):
        operations = list(group)
        steps.append(join(*(primitive(gate) for gate in operations if isinstance(gate, Named))))
        for operation in operations:
            if isinstance(operation, Conditional):
                gates = join(*map(primitive, operation.gates))
                steps.append(Guarded(operation.condition, gates, operation.origin))
            elif isinstance(operation, Measurement | Reset):
                steps.append(operation)
    emitter = Emitter({qubit: qubit for qubit in range(circuit.num_qubits)})
    cleaned, phase = emitter.operations(Cleaner(2).steps(steps))
    return replace(circuit, operations=cleaned, phase=phase)
