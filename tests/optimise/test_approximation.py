import qgcl2circ as qg
from support import cx, example


def test_approximation_stays_within_its_bound():
    program = example("cycle_walk", N=2**9, steps=2)
    rough = qg.compile(program, approximate=0.05, optimize=1)
    assert rough.cost.two_qubit_gates < cx(program, optimize=1)
    assert 1e-7 < qg.verify(program, rough).distance <= 2 * rough.error <= 0.1
