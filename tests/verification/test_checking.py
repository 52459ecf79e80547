"""A circuit is compared through its routing and the caller's mappings."""

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

import qgcl2circ as qg
from support import parse
from support.walks import WALK, qiskit_walk


def test_a_transpiled_circuit_keeps_its_meaning_on_a_large_device():
    line = CouplingMap.from_line(60)
    routed = transpile(
        qiskit_walk(),
        coupling_map=line,
        initial_layout=[9, 3, 5],
        optimization_level=1,
        seed_transpiler=1,
    )
    assert qg.verify(WALK, routed).ok


def test_final_measurements_are_compared_once_they_are_mapped():
    circuit = qiskit_walk()
    circuit.measure_all()
    assert "final measurements" in qg.verify(WALK, circuit).reason
    assert qg.verify(WALK, circuit, records={"p": [1, 2]}).ok
    assert not qg.verify(WALK, circuit, records={"p": [2, 1]})


def test_mapped_records_go_by_value_and_an_absent_one_reads_as_zero():
    text = """var a, b; measurement M = {1: proj(|1>), 0: proj(|0>)}
        measure M[a : x] = 0 -> skip [] 1 -> measure MZ[b : y] end"""
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.measure(1, 1)
    assert qg.verify(parse(text), circuit, records={"x": 0, "y": 1}).ok
    assert not qg.verify(parse(text), circuit, records={"x": 1, "y": 0})
