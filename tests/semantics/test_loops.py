"""A slow unbounded loop gets its right value, or is refused."""

import numpy as np
import pytest

import qgcl2circ as qg
from support import parse


def total(text):
    return np.trace(qg.simulate(parse(text)).density_matrix("q")).real


@pytest.mark.parametrize("angle", [1e-2, 1e-5, 1e-7])
def test_a_slow_exit_is_taken_in_the_end(angle):
    assert total(f"var q := |1>; while MZ[q] = 1 do Ry({angle})[q] end") == pytest.approx(
        1, abs=1e-8
    )


SLOW = [
    "var q := |1>; while MZ[q] = 1 do Ry({a})[q] end",
    "var q := |+>; while MX[q] = 0 do Rz({a})[q] end",
    "var q := |1>; var r := |+>; while MZ[q] = 1 do Ry({a})[q]; Rz(0.3)[r] end",
    "var q := |1>; var r; while MZ[q] = 1 do choose X[q] @ {a}^2 [] H[r] @ 1 - {a}^2 end end",
    "var q := |1>; var r := |0>; while MZ[q] = 1 do Ry({a})[r]; qif [r] |1> -> Ry({a})[q] [] else -> skip fiq end",
]


@pytest.mark.parametrize("text", SLOW)
@pytest.mark.parametrize("angle", [1e-2, 1e-6, 1e-8, 1e-9, 1e-14])
def test_the_total_is_one_or_the_loop_is_refused(text, angle):
    try:
        assert total(text.format(a=angle)) == pytest.approx(1, abs=1e-7)
    except qg.LimitError as error:
        assert "rounding would decide" in error.message and angle < 1e-2


def test_a_slow_exit_from_a_large_space_is_not_taken_for_none(monkeypatch):
    monkeypatch.setattr(
        "qgcl2circ.base.limits.ROUNDS", qg.base.limits.Limit("rounds", 300, "rounds")
    )
    text = "var q := |1>; var p : cycle(20) := |0>; while MZ[q] = 1 do TR[p]; Ry({})[q] end"
    with pytest.raises(qg.LimitError, match="rounds"):
        total(text.format(2e-14))
    assert total(text.format(0)) == 0


@pytest.mark.parametrize("body", ["skip", "H[q]; H[q]", "Rx(0.7)[q]", "Ry(2 * pi)[q]"])
def test_rounding_is_no_exit(body):
    assert total(f"var q := |+>; while MX[q] = 0 do {body} end") < 1e-30
