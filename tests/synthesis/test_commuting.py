import pytest

from qgcl2circ.compiler.synthesis.commuting import in_eigenbasis, targets_of
from qgcl2circ.ir.nodes import statements
from support import haar, literal, parse, verified
from support.rewriting import assert_same, placed_body

GATES = f"gate W = {literal(haar(4, 1))}; gate V(n) = W^n; var c; var k, q : qubits(2); "


@pytest.mark.parametrize(
    ("text", "commutes"),
    [
        ("repeat k do W[q] end; qif c then W[q] else V(3)[q] fiq", True),
        ("qif [k] for n : |n> -> QFT[q]; V(n * n)[q] fiq; qif c then W[q] fiq", True),
        ("repeat k do Grover[q] end; qif c then SWAP[q] fiq", True),
        ("repeat k do W[q] end; qif c then SWAP[q] fiq", False),
    ],
)
def test_one_basis_serves_only_gates_that_commute(text, commutes):
    before = placed_body(GATES + text)
    items = statements(before)
    after = in_eigenbasis(items, targets_of(items[0]))
    assert (after is not None) == commutes
    if after:
        assert_same(before, after)


def test_a_count_on_a_qudit_is_read_bit_by_bit():
    program = parse("param W = I; var k : qudit(5); var q[2]; repeat k do W[q] end", W=haar(4, 1))
    assert verified(program).cost.two_qubit_gates == 2 + 3 * 4 + 3
