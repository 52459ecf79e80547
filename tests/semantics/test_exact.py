import numpy as np
import pytest

import qgcl2circ as qg
from support import assert_close, example, parse


def test_the_first_name_is_most_significant():
    exact = qg.simulate(parse("var c : {L, R} := |R>; var p : cycle(3) := |1>"))
    assert exact.basis("c", "p")[4] == ("R", 1)
    assert exact.density_matrix("c", "p")[4, 4] == exact.density_matrix("p", "c")[3, 3] == 1


@pytest.mark.parametrize(
    "state", [[0, 0, 0, 1], {"a": 1, "b": "R"}, "|1, R>", np.diag([0, 0, 0, 1.0])]
)
def test_state_sets_the_inputs(state):
    program = parse("var a; var k := |0>; var b : {L, R}; CX[a, k]")
    assert_close(qg.simulate(program, state).probabilities(), {(1, 1, "R"): 1})


def test_an_absent_record_is_none_and_aborts_are_not_renormalised():
    text = "var a, b := |+>; measure MZ[a] = 0 -> skip [] 1 -> measure MZ[b : y] = 0 -> skip [] 1 -> abort end end"
    exact = qg.simulate(parse(text))
    assert_close(exact.probabilities("y"), {None: 0.5, 0: 0.25})
    assert exact.aborted == pytest.approx(0.25)


def test_steps_and_expectations():
    exact = qg.simulate(example("hadamard_walk", steps=6))
    for count, found in enumerate(exact.steps("p"), 1):
        assert_close(found, qg.simulate(example("hadamard_walk", steps=count)).probabilities("p"))
    exact = qg.simulate(example("hadamard_walk", steps=3))
    assert exact.expectation("p") == pytest.approx(-0.5)
    assert exact.expectation(lambda p: p * p, "p") == pytest.approx(3)
    assert exact.expectation(np.diag([1, 0]), "c") == pytest.approx(0.75)


def test_a_loops_record_is_its_number_of_rounds():
    exact = qg.simulate(parse("var q := |1>; while MZ[q : n] = 1 max 3 do H[q] end"))
    assert_close(exact.probabilities("n"), {1: 0.5, 2: 0.25, 3: 0.125})


@pytest.mark.parametrize(("angle", "missing"), [(1.0, 0.36), (0.002, 0.36), (0, 1)])
def test_what_never_ends_is_missing(angle, missing):
    text = f"""var stuck := [0.8, 0.6]; var q := |1>
        while MZ[q] = 1 do qif [stuck] |0> -> Ry({angle})[q] [] |1> -> skip fiq end"""
    assert qg.simulate(parse(text)).aborted == pytest.approx(missing, abs=1e-8)


def test_a_long_branch_is_not_enumerated():
    """Each measured round multiplies the coherence of the coin by the same matrix."""
    text = "var c, q := |+>; qif [c] |0> -> repeat 60 do H[q]; measure MZ[q] end [] |1> -> skip fiq"
    step = np.array([[1, 1], [1, -1]]) / 2
    averaged = np.linalg.matrix_power(step, 60)
    expected = np.ones(2) @ averaged @ np.ones(2) / 4
    assert qg.simulate(parse(text)).density_matrix("c")[0, 1] == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_weights_that_depend_on_an_int_are_refused():
    text = """var c; var p : int := (|0> + |1>) / sqrt(2)
        qif [c] |1> -> skip [] |0> ->
          begin local s := |0>; qif [p] |0> -> X[s] [] else -> skip fiq; measure MZ[s] end
        fiq"""
    with pytest.raises(qg.QGCLError, match="depend on the value of an `int`"):
        qg.simulate(parse(text))
