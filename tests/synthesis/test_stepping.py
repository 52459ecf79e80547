import pytest

from support import parse, verified


@pytest.mark.parametrize(("bits", "amount"), [(4, 1), (4, -1), (5, 3), (5, -11), (6, 21), (7, 1)])
def test_a_step_either_way_takes_one_pair_of_short_transforms(bits, amount):
    text = f"var c; var p : qubits({bits}); qif c then Add({amount})[p] else Add({-amount})[p] fiq"
    assert verified(parse(text), optimize=0).cost.two_qubit_gates == bits * (bits - 1) + 3
