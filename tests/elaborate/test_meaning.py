"""Range analysis, and the order of coins."""

import pytest

import qgcl2circ as qg
from support import assert_close, parse, verified

ADD = "qif [{0}] for n : |n> -> Add(n)[{1}] fiq"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"repeat 2 do {ADD.format('p', 'r')}; {ADD.format('r', 'p')} end", (8, 5)),
        ("qif [p] |5> -> TR[r] [] else -> skip fiq; qif [r] |1> -> TR[p] fiq", (2, 1)),
        (f"repeat 2 do TR[p]; {ADD.format('p', 'r')} end; qif [r] |6> -> TL[p] fiq", (2, 6)),
        (f"proc Move do TR[p]; {ADD.format('p', 'r')} end; adj(Move); adj(Move)", (-1, 0)),
        ("repeat 300 do Add(3)[p] end; measure MZ[p] = for n : n -> Add(n)[r] end", (901, 902)),
    ],
)
def test_integers_that_depend_on_each_other(text, expected):
    program = parse(f"var p, r : int := |1>\n{text}")
    assert_close(qg.simulate(program).probabilities("p", "r"), {expected: 1})
    assert qg.run(program, shots=1).counts("p", "r") == {expected: 1}


@pytest.mark.parametrize("toss", ["A[c, d]", "repeat 0 do H[c] end; X[d]", "I[c]; X[d]"])
def test_coins_are_in_the_order_of_the_text(toss):
    program = parse(
        f"var c, d, q; proc A[x, y] do X[y] end; [{toss}] (|0, 1> -> X[q] (+) else -> skip)"
    )
    assert_close(qg.simulate(program).probabilities("q"), {1: 1})


def test_a_wide_tensor_product_is_never_synthesised_whole():
    program = parse(f"var q : qubits(10); gate G = kron({', '.join('H' * 10)}); G[q]")
    assert verified(program).cost.two_qubit_gates == 0


@pytest.mark.parametrize(
    "test", ["q == 1", "1 != q", "q == q", "q < 1", "q", "[q] == [1]", "c == L", "s == 0"]
)
def test_a_quantum_variable_is_no_compile_time_value(test):
    with pytest.raises(qg.QGCLError, match="quantum variable") as caught:
        parse(f"var q := |1>; var r; var c : {{L, R}}; var s[2]\nif {test} then X[r] end")
    assert "qif" in caught.value.hint and caught.value.line == 2
