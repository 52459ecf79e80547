import pytest
from qiskit.quantum_info import random_clifford

from support import parse, verified

SOURCES = [
    "var a := |0>; var b := |+>; repeat 2 do CZ[a, b]; H[a]; CX[a, b]; S[b]; CX[b, a] end",
    "var a := |0>; var b := |1>; CZ[a, b]; H[b]; CX[a, b]; CZ[b, a]; H[a]; CX[b, a]; S[b]; CX[a, b]",
    "var a, b, c; H[b]; CZ[c, b]; repeat 5 do H[a]; CX[b, a]; CX[a, c]; H[a]; CZ[a, c]; H[a] end",
]


def has_angles(compiled):
    return any(gate.angles for gate in compiled.circuit.operations)


@pytest.mark.parametrize(("width", "most"), [(2, 3), (3, 6), (4, 16)])
def test_a_clifford_matrix_takes_only_clifford_gates(width, most):
    gate = random_clifford(width, seed=width).to_matrix()
    compiled = verified(parse(f"param G = I; var q[{width}]; G[q]", G=gate), optimize=0)
    assert not has_angles(compiled)
    assert compiled.cost.two_qubit_gates <= most


@pytest.mark.parametrize("source", SOURCES)
def test_optimising_keeps_a_clifford_program_so(source):
    assert not has_angles(verified(parse(source)))
