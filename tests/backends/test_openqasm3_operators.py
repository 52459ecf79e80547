import pytest

import qgcl2circ as qg
from support import parse


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("const int a = 7; if (a / 2 == 3) x q;", "true"),
        ("const float a = 7; if (a / 2 == 3.5) x q;", "true"),
        ("uint[2] a = 3; if (~a == 0) x q;", "true"),
        ("uint[2] a = 1; uint[2] b = 2; if (a - b == 3) x q;", "undecided"),
        ("angle[2] a = 3.0; rx(a) q;", "true"),
        ("gate x a { x a; } x q;", "true"),
    ],
)
def test_openqasm_arithmetic(code, status):
    text = f'OPENQASM 3; include "stdgates.inc"; qubit q; {code}'
    assert qg.verify(parse("var q; X[q]"), text).status == status
