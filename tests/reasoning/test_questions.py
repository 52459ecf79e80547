import numpy as np
import pytest

import qgcl2circ as qg
from support import example, haar, parse


def test_equivalence_matches_variables_by_name():
    first = parse("var a, b; CX[a, b]")
    assert qg.equivalent(first, parse("var z, b, a; H[b]; CZ[b, a]; H[b]; Phase(1)[z]")).ok
    verdict = qg.equivalent(first, parse("var b, a; CX[b, a]"))
    outputs = (
        qg.simulate(p, verdict.counterexample.state) for p in (first, parse("var a, b; CX[b, a]"))
    )
    assert not np.allclose(*(output.density_matrix() for output in outputs))


def test_integers_with_different_ranges_can_be_equivalent():
    detour = parse("var p : int := |0>; Add(9)[p]; Add(-8)[p]")
    assert qg.equivalent(detour, parse("var p : int := |1>")).ok
    assert not qg.equivalent(detour, parse("var p : int := |2>"))


def test_coin_free_equivalence_forgets_the_coins():
    quantum = parse("var c := |0>; var q; X[q] (+)[H[c]] Z[q]")
    classical = parse("var q; choose X[q] @ 0.5 [] Z[q] @ 0.5 end")
    assert qg.equivalent(quantum, classical, coin_free=True).ok
    assert qg.equivalent(quantum, classical).status == "false"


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


def test_refinement_by_complete_positivity_and_its_witness():
    lossy, whole = parse("var q; choose H[q] @ 0.5 end"), parse("var q; H[q]")
    assert qg.refines(lossy, whole).ok
    assert qg.refines(parse("var q; abort"), lossy).ok
    assert qg.refines(whole, lossy).counterexample is not None


def test_refinement_is_weaker_than_complete_positivity():
    """The difference is (tr(rho) I - rho) / 2, which is positive but not completely positive."""
    half = parse("var q; choose skip @ 0.5 end")
    noise = parse("var q; choose skip @ 0.25 [] X[q] @ 0.25 [] Y[q] @ 0.25 [] Z[q] @ 0.25 end")
    verdict = qg.refines(half, noise)
    assert verdict.ok and "transposed" in verdict.method
    assert qg.refines(parse("var q; choose skip @ 0.51 end"), noise).status == "false"


@pytest.mark.parametrize("other", ["var a : {R, U}", "var a : qudit(3)", "var a : {L, R} := |L>"])
def test_programs_on_different_spaces_cannot_be_compared(other):
    with pytest.raises(qg.QGCLError, match="`a`"):
        qg.equivalent(parse("var a : {L, R}"), parse(other))
