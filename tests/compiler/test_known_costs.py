"""Programs on which a plan's cost, or a rule that is usually good, is a poor guide."""

import pickle

import pytest

import qgcl2circ as qg
from qgcl2circ.ir.linear import Linear, Symbol
from support import parse, verified


def test_clean_up_does_not_make_more_ancillas_cost_more_on_a_wide_program():
    program = parse(
        "var pad : qubits(9); var x : qubits(5); var y, a, b; "
        "qif not (x <= 1) and a != b then Add(x)[y] else Phase(pi / 4) fiq"
    )
    options = {"objective": "t", "feed_forward": False}
    counts = [qg.compile(program, ancillas=k, **options).t_count for k in range(1, 6)]
    assert counts == sorted(counts, reverse=True)


def test_a_preparation_leaves_a_loop_before_it_becomes_a_reflection():
    program = parse(
        "var x : qubits(3); var a; let v = [1, 2, 3, 4, 5, 6, 7, 8] / sqrt(204); "
        "repeat 10 do Prepare(v)[x]; qif x == 0 then Z[a] fiq; adj(Prepare(v))[x]; H[a] end"
    )
    assert verified(program).cost.two_qubit_gates <= 43


@pytest.mark.parametrize("level", [1, 2])
def test_rules_that_undo_each_other_come_to_an_end(level):
    text = "var c : qubits(2); var t; qif [c] for n : |n> -> repeat n * 20 do Rx(pi)[t] end fiq"
    assert verified(parse(text), optimize=level).cost.two_qubit_gates == 0


def test_an_angle_pickled_with_bare_symbols_loads_as_products():
    old = Linear(((Symbol("theta"), 2.0),), 0.5)
    assert pickle.loads(pickle.dumps(old)).at({Symbol("theta"): 3.0}) == 6.5
