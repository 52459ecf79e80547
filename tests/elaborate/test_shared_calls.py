import qgcl2circ as qg
from support import assert_close, parse


def test_a_call_and_its_inverse_do_not_share_a_body():
    text = "var q; proc A do for t in 1..12 do Ry(0.1)[q] end end; A; adj(A); adj(A); adj(adj(A))"
    assert_close(qg.simulate(parse(text)).probabilities(), {0: 1})
