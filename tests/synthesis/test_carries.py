import pytest

from qgcl2circ.circuit.fragment import conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.compiler.synthesis import carries, modular
from qgcl2circ.compiler.synthesis.cubes import within
from qgcl2circ.ir.placement import qubit
from support.rewriting import placed_body
from support.synthesis import assert_implements, synthesiser

CLEAN = range(100, 105)


@pytest.mark.parametrize("amount", range(1, 16))
def test_sums_and_comparisons_with_every_constant(amount):
    def meant(text):
        return placed_body(f"var p : qubits(4); var c; {text}")

    bits = range(4)
    assert_implements(carries.constant_adder(bits, amount, CLEAN), meant(f"Add({amount})[p]"))
    controlled = carries.constant_adder(bits, amount, CLEAN, control=4)
    assert_implements(controlled, meant(f"qif c then Add({amount})[p] fiq"))
    chain, below = carries.below_constant(bits, amount, CLEAN)
    flip = join(CX(below.qubit, 4), *[x(4)] * (1 - below.value))
    assert_implements(conjugate(chain, flip), meant(f"qif p < {amount} then X[c] fiq"))


@pytest.mark.parametrize("n", [2, 3, 4])
def test_sums_and_comparisons_of_registers(n):
    a, b, start = range(n), range(n, 2 * n), f"var a, b : qubits({n}); var t; "
    assert_implements(carries.gidney_adder(a, b, CLEAN), placed_body(start + "Add(a)[b]"))

    def flip(cube, target):
        return synthesiser().fragment(within(((2 * n, 1), *cube), modular.flip(qubit(target))))

    controlled = carries.gidney_adder(a, b, CLEAN, flip)
    assert_implements(controlled, placed_body(start + "qif t then Add(a)[b] fiq"))
    less = carries.less_by_ands(a, b, lambda cube, undo: join(CX(cube[0][0], 2 * n)), CLEAN)
    assert_implements(less, placed_body(start + "qif a < b then X[t] fiq"))
