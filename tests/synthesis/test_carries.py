from itertools import chain

import pytest

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import CX
from qgcl2circ.compiler.synthesis import carries, modular, powers
from qgcl2circ.compiler.synthesis.cubes import within
from qgcl2circ.compiler.synthesis.thresholds import Threshold
from qgcl2circ.ir.nodes import SKIP, Power
from qgcl2circ.ir.placement import qubit, qubit_wires
from support.rewriting import placed_body
from support.synthesis import assert_implements, synthesiser

CLEAN = range(100, 105)


def flipper(*cube):
    return lambda more, target: synthesiser().fragment(
        within((*cube, *more), modular.flip(qubit(target)))
    )


@pytest.mark.parametrize("amount", range(1, 16))
def test_sums_with_every_constant(amount):
    def meant(text):
        return placed_body(f"var p : qubits(4); var c; {text}")

    plain = carries.constant_adder(range(4), amount, CLEAN, flipper())
    assert_implements(plain, meant(f"Add({amount})[p]"))
    controlled = carries.constant_adder(range(4), amount, CLEAN, flipper(), control=4)
    assert_implements(controlled, meant(f"qif c then Add({amount})[p] fiq"))


@pytest.mark.parametrize("body", ["X[t]", "Ry(1)[t]", "Phase(0.7)", "CX[t, u]; T[t]; H[u]"])
@pytest.mark.parametrize(
    "size, limit", [(2, 3), (3, 5), (5, 12), *((7, k) for k in range(3, 128, 14))]
)
def test_every_way_to_compare_with_a_constant(size, limit, body):
    start, is_above, is_controlled = (
        f"var p : qubits({size}); var c, t, u; ",
        limit % 4 == 1,
        limit % 3 == 0,
    )
    test = f"p {'>=' if is_above else '<'} {limit}" + " and c == 1" * is_controlled
    meant = placed_body(f"{start}qif {test} then {body} fiq")
    cube = ((size, 1),) * is_controlled
    threshold = Threshold(tuple(range(size)), limit, is_above, cube, placed_body(start + body))
    rooms = [synthesiser(0, 1), *map(synthesiser, (1, 2, 3))]
    ways = [*threshold.by_sums(synthesiser()), *chain(*map(threshold.by_carries, rooms))]
    assert ways
    for way in ways:
        assert_implements(way, meant)


@pytest.mark.parametrize("ancillas, idle, each", [(1, 0, 7), (0, 1, 14), (62, 0, 6)])
def test_a_comparison_with_a_constant_is_linear_in_any_room(ancillas, idle, each):
    node = placed_body("var p : qubits(64); var t; qif p > 12345678901234567890 then X[t] fiq")
    assert synthesiser(ancillas, idle).cost(node) <= each * 64


@pytest.mark.parametrize("longer", [0, 1, 3])
@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("cube", [(), ((10, 0),)])
def test_every_way_to_add_a_register(size, longer, cube):
    a, b = tuple(range(size)), tuple(range(size, 2 * size + longer))
    meant = within(cube, Power(powers.register_of(a), modular.add(qubit_wires(b[::-1]), 1), SKIP))
    ways = [*(powers._longer_sums if longer else powers._sums)(synthesiser(3), cube, a, b)]
    assert ways
    for way in ways:
        assert_implements(way, meant)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_sums_and_comparisons_of_registers(n):
    a, b, start = range(n), range(n, 2 * n), f"var a, b : qubits({n}); var t; "
    assert_implements(carries.gidney_adder(a, b, CLEAN), placed_body(start + "Add(a)[b]"))
    controlled = carries.gidney_adder(a, b, CLEAN, flipper((2 * n, 1)))
    assert_implements(controlled, placed_body(start + "qif t then Add(a)[b] fiq"))
    less = carries.less_by_ands(a, b, lambda cube, undo: join(CX(cube[0][0], 2 * n)), CLEAN)
    assert_implements(less, placed_body(start + "qif a < b then X[t] fiq"))
