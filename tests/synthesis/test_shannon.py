import pytest

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import x
from qgcl2circ.compiler.synthesis.shannon import checked
from qgcl2circ.compiler.synthesis.tables import tabulate
from qgcl2circ.ir.nodes import gate
from qgcl2circ.ir.placement import place
from support import haar
from support.synthesis import cost, synthesiser


@pytest.mark.parametrize(("dim", "most"), [(3, 2), (4, 3), (5, 19), (8, 19), (16, 95), (32, 423)])
def test_dense(dim, most):
    assert cost(gate(haar(dim, 1), *place(dim, 0))) <= most


def test_a_wrong_decomposition_is_caught():
    node = gate(haar(8, 0), *place(8, 0))
    right = synthesiser().fragment(node)
    assert checked(right, tabulate(node)) is right
    assert checked(join(right, x(0)), tabulate(node)) is None
