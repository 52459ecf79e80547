import numpy as np
import pytest

from qgcl2circ.circuit.objectives import FEWEST_CX
from qgcl2circ.compiler.synthesis.preparation import prepare
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.ir.placement import place, qubits_of
from support import haar


@pytest.mark.parametrize(
    ("vector", "most"),
    [
        (haar(16, 0)[0], 11),
        ([1, 0, 0, 0, 0, 0, 0, 1j], 2),
        (np.kron([1, 2], np.kron([1, 1j], [3, -1])), 0),
        ([1, 1e-7, 1e-7, 1, 0, 0, 0, 0], 1),
    ],
)
def test_state_preparation(vector, most):
    vector = np.array(vector) / np.linalg.norm(vector)
    qubits = qubits_of(place(len(vector), 0))
    fragment = prepare({k: a for k, a in enumerate(vector) if a}, qubits, FEWEST_CX)
    np.testing.assert_allclose(
        run(fragment, qubits, np.eye(len(vector), 1))[:, 0], vector, atol=1e-12
    )
    assert fragment.cx <= most
