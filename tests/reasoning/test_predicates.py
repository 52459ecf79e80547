import numpy as np
import pytest

import qgcl2circ as qg
from support import example, haar, parse


def test_wp_is_the_adjoint_of_the_semantics():
    program, root = example("worked_example"), haar(4, 0) * [1, 2, 0, 3]
    post = root @ root.conj().T
    expected = sum(operator.conj().T @ post @ operator for _, operator in qg.kraus(program))
    np.testing.assert_allclose(qg.wp(program, post), expected, atol=1e-12)


def test_predicates_may_name_their_variables():
    program = parse("var c : {L, R}; var p : int := |0>; TL[p] (+)[H[c]] TR[p]")
    for post in ("proj(|1>, |40>)[p]", {"c": "proj(|R>)"}, {"c": np.diag([0, 1])}):
        np.testing.assert_allclose(qg.wp(program, post), [[0.5, -0.5], [-0.5, 0.5]], atol=1e-12)


def test_hoare_triples():
    program = parse("var q; S[q]; H[q]")
    assert qg.hoare("proj([1, -1j])", program, "proj(|0>)").ok
    verdict = qg.hoare("proj(|+>)", program, "proj(|0>)")
    assert verdict.distance == pytest.approx(0.5**0.5)
    state = verdict.counterexample.state
    assert qg.simulate(program, state).probabilities("q")[0] < abs(state.sum()) ** 2 / 2


@pytest.mark.parametrize(
    ("post", "message"), [("Z", "not positive"), ("S", "Hermitian"), ("eye(4)", "size 4")]
)
def test_a_bad_predicate_is_an_error(post, message):
    with pytest.raises(qg.QGCLError, match=message):
        qg.wp(parse("var q"), post)
