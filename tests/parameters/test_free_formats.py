"""Symbols in each format, bound by that format's own SDK."""

import io
import pickle

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm3, qpy
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator

import qgcl2circ as qg

TEXT = """
param theta = 0
param w = [[0, 0], [0, 0]]
var c, q, r
U(theta, 1, -2 * theta)[c]
qif [c] for k : |k> -> Ry(w[k][0] + pi / 4)[q]; P(theta)[r] fiq
Phase(w[0][1] / 3 + 0.2)
Rxx(theta * (w[0][0] - theta) / 8)[q, r]
Evolve(X + Z, theta * w[1][0])[c]
"""
VALUES = {"theta": 7.3, "w": [[0.4, -5.1], [2.2, 9.0]]}
FLAT = {"theta": 7.3, "w[0]": 0.4, "w[1]": -5.1, "w[2]": 2.2, "w[3]": 9.0}
IN_QASM = {name.replace("[", "_").rstrip("]"): value for name, value in FLAT.items()}


@pytest.fixture(scope="module")
def compiled():
    return qg.compile(qg.parse(TEXT), free=["theta", "w"])


@pytest.fixture(scope="module")
def wanted():
    return Operator(qg.compile(qg.parse(TEXT, VALUES)).to_qiskit())


def assert_same(circuit, wanted):
    if isinstance(circuit, cirq.Circuit):
        circuit = Operator(cirq.unitary(circuit)).reverse_qargs()
    assert np.abs(Operator(circuit).data - wanted.data).max() < 1e-9


def test_qiskit_has_every_parameter_even_an_unused_one(compiled, wanted):
    circuit = compiled.to_qiskit()
    assert [each.name for each in circuit.parameters] == list(FLAT)
    assert len(circuit.parameters[1].vector) == 4
    assert_same(circuit.assign_parameters(list(FLAT.values())), wanted)


def test_parameters_are_the_same_each_time_and_survive_qpy(compiled, wanted):
    assert compiled.to_qiskit() == compiled.to_qiskit()
    one = qg.compile(qg.parse(TEXT), free="theta")
    assert one.to("qpy") == one.to("qpy")
    (circuit,) = qpy.load(io.BytesIO(compiled.to("qpy")))
    assert_same(circuit.assign_parameters(FLAT), wanted)


def test_cirq_has_sympy_symbols_which_survive_json(compiled, wanted):
    for circuit in compiled.to_cirq(), cirq.read_json(json_text=compiled.to("cirq-json")):
        assert cirq.parameter_names(circuit) == set(FLAT) - {"w[3]"}
        assert_same(cirq.resolve_parameters(circuit, FLAT), wanted)


def test_openqasm_3_has_inputs(compiled, wanted):
    text, portable = compiled.to_qasm3(), compiled.to_qasm3(portable=True)
    assert "input float[64] theta;" in text
    for each in map(qasm3.loads, (text, portable)):
        assert_same(each.assign_parameters(IN_QASM, strict=False), wanted)
    assert_same(cirq.resolve_parameters(circuit_from_qasm(portable), IN_QASM), wanted)


def test_inputs_avoid_the_names_that_openqasm_has_taken():
    names = ["t", "angle", "θ", "theta", "q_c", "w_0", "w"]
    text = "".join(f"param {name} = 1; " for name in names[:-1]) + "param w = [1]; var c; "
    program = qg.parse(text + f"Ry({' + '.join(names)}[0])[c]")
    written = qg.compile(program, free=names).to_qasm3(portable=True)
    assert len(qasm3.loads(written).parameters) == len(names)
    assert len(cirq.parameter_names(circuit_from_qasm(written))) == len(names)
    assert "input float[64] t_;  // t" in written


def test_symbols_under_a_condition():
    program = qg.parse("param theta = 0; var q, r; measure MX[q : m]; Ry(theta * m)[r]; CX[r, q]")
    free, values = qg.compile(program, free="theta"), {"theta": 2.5}
    routed = qg.compile(
        program, free="theta", device=GenericBackendV2(2, control_flow=True, seed=1)
    )
    for compiled, circuit in (
        (free, free.to_qiskit().assign_parameters(values)),
        (free, qasm3.loads(free.to_qasm3()).assign_parameters(values)),
        (None, cirq.resolve_parameters(free.to_cirq(), values)),
        (routed, routed.to_qiskit().assign_parameters(values)),
    ):
        assert qg.verify(program.with_params(**values), circuit, layout=compiled)


def test_openqasm_2_refuses_until_bound(compiled):
    with pytest.raises(qg.QGCLError, match="OpenQASM 2 cannot hold the free parameter `theta`"):
        compiled.to_qasm2()
    assert qg.verify(qg.parse(TEXT, VALUES), compiled.bind(**VALUES).to_qasm2())


def test_bind_gives_an_ordinary_circuit_and_its_program(compiled, wanted):
    assert compiled.free == {"theta": (), "w": (2, 2)}
    bound = pickle.loads(pickle.dumps(compiled)).bind(theta=np.float32(0), w=np.zeros((2, 2)))
    assert qg.verify(compiled.program, bound, global_phase=True)
    bound = compiled.bind(**VALUES)
    assert not bound.free and not bound.to_qiskit().parameters
    assert bound.program.params["theta"] == 7.3
    assert_same(bound.to_qiskit(), wanted)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"theta": 1}, "`w` needs a value"),
        ({**VALUES, "thet": 1}, "no free parameter `thet`"),
        ({**VALUES, "theta": [1]}, "`theta` must be a number, not an array of 1"),
        ({**VALUES, "w": [1, 2, 3, 4]}, "`w` must be an array of 2 by 2"),
        ({**VALUES, "theta": 1j}, "`theta` is complex"),
        ({**VALUES, "theta": float("nan")}, "not a number"),
        ({**VALUES, "theta": None}, "expected a number or an array"),
        ({**VALUES, "theta": 1.7e308}, "infinite"),
    ],
)
def test_bind_refuses_bad_values(compiled, values, message):
    with pytest.raises(qg.QGCLError, match=message):
        compiled.bind(**values)


@pytest.mark.parametrize("form", ["qiskit", "cirq", "qasm3"])
def test_verify_says_to_bind_first(compiled, form):
    verdict = qg.verify(compiled.program, compiled.to(form))
    assert verdict.status == "undecided"
    assert "bind" in verdict.reason


@pytest.mark.parametrize("gates", [["rz", "sx", "x", "ecr"], ["u", "cx"], ["rx", "ry", "cz"]])
def test_a_routed_circuit_keeps_its_symbols(gates):
    device = GenericBackendV2(3, gates, coupling_map=[[0, 1], [1, 2]], seed=1)
    routed = qg.compile(qg.parse(TEXT), free=["theta", "w"], device=device, optimize=1)
    other, circuit = qg.parse(TEXT, VALUES), routed.to_qiskit()
    assert set(circuit.count_ops()) <= set(gates)
    assert qg.verify(other, circuit.assign_parameters(FLAT), global_phase=True)
    assert qg.verify(other, routed.bind(**VALUES), global_phase=True)
    assert qg.verify(other, cirq.resolve_parameters(routed.to_cirq(), FLAT), global_phase=True)
    loaded = qasm3.loads(routed.to_qasm3()).assign_parameters(IN_QASM, strict=False)
    assert qg.verify(other, loaded, layout=routed, global_phase=True)
