import pytest

from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.nodes import controlled, gate
from qgcl2circ.ir.placement import place, qubit
from support import haar
from support.synthesis import cost


@pytest.mark.parametrize(
    ("block", "ancillas", "idle", "most"),
    [
        (m.X, 0, 0, 170),
        (m.X, 1, 0, 36),
        (m.X, 0, 1, 66),
        (m.ry(0.3), 0, 0, 100),
        (haar(2, 0), 3, 0, 70),
    ],
)
def test_seven_controls(block, ancillas, idle, most):
    assert cost(controlled(place(128, 20), [5], gate(block, qubit(0))), ancillas, idle) <= most
