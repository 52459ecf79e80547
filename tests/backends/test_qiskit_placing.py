"""Routing goes by the device's errors."""

from math import exp, prod

import pytest
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

import qgcl2circ as qg
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Named
from qgcl2circ_qiskit.calibration import Calibration
from support import ROOT, example, parse, verified


def device(coupling, broken=(), deaf=()):
    """Every gate takes a microsecond and never fails, but for some couplers and readouts."""
    backend = GenericBackendV2(coupling.size(), coupling_map=coupling, control_flow=True, seed=0)
    for name in ("cx", "sx", "x", "rz", "measure"):
        for qubits, figures in backend.target[name].items():
            is_deaf = name == "measure" and qubits[0] in deaf
            figures.error = 1.0 if set(qubits) in broken else 0.3 if is_deaf else 1e-4
            figures.duration = 1e-6
    backend.target.qubit_properties = [QubitProperties(t1=1e-4, t2=5e-5)] * coupling.size()
    return backend


@pytest.mark.parametrize("closing", ["skip", "CX[q[0], q[2]]; CX[q[3], q[1]]; CX[q[0], q[3]]"])
def test_broken_couplers_and_poor_readouts_are_avoided(closing):
    ring = device(CouplingMap.from_ring(12), broken=[{2, 3}, {5, 6}], deaf=[0])
    text = f"var q[4]; for k in 0..2 do Ry(k + 1)[q[k]]; CX[q[k], q[k + 1]] end; {closing}; H[q]"
    compiled = verified(parse(text), device=ring, measure=["q"])
    assert {qubit for [qubit] in compiled.qubits.values()} <= set(range(6, 12))
    assert compiled.fidelity > 0.3


def test_a_device_with_no_way_round_still_gives_a_circuit():
    line = device(CouplingMap.from_line(3), broken=[{0, 1}])
    assert verified(parse("var a, b, c; CCX[a, b, c]"), device=line).fidelity == 0


def test_the_estimate_counts_a_wait_but_not_the_time_before_a_first_gate():
    gates = [Named("cx", (0, 1)), *[Named("sx", (1,))] * 10, Named("cx", (0, 1)), Named("x", (2,))]
    circuit = Circuit((("q", 3),), (), tuple(gates), 0.0, qg.Layout({}, {}))
    found = Calibration(device(CouplingMap.from_line(3)).target).fidelity(circuit)
    assert found == pytest.approx((1 - 1e-4) ** 13 * (1 + exp(-0.1) + 2 * exp(-0.2)) / 4)


@pytest.mark.parametrize(("name", "least"), [("grid", 0.02), ("chain", 0.15)])
def test_wide_circuits_keep_some_fidelity(name, least):
    from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

    program, backend = qg.load(ROOT / "benchmarks" / "programs" / f"{name}.qgcl"), FakeMarrakesh()
    circuit = qg.compile(program, "q", optimize=0, device=backend).to_qiskit()
    places = ((i.name, tuple(circuit.find_bit(q).index for q in i.qubits)) for i in circuit.data)
    assert prod(1 - backend.target[gate][qubits].error for gate, qubits in places) >= least


def test_a_device_whose_couplers_have_different_gates():
    verified(example("short_walk"), device="fake_cairo", measure=["p"])
