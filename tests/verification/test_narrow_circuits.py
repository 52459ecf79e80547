"""A circuit that reuses its qubits is compared with a wider program by its outcomes."""

import pytest
from qiskit import QuantumCircuit, transpile

import qgcl2circ as qg
from support import parse

SECRET = (1, 1, 0, 1, 0)
WIDE = "var x : qubits(5) := |0>; var y := |1>; H[x]; H[y]; CX[x[0], y]; CX[x[1], y]; CX[x[3], y]; H[x]"


def bernstein_vazirani(secret, resets=True):
    circuit = QuantumCircuit(2, len(secret))
    circuit.x(1)
    circuit.h(1)
    for bit, is_set in enumerate(secret):
        circuit.h(0)
        if is_set:
            circuit.cx(0, 1)
        circuit.h(0)
        circuit.measure(0, bit)
        if resets:
            circuit.reset(0)
    return circuit


@pytest.mark.parametrize(
    ("ending", "name"), [("", "x"), ("; measure MZ[x : s]", "s")], ids=["variable", "record"]
)
def test_bernstein_vazirani_on_two_qubits(ending, name):
    program, records = parse(WIDE + ending), {name: "c"}
    right = bernstein_vazirani(SECRET)
    for circuit in (right, transpile(right, coupling_map=[[0, 1], [1, 2]], initial_layout=[2, 1])):
        verdict = qg.verify(program, circuit, records=records)
        assert verdict.ok and "distribution of the outcomes" in verdict.method
    for wrong in (bernstein_vazirani(SECRET[::-1]), bernstein_vazirani(SECRET, resets=False)):
        assert qg.verify(program, wrong, records=records).status == "false"


def test_an_input_still_needs_its_qubit():
    program = parse("var a[2] := |0>; var m; H[m]; CX[m, a[0]]; CX[m, a[1]]")
    circuit = QuantumCircuit(1, 2)
    circuit.h(0)
    circuit.measure([0, 0], [0, 1])
    with pytest.raises(qg.QGCLError, match="reuses qubits"):
        qg.verify(program, circuit, records={"a": "c"})
    assert qg.verify(program, circuit, records={"a": "c"}, qubits={"m": 0}).ok
    circuit.data.insert(0, circuit.data[0])
    assert qg.verify(program, circuit, records={"a": "c"}, qubits={"m": 0}).status == "false"
