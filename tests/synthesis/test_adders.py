import pytest

from qgcl2circ.compiler.synthesis import modular
from qgcl2circ.ir.placement import place
from support.synthesis import cost, select


@pytest.mark.parametrize(
    ("dim", "ancillas", "most"), [(8, 0, 11), (32, 0, 33), (32, 2, 29), (25, 0, 69), (100, 2, 107)]
)
def test_a_step_left_or_right(dim, ancillas, most):
    assert cost(select([modular.add(place(dim, 0), k) for k in (-1, 1)]), ancillas) <= most


def test_a_long_odd_cycle_needs_no_matrix():
    assert cost(modular.add(place(301, 0), 77)) < 2000
