import pytest

from qgcl2circ.circuit.objectives import FEWEST_T
from qgcl2circ.synthesis import lookup
from qgcl2circ.synthesis.synthesiser import Task
from support.rewriting import placed_body
from support.synthesis import assert_implements, synthesiser

TABLE = """var s : qudit({0}); var a, b
    qif [s] for k in 0..{0} - 1 : |k> -> repeat k^3 % 7 % 2 do X[a] end; if k % 5 < 2 then Z[b] end; Phase(pi * (k^2 % 11 % 2)) fiq"""


@pytest.mark.parametrize(
    ("size", "ancillas"), [(16, 4), (13, 5), (32, 5), (32, 7), (27, 6), (64, 6)]
)
def test_every_split_of_the_address(size, ancillas):
    node = placed_body(TABLE.format(size))
    task = Task(node, synthesiser(ancillas, objective=FEWEST_T))
    assert lookup.is_table(task)
    assert_implements(lookup.bilinear(task, 10**4), node)
