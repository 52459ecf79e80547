from collections import Counter

import numpy as np
import pytest

from qgcl2circ.rewrite.known import KnownValues
from qgcl2circ.semantics.unitary import matrix_of
from support.rewriting import body


@pytest.mark.parametrize("transform", ["QFT", "adj(QFT)"])
def test_known_values(transform):
    before = body(f"X[a]; Add(3)[h]; qif [a, b] |2> -> H[q] [] else -> S[q] fiq; {transform}[h]")
    used = Counter()
    zeros = [wire for wire in before.wires if wire.qubits[0] not in (1, 2)]
    after = KnownValues(used)(before, dict.fromkeys(zeros, 0))
    assert {"known control", "transform of a basis state"} <= set(used)
    wires = (*zeros, *(wire for wire in before.wires if wire not in zeros))
    np.testing.assert_allclose(
        matrix_of(after, wires)[:, :4], matrix_of(before, wires)[:, :4], atol=1e-12
    )
