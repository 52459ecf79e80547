"""The corners of the grammar."""

import numpy as np
import pytest

from support import matrix, parse


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("qif [a]:\n\n|0>\n->\nX[b];;\n[]\n|1> -> skip\nfiq", "CX[a, b]; X[b]"),
        ("qif [a] |-> -> Z[b] [] |+> -> skip fiq", "CX[b, a]"),
        ("X[b] (+)[I[a]] skip", "CX[a, b]; X[b]"),
        ("CX[a,\n b]", "CX[a, b]"),
        ("let max = 2; let span = 1; repeat max - span do X[a] end", "X[a]"),
        ("if 0<-1 or not 1 < 2 < 3 then X[a] else Z[a] end", "Z[a]"),
        ("Rx(-2^2 + 2**-1 + 0b11 // 2 + 7 % 4)[a]", "Rx(0.5)[a]"),
        ("gate G = 1i * expm(-0.5j * π * X); G[a]", "X[a]"),
        ("gate G = kron(proj(|0>), I) + kron(proj(|1>), X); G[a, b]", "CX[a, b]"),
        ("gate G = I - 2 * proj(|11>); G[a, b]", "CZ[a, b]"),
        ("proc P(n)[q] do if n then T[q]; P(n - 1)[q] end end; adj(P(2))[a]", "adj(S)[a]"),
    ],
)
def test_spellings(written, plain):
    first, second = (matrix(parse(f"var a, b\n{text}")) for text in (written, plain))
    np.testing.assert_allclose(first, second, atol=1e-12)
