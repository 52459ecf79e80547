import pytest

import qgcl2circ as qg
from support import parse


def test_a_wide_circuit_runs_with_matrix_product_states():
    program = parse("var p : qubits(70) := (|0> + |2^70 - 1>) / sqrt(2)")
    result = qg.run(program, method="matrix_product_state", shots=50, seed=1)
    assert set(result.counts("p")) == {0, 2**70 - 1}
    assert result.distance() < 0.3
    spread = parse("var q[30] := |+>")
    assert qg.run(spread, method="matrix_product_state", shots=5, seed=1).distance() is None
    with pytest.raises(qg.RunError, match="matrix_product_state"):
        qg.run(
            parse("var p : qubits(40); for k in 0..39 do Ry(k + 1)[p[k]] end; TR[p]"),
            method="statevector",
        )
