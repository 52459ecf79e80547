import pytest

from tests.support.editing import hover


@pytest.mark.parametrize("sign", ["‸(+)", "(‸+)", "‸⊕"])
def test_the_sign_of_a_quantum_choice_is_explained(sign):
    assert "quantum choice" in hover(f"var c, q; X[q] {sign}[H[c]] Z[q]")
