import qgcl2circ as qg
from support import parse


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
