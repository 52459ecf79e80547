import pytest

import qgcl2circ as qg
from support import parse
from support.samples import LOOP


@pytest.mark.parametrize("form", ["cirq", "qasm2"])
def test_a_target_without_loops_suggests_max(form):
    with pytest.raises(qg.QGCLError, match="add `max`") as caught:
        qg.compile(parse(LOOP)).to(form)
    assert caught.value.line == 1
