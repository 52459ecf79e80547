"""The paper's literal definition, where an `int` has values that it never takes."""

import numpy as np
import pytest

import qgcl2circ as qg
from support import parse, verified

NESTED = """
    var n : int := (|0> + |2> + |3>) / sqrt(3); var c, r := |+>; var q := |0>
    qif [c] |0> -> measure MZ[q] = 0 -> skip [] 1 -> {} end [] |1> -> skip fiq
"""


@pytest.mark.parametrize(
    ("weights", "arm"),
    [("with alpha([1j], [1], [-1])", "X[r]"), ("", "measure MZ[r]"), ("with uniform", "Reset[r]")],
)
def test_a_value_with_no_guard_takes_no_weight_from_its_path(weights, arm):
    program = parse(
        NESTED.format(f"qif [n] {weights} : |0> -> {arm} [] |2> -> skip [] |3> -> skip fiq")
    )
    state = sum(operator @ operator.conj().T for _, operator in qg.kraus(program))
    assert np.abs(state - qg.simulate(program).density_matrix()).max() < 1e-12
    # Either outcome of `q` has half of the weight, and only the first occurs.
    coin = qg.simulate(program).density_matrix("c")
    assert coin[0, 1] == pytest.approx(0.5 * np.sqrt(0.5))
    verified(program)


def test_weights_that_depend_on_an_int_are_refused():
    program = parse(NESTED.format("qif [n] |0> -> abort [] else -> skip fiq"))
    with pytest.raises(qg.QGCLError, match="depend on the value of an `int`"):
        qg.kraus(program)


RARE = """
    var c := |+>; var q := |0>
    measurement W = {{a: diag([0.6, 0.3j]), b: else}}
    measurement M = {{a: {}, b: else}}
    qif [c] |0> -> measure W[q : x]; measure MY[q] = 0 -> skip [] 1 -> abort end
                   measure M[q] = a -> skip [] b -> abort end
                   measure {}[q] = 0 -> abort [] 1 -> skip end
         [] |1> -> skip fiq
"""


def test_weights_that_cancellation_leaves_to_rounding_are_refused():
    program = parse(
        RARE.format("proj(cos(pi / 4 + 2e-13) * |0> + sin(pi / 4 + 2e-13) * |1>)", "MX")
    )
    with pytest.raises(qg.QGCLError, match="rounding would decide"):
        qg.kraus(program)


def test_a_rare_path_with_no_cancellation_keeps_its_weight():
    paths = qg.kraus(parse(RARE.format("diag([1, 2e-13])", "MZ")))
    chance = sum(np.linalg.norm(matrix) ** 2 for record, matrix in paths if record["x@0"] == "a")
    assert chance == pytest.approx(0.5 * (0.36 + 0.09) / 2)
