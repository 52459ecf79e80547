"""Every writer takes the gates of every kind of device."""

import re
from io import BytesIO

import numpy as np
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

import qgcl2circ as qg
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.operations import Named
from qgcl2circ.plugins import writer
from support import example, parse
from support.samples import LOOP

FORMS = ("cirq", "qasm3", "qasm3-portable", "qasm3-physical", "qasm2")
UNITARY = "var a, b, c; Ry(0.3)[a]; H[b]; T[b]; qif [a] |0> -> Rx(1)[b] [] |1> -> Phase(1)[b] fiq"


@pytest.mark.parametrize("name", ["u", "u1", "u2", "u3", "p", "sx", "cz", "ecr", "rzz"])
def test_each_gate_keeps_its_matrix(name):
    kind = get_standard_gate_name_mapping()[name]
    gate = Named(name, (1, 0)[: kind.num_qubits], (0.3, 2.9, 4.1)[: len(kind.params)])
    circuit = Circuit((("q", 2),), (), (gate,), 0.2, Layout({}, {}))
    wanted = Operator(writer("qiskit")(circuit))
    for form in ("qasm3", "qasm3-portable"):
        np.testing.assert_allclose(Operator(qasm3.loads(writer(form)(circuit))), wanted, atol=1e-14)
    np.testing.assert_allclose(
        writer("cirq")(circuit).unitary(), wanted.reverse_qargs(), atol=1e-14
    )
    assert wanted.equiv(qasm2.loads(writer("qasm2")(circuit)))


@pytest.mark.parametrize("device", ["fake_essex", "fake_peekskill"])
def test_routed_circuits_verify_in_every_format(device):
    for program, measure in ((parse(UNITARY), None), (example("short_walk"), ["p"])):
        compiled = qg.compile(program, measure, device=device)
        for form in FORMS:
            has_phase = form != "qasm2" and not measure
            assert qg.verify(program, compiled.to(form), global_phase=has_phase).ok, form
        assert (
            qasm3.loads(compiled.to_qasm3()).count_ops() == compiled.to_qiskit().count_ops()
            or not measure
        )


def test_physical_qubits_are_those_of_the_routed_circuit():
    compiled = qg.compile(example("short_walk"), ["p"], device="fake_manila")
    text = compiled.to_qasm3(physical=True)
    pairs = [tuple(map(int, pair)) for pair in re.findall(r"^cx \$(\d), \$(\d);", text, re.M)]
    assert pairs == [g.qubits for g in compiled.circuit.operations if getattr(g, "name", 0) == "cx"]
    assert "qubit[" not in text
    assert qasm3.loads(text).count_ops() == compiled.to_qiskit().count_ops()
    with pytest.raises(qg.QGCLError, match="only a routed circuit"):
        qg.compile(example("short_walk")).to_qasm3(physical=True)


@pytest.mark.parametrize("source", [UNITARY, LOOP])
def test_qpy_is_written_in_the_oldest_version(source):
    compiled = qg.compile(parse(source))
    content = BytesIO(compiled.to("qpy"))
    assert qpy.get_qpy_version(content) == qpy.QPY_COMPATIBILITY_VERSION
    assert qpy.load(content) == [compiled.to_qiskit()]
    assert compiled.to("qpy") == content.getvalue()
