import numpy as np

from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.nodes import gate, sequence
from qgcl2circ.ir.placement import qubit
from support.synthesis import cost, select


def test_ancillas_make_a_pauli_selection_cheaper():
    paulis = np.random.default_rng(1).integers(4, size=(16, 4))
    options = (m.IDENTITY, m.X, m.Y, m.Z)
    node = select(
        [sequence(*(gate(options[p], qubit(j)) for j, p in enumerate(row))) for row in paulis]
    )
    assert cost(node, 3) < cost(node) <= 8 * 16 + 14
