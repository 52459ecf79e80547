import pytest

from support import haar, literal, parse, verified


@pytest.mark.parametrize("seed", range(4))
def test_a_control_in_a_known_state_takes_one_cx(seed):
    text = f"""var a := {literal(haar(2, seed)[0])}; var q; gate V = {literal(haar(2, seed + 9))}
        qif a then V[q] fiq; measure MX[a : x]; Reset[a]; H[a]; qif a then T[q] fiq"""
    assert verified(parse(text)).cost.two_qubit_gates == 2


def test_a_block_that_needs_more_keeps_them():
    text = f"var a := |0>; var q; gate V = {literal(haar(4, 0))}; V[a, q]"
    assert verified(parse(text)).cost.two_qubit_gates in (2, 3)


@pytest.mark.parametrize(("start", "cx"), [("|+>", 1), ("|->", 2)])
def test_a_flip_does_nothing_to_plus(start, cx):
    text = f"var a, b; var q := {start}; CX[a, q]; T[q]; CX[b, q]"
    assert verified(parse(text)).cost.two_qubit_gates == cx
