import numpy as np
import pytest
from qiskit.quantum_info import random_clifford

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import CX, Single, p, rz
from qgcl2circ.circuit.naming import plainly
from qgcl2circ.compiler.optimise.clifford_runs import in_clifford_gates
from qgcl2circ.compiler.optimise.peephole import matrix_of
from qgcl2circ.compiler.synthesis.two_qubit import two_qubit


def unitary(fragment):
    return np.exp(1j * fragment.total_phase) * matrix_of(fragment.gates(), 0)


@pytest.mark.parametrize("seed", range(30))
def test_a_weyl_decomposition_becomes_clifford_gates(seed):
    wanted = random_clifford(2, seed).to_matrix()
    before = two_qubit(wanted, 0, 1)
    after = in_clifford_gates(before)
    np.testing.assert_allclose(unitary(after), wanted, atol=1e-14)
    singles = (gate for gate in after.gates() if isinstance(gate, Single))
    assert not any(named.angles for gate in singles for named in plainly(*gate)[0])
    assert after.cx == before.cx


def test_a_rotation_meets_its_inverse_across_blocks():
    gates = [CX(0, 1), CX(0, 2), CX(0, 1)]
    assert list(in_clifford_gates(join(rz(0, 0.3), *gates, rz(0, -0.3))).gates()) == gates


def test_other_runs_stay():
    nearly = join(rz(0, 0.3), CX(0, 1), rz(0, 1e-10 - 0.3))
    for run in (nearly, join(CX(0, 1), p(1, np.pi / 4), CX(0, 1))):
        assert in_clifford_gates(run) is run
