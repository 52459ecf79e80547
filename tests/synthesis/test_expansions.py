import numpy as np
import pytest

from qgcl2circ.ir.nodes import controlled, gate, phase, sequence
from qgcl2circ.ir.operators import Grover, diagonal
from qgcl2circ.ir.placement import place
from support import haar
from support.synthesis import cost


@pytest.mark.parametrize(("dim", "most"), [(3, 2), (4, 1), (5, 10), (8, 6), (12, 16), (100, 160)])
def test_grover(dim, most):
    assert cost(gate(Grover(dim), *place(dim, 0))) <= most


def test_a_reflection_beside_another_gate_on_its_qudit():
    wires = place(3, 0)
    body = sequence(gate(Grover(3), *wires), gate(haar(3, 0), *wires), gate(Grover(3), *wires))
    assert cost(controlled(place(16, 20), [5], sequence(body, phase(0.3)))) > 0


def test_marking_one_state_is_not_a_dense_diagonal():
    assert cost(gate(diagonal(1 - 2 * np.eye(1024)[77] + 0j), *place(1024, 0))) < 300
