from itertools import compress

import pytest

from qgcl2circ.circuit.objectives import FEWEST_T
from qgcl2circ.compiler.synthesis import lookup
from qgcl2circ.compiler.synthesis.task import Task
from support.rewriting import placed_body
from support.synthesis import assert_implements, synthesiser


def table(size):
    def arm(k):
        present = (k**3 % 7 % 2, k % 5 < 2, k**2 % 11 % 2)
        return "; ".join(["skip", *compress(("X[a]", "Z[b]", "Phase(pi)"), present)])

    arms = " [] ".join(f"|{k} + 0> -> {arm(k)}" for k in range(size))
    return f"var s : qudit({size}); var a, b; qif [s] {arms} fiq"


@pytest.mark.parametrize(
    ("size", "ancillas"), [(16, 4), (13, 5), (32, 5), (32, 7), (27, 6), (64, 6)]
)
def test_every_split_of_the_address(size, ancillas):
    node = placed_body(table(size))
    task = Task(node, synthesiser(ancillas, objective=FEWEST_T))
    assert lookup.is_table(task)
    assert_implements(lookup.bilinear(task, 10**4), node)
