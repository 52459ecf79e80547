"""Allowing more never costs more, and each objective gets what it asks for."""

import pytest

import qgcl2circ as qg
from support import example, parse, verified

GREEDY_TRAPS = [
    "var p : qubits(4); repeat 4 do H[p[0]]; TR[p] end",
    "var c; var p : cycle(32); repeat 2 do TL[p] (+)[H[c]] TR[p]; T[c] end",
    "var c := |1>; var v : cycle(8); qif [c] span(|0>, |1>) -> qif [v] with uniform :"
    " |1> -> choose skip @ 0.01 [] skip @ 0.03 [] skip @ 0.5 end; abort [] else -> skip fiq fiq",
]


@pytest.mark.parametrize("text", GREEDY_TRAPS)
@pytest.mark.parametrize(
    ("objective", "cost"), [("cx", "two_qubit_gates"), ("depth", "two_qubit_depth")]
)
def test_more_ancillas_never_cost_more(text, objective, cost):
    program = parse(text)
    found = [
        getattr(qg.compile(program, ancillas=k, objective=objective).cost, cost)
        for k in (0, 1, 2, 3, 4096)
    ]
    assert found == sorted(found, reverse=True)


FLIPS = "; ".join(f"X[q[{k}]]" for k in range(8))
TURNS = "; ".join(f"Ry({k + 1})[q[{k}]]" for k in range(6))


@pytest.mark.parametrize(
    ("text", "ancillas", "most"),
    [
        (f"var c; var q[8]; skip (+)[I[c]] begin {FLIPS} end", 0, 7),
        (f"var c; var q[6]; skip (+)[I[c]] begin {TURNS} end", 3, 8),
        ("var a, b, c, d, e; CX[a, b]; CX[c, b]; CX[c, d]; CX[e, d]", 0, 2),
    ],
)
def test_the_depth_objective_trades_gates_for_layers(text, ancillas, most):
    program = parse(text)
    shallow = verified(program, ancillas=ancillas, objective="depth").cost.two_qubit_depth
    assert shallow <= most < qg.compile(program, ancillas=ancillas).cost.two_qubit_depth


@pytest.mark.parametrize("name", ["cycle_walk", "teleportation", "oracle"])
def test_it_is_never_deeper_than_the_default(name):
    program = example(name)
    shallow = verified(program, objective="depth")
    assert shallow.cost.two_qubit_depth <= qg.compile(program).cost.two_qubit_depth


def test_an_unknown_objective_is_refused():
    with pytest.raises(qg.QGCLError, match="no objective 'size'"):
        qg.compile(parse("var q"), objective="size")


@pytest.mark.parametrize("feed_forward", [False, True])
def test_a_known_start_and_feed_forward_do_not_lose_the_gray_code(feed_forward):
    text = "var c := |0>; var p : cycle(8) := |0>; repeat 2 do TL[p] (+)[H[c]] TR[p] end"
    assert verified(parse(text), measure=["p"], feed_forward=feed_forward).cost.two_qubit_gates <= 5
