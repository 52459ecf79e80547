import pytest

from support.lowering import shape


@pytest.mark.parametrize(
    "measurement",
    ["MZ[a, b]", "MX[a]", "MY[b]", "Parity[a, b]", "Bell[a, b]"],
)
def test_an_unguarded_projective_measurement_needs_no_scratch(measurement):
    qubits, counts = shape(
        f"""var a, b
        measurement Parity = {{even: proj(|00>, |11>), odd: else}}
        measurement Bell = {{yes: proj(|00> + |11>, |01> + |10>), no: else}}
        measure {measurement}""",
        feed_forward=False,
    )
    assert qubits == 2
    assert not {"reset", "if_else"} & set(counts)
