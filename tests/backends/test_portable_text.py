"""Portable text means the same to Qiskit's importer, to Cirq's and to `verify`."""

import re
from dataclasses import replace

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm3
from qiskit.quantum_info import Operator

import qgcl2circ as qg
from qgcl2circ.circuit.operations import Condition, Conditional, Named
from qgcl2circ.plugins import writer
from support import example, haar, matrix, parse
from support.samples import CLASHING, LOOP

# Tests of a two-bit register for 1 and for 2, which a reversed bit order would exchange.
WIDE_TEST = """var k : cycle(4) := [0.1, 0.3, 0.5, sqrt(0.65)]; var q := |0>
    measure MZ[k : x] = 0 -> skip [] 1 -> Ry(1)[q]; T[q] [] 2 -> X[q] [] 3 -> H[q] end"""
ZERO_TEST = (
    "var a := [0.6, 0.8]; var q := |0>; measure MZ[a : x] = 0 -> Ry(1)[q]; T[q] [] 1 -> skip end"
)


def cirq_import(text):
    """On line qubits and with its keys as bits, both in the order of the declarations."""

    def declared(kind):
        found = re.findall(rf"^{kind}\[(\d+)\] (\w+);", text, re.MULTILINE)
        return [f"{name}_{k}" for size, name in found for k in range(int(size))]

    place = {cirq.NamedQubit(name): cirq.LineQubit(k) for k, name in enumerate(declared("qubit"))}
    keys = ", ".join(f'"{name}": [{k}]' for k, name in enumerate(declared("bit")))
    return circuit_from_qasm(text).transform_qubits(place).with_tags(f"qgcl2circ keys: {{{keys}}}")


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (CLASHING, {}),
        (WIDE_TEST, {}),
        (ZERO_TEST, {"measure": ["q"]}),
        (WIDE_TEST, {"device": "fake_peekskill"}),
    ],
)
def test_each_importer_reads_the_program(source, options):
    program = parse(source)
    compiled = qg.compile(program, **options)
    text = compiled.to_qasm3(portable=True)
    assert not re.search(r"[{}]|gphase|ctrl|\b[uU]\d?\(|&&|if \(\w+\[|barrier|/\*", text)
    assert re.search(r"^if \(\w+ == \d\) [^;]*;$", text, re.MULTILINE)
    loaded, direct = qasm3.loads(text), compiled.to_qiskit()
    assert (loaded.num_qubits, loaded.cregs) == (direct.num_qubits, direct.cregs)
    assert qg.verify(program, text).ok
    assert qg.verify(program, loaded, layout=compiled).ok
    assert qg.verify(program, cirq_import(text), layout=compiled).ok


def test_the_global_phase_and_idle_qubits_are_kept():
    source = "param G = I; var a, b, idle; qif [a] |0> -> G[b] [] |1> -> Phase(1)[b] fiq"
    program = parse(source, G=haar(2, 1))
    text, expected = qg.compile(program).to_qasm3(portable=True), matrix(program)
    np.testing.assert_allclose(Operator(qasm3.loads(text).reverse_bits()), expected, atol=1e-12)
    np.testing.assert_allclose(cirq.unitary(circuit_from_qasm(text)), expected, atol=1e-12)
    assert qg.verify(program, text, global_phase=True).ok


def test_a_register_is_0_until_it_is_measured():
    circuit = qg.compile(parse("var a, b := |0>; measure MZ[a : x]"), ["b"]).circuit
    early = [
        Conditional(Condition(circuit.classical[0], k), (Named("x", (1 - k,)),)) for k in (0, 1)
    ]
    circuit = replace(circuit, operations=(*early, *circuit.operations))
    for written in (circuit_from_qasm(writer("qasm3-portable")(circuit)), writer("cirq")(circuit)):
        found = cirq.Simulator().run(written).measurements
        assert {key[:3]: bits.item() for key, bits in found.items()} == {"m_x": 0, "m_b": 1}


def test_what_cannot_be_portable_is_refused():
    with pytest.raises(qg.QGCLError, match="`while` with no bound"):
        qg.compile(parse(LOOP)).to_qasm3(portable=True)
    with pytest.raises(qg.QGCLError, match="physical"):
        qg.compile(example("short_walk")).to_qasm3(portable=True, physical=True)


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_cirq_writes_a_test_for_0(version):
    program = parse(ZERO_TEST)
    compiled = qg.compile(program)
    text = compiled.to_cirq().to_qasm(version=version)
    assert "==0)" in text
    assert qg.verify(program, text, layout=compiled).ok


def test_cirq_never_writes_a_wide_test_backwards():
    circuit = qg.compile(parse(WIDE_TEST)).to_cirq()
    with pytest.raises(NotImplementedError):
        circuit.to_qasm()
