from support.lowering import shape


def test_a_measured_control_becomes_a_condition():
    assert "cx" not in shape("var a, b; measure MZ[a]; CX[a, b]")[1]
    assert "if_else" not in shape("var a, b; measure MZ[a]; CX[a, b]", feed_forward=False)[1]
