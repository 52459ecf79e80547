import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from support import parse


def test_a_fault_in_the_parity_of_many_records_is_found():
    """The last record should be the parity of forty others, and only their joint value shows it."""
    program = parse(
        "var q, sum := |0>; for t in 0..39 do H[q]; measure MZ[q : x[t]]; CX[q, sum] end\n"
        "measure MZ[sum : odd] = 0 -> skip [] 1 -> X[sum] end; measure MZ[q] = 0 -> skip [] 1 -> X[q] end"
    )
    records = {f"x[{t}]": t for t in range(40)} | {"odd": 40}

    def circuit(is_wrong):
        built = QuantumCircuit(2, 41)
        if is_wrong:
            built.x(1)
        for t in range(40):
            built.h(0)
            built.measure(0, t)
            built.cx(0, 1)
        built.measure(1, 40)
        built.reset([0, 1])
        return built

    assert qg.verify(program, circuit(False), records=records).ok
    assert qg.verify(program, circuit(True), records=records).status == "false"


def test_records_that_have_few_possible_combinations_are_kept_apart():
    program = parse("var q; for t in 0..29 do measure MZ[q : x[t]] end")
    assert "record by record" in qg.verify(program, qg.compile(program)).method


@pytest.mark.parametrize("rare", [1e-13, 1e-11])
def test_a_run_that_only_just_escapes_an_abort_is_no_evidence(rare):
    """The circuit may round the rare outcome away, and a draw would make it look certain."""
    program = parse(f"""
        var q, r := |0>; var v := |+>
        measurement M = {{a: diag([{rare}, 1]), b: diag([1, 0])}}
        measure MZ[v : x]; measure M[v : y] = a -> skip [] b -> abort end
        for t in 0..11 do H[q]; measure MZ[q : z[t]] end
    """)
    circuit = qg.compile(program, approximate=1e-9)
    assert all(qg.verify(program, circuit, seed=seed).ok for seed in range(2))
