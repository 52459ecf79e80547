import numpy as np
import pytest

import qgcl2circ as qg
from support import parse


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


@pytest.mark.parametrize("other", ["var a : {R, U}", "var a : qudit(3)", "var a : {L, R} := |L>"])
def test_programs_on_different_spaces_cannot_be_compared(other):
    with pytest.raises(qg.QGCLError, match="`a`"):
        qg.equivalent(parse("var a : {L, R}"), parse(other))
