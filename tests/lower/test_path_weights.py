"""The compiler's weights and the simulator's, each against the paper's literal definition."""

import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.checker.semantics import actions, unitary, weights
from qgcl2circ.compiler.lower import path_weights
from qgcl2circ.compiler.lower.histories import Histories
from qgcl2circ.ir.coefficients import agree
from qgcl2circ.ir.inverses import inverse
from support import ROOT, assert_close, example, parse, verified

FILTERED = """var c := |1>; var q := |0>
    gate B = {basis}
    measurement W = {{a: B * diag([sqrt(0.5), {small}]) * adj(B), b: B * diag([sqrt(0.5), 3 * {small}]) * adj(B),
                     z: B * diag([0, 1]) * adj(B)}}
    qif [c] |0> -> measure W[q : x] = a -> skip [] b -> skip [] z -> abort end
                   adj(B)[q]; measure MZ[q] = 0 -> abort [] 1 -> skip end
         [] |1> -> skip fiq"""


@pytest.mark.parametrize(
    ("basis", "small"), [*(("eye(2)", 10.0**-k) for k in (4, 8, 12, 15)), ("H", 1e-4), ("H", 1e-7)]
)
def test_histories_that_differ_in_a_tiny_amplitude_stay_apart(basis, small):
    program = parse(FILTERED.format(basis=basis, small=small))
    assert_close(qg.simulate(program).probabilities("x@0"), {"a": 0.1, "b": 0.9}, 1e-8)
    verified(program)


@pytest.mark.parametrize("work", [qg.simulate, qg.compile])
def test_weights_that_rounding_would_decide_are_refused(work):
    with pytest.raises(qg.QGCLError, match="rounding would decide") as caught:
        work(parse(FILTERED.format(basis="U(1, 2, 3)", small=1e-12)))
    assert caught.value.line == 5


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        ("repeat 2 do choose skip @ 1e-15 end end", {0: 1.0}),
        ("choose skip @ 1e-100 end", {0: 1.0}),
        ("repeat 200 do choose skip @ 0.5 end end", {0: 1.0}),
        (
            "U(1, 2, 3)[q]; adj(U(1, 2, 3))[q]; measure MZ[q] = 0 -> abort [] 1 -> skip end",
            {0: 2 / 3, 1: 1 / 3},
        ),
    ],
)
def test_a_branch_that_seldom_survives_is_not_one_that_never_does(ending, expected):
    program = parse(
        f"var c := |1>; var q; qif [c] |0> -> measure MZ[q : x] = 0 -> {ending} [] 1 -> abort end [] |1> -> skip fiq"
    )
    assert_close(qg.simulate(program).probabilities("x@0"), expected)
    listed = {}
    for record, operator in qg.kraus(program):
        listed[record["x@0"]] = listed.get(record["x@0"], 0) + np.linalg.norm(operator[:, 0]) ** 2
    assert_close(listed, expected)
    verified(program)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/conformance/dynamic").glob("*.qgcl")), ids=lambda p: p.stem
)
def test_both_sides_work_out_the_same_automata(path):
    body = parse(path.read_text("utf-8")).body
    ours, theirs = (
        [a for node in side.walk() for a in getattr(getattr(node, "weights", None), "automata", ())]
        for side in (path_weights.with_weights(body), weights.with_automata(body))
    )
    assert all(agree(*pair) for pair in zip(ours, theirs, strict=True))


def test_a_fault_planted_in_the_compilers_weights_is_caught(monkeypatch):
    link = Histories.link
    monkeypatch.setattr(
        Histories,
        "link",
        lambda self, edge, weight, *rest: link(self, edge, weight * (1 + edge[1]), *rest),
    )
    program = example("guarded_measurements")
    assert qg.verify(program, qg.compile(program)).status == "false"


@pytest.mark.parametrize("gate", ["TR", "QFT", "Perm([1, 3, 0, 2, 4])", "diag([1, 1j, 1, 1, 1])"])
def test_a_fault_planted_in_the_simulators_operators_is_caught(monkeypatch, gate):
    monkeypatch.setattr(
        unitary, "act", lambda operator, states: actions.act(operator.inverse(), states)
    )
    # A shift under a coin has a way of its own.
    rolled = unitary._rolled
    monkeypatch.setattr(unitary, "_rolled", lambda shift, *rest: rolled(inverse(shift), *rest))
    program = parse(f"var c; var p : cycle(5); gate G = {gate}; skip (+)[H[c]] G[p]")
    assert qg.verify(program, qg.compile(program)).status == "false"
