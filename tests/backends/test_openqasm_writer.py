"""What we emit, read by other people's parsers."""

import openqasm3
from qiskit import qasm2, qasm3

import qgcl2circ as qg
from support import parse
from support.samples import CLASHING


def test_the_text_loads_whatever_the_variables_are_called():
    program = parse(CLASHING)
    compiled = qg.compile(program)
    assert openqasm3.parse(compiled.to_qasm3()).version == "3.0"
    for circuit in (qasm3.loads(compiled.to_qasm3()), qasm2.loads(compiled.to_qasm2())):
        assert qg.verify(program, circuit, layout=compiled).ok
    assert (
        "// variable θ[1]: qubits q_1[0], q_1[1]; codes 0 = a, 1 = b, 2 = c" in compiled.to_qasm3()
    )
