import pytest

import qgcl2circ as qg
from support import assert_sampled, parse, verified
from support.lowering import shape
from support.samples import LOOP


def test_a_plain_abort_arm_needs_only_its_outcome():
    assert shape("var q; measure MZ[q] = 0 -> skip [] 1 -> abort end") == (1, {"measure": 1})


def test_an_unbounded_loop_is_a_real_loop_that_stops_on_abort():
    program = parse(LOOP)
    assert "while_loop" in verified(program).to_qiskit().count_ops()
    verified(program, "qasm3")
    exact = qg.simulate(program)
    with pytest.warns(qg.QGCLWarning, match="may never end"):
        assert_sampled(
            qg.run(program, shots=2000, seed=1), exact.table(exact.names()), exact.aborted
        )
