import numpy as np
import pytest
from scipy.linalg import block_diag

from qgcl2circ.circuit.objectives import FEWEST_CX
from qgcl2circ.compiler.synthesis.preparation import multiplexed, prepare
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.ir.placement import place, qubits_of
from support import haar, parse, verified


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


@pytest.mark.parametrize(("controls", "width", "most"), [(0, 5, 18), (1, 3, 9), (3, 3, 33)])
@pytest.mark.parametrize("is_real", [True, False])
def test_real_rows_take_about_half_the_gates(controls, width, most, is_real):
    random, size = np.random.default_rng(width), (2**controls, 2**width)
    rows = random.normal(size=size) + 1j * random.normal(size=size) * (not is_real)
    rows[:, 4:6] = 0
    rows /= np.linalg.norm(rows, axis=1)[:, None]
    qubits = tuple(range(controls + width))
    fragment = multiplexed(rows, qubits[:controls], qubits[controls:], FEWEST_CX)
    starts = np.eye(rows.size)[:, :: 2**width]
    np.testing.assert_allclose(run(fragment, qubits, starts), block_diag(*rows).T, atol=1e-12)
    # A sign for each row takes a diagonal on the controls.
    assert fragment.cx <= (most if is_real else rows.size - len(rows) - width) + max(
        0, len(rows) - 2
    )


@pytest.mark.parametrize("first", ["1", "-1", "1j", "0", "1e8"])
def test_prepare_on_any_input_takes_one_direction(first):
    program = parse(f"var v : qubits(3); Prepare([{first}, 2, 3, 4, 5, 6, 7, 9])[v]")
    assert verified(program).cost.two_qubit_gates <= 2 * (4 + 6)
