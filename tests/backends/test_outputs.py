"""What we emit, read by other people's parsers and simulators."""

import cirq
import numpy as np
import openqasm3
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import qgcl2circ as qg
from support import example, haar, matrix, parse

CLASHING = """var p, x, t, U, é, _ : qubit := |+>
    var θ[2] : {a, b, c}
    qif [p] |0> -> measure MZ[x : cx] [] |1> -> Grover[θ[0]]; measure MZ[θ[0] : shape[-1]] fiq
    measure MZ[t : bit] = 0 -> measure MX[U : reset] = 0 -> abort [] 1 -> S[é] end [] 1 -> H[_] end"""


def test_the_text_loads_whatever_the_variables_are_called():
    program = parse(CLASHING)
    compiled = qg.compile(program)
    assert openqasm3.parse(compiled.to_qasm3()).version == "3.0"
    for circuit in (qasm3.loads(compiled.to_qasm3()), qasm2.loads(compiled.to_qasm2())):
        assert qg.verify(program, circuit, layout=compiled).ok
    assert (
        "// variable θ[1]: qubits q_1[0], q_1[1]; codes 0 = a, 1 = b, 2 = c" in compiled.to_qasm3()
    )


def test_the_global_phase_is_kept():
    program = parse(
        "param G = I; var a, b; qif [a] |0> -> G[b] [] |1> -> Phase(1)[b] fiq", G=haar(2, 1)
    )
    compiled, expected = qg.compile(program), matrix(program)
    for circuit in (compiled.to_qiskit(), qasm3.loads(compiled.to_qasm3())):
        np.testing.assert_allclose(Operator(circuit.reverse_bits()).data, expected, atol=1e-12)
    np.testing.assert_allclose(cirq.unitary(compiled.to_cirq()), expected, atol=1e-12)


def test_circuits_are_flat():
    for item in qg.compile(parse(CLASHING)).to_qiskit().data:
        for block in getattr(item.operation, "blocks", ()):
            assert all(inner.is_standard_gate() for inner in block.data)


def test_counts_from_aer_decode_to_the_programs_values():
    compiled = qg.compile(example("hadamard_walk", steps=3), measure=["c", "p"])
    counts = (
        AerSimulator().run(compiled.to_qiskit(), shots=4000, seed_simulator=1).result().get_counts()
    )
    likeliest = max(counts, key=counts.get)
    assert compiled.decode(likeliest) == {"c": "L", "p": -1}
    assert compiled.decode([int(bit) for bit in likeliest.replace(" ", "")[::-1]])["p"] == -1


def test_layout_encoding_and_unused_codes():
    compiled = qg.compile(parse("var c : {L, R}; var p : cycle(5)"), measure=["p"])
    assert compiled.qubits == {"c": [0], "p": [1, 2, 3]}
    assert compiled.encoding["c"] == {0: "L", 1: "R"}
    assert compiled.decode("100") == {"p": 4}
    assert compiled.decode("110") == {"p": qg.INVALID}
    with pytest.raises(qg.QGCLError, match="3 classical bits"):
        compiled.decode("1")


def test_a_wide_circuit_runs_with_matrix_product_states():
    program = parse("var p : qubits(70) := (|0> + |2^70 - 1>) / sqrt(2)")
    result = qg.run(program, method="matrix_product_state", shots=50, seed=1)
    assert set(result.counts("p")) == {0, 2**70 - 1}
    assert result.distance() is None
    with pytest.raises(qg.RunError, match="matrix_product_state"):
        qg.run(
            parse("var p : qubits(40); for k in 0..39 do Ry(k + 1)[p[k]] end; TR[p]"),
            method="statevector",
        )


def test_seeds_repeat_and_neighbouring_ones_do_not_overlap():
    program = parse("var q; for t in 1..20 do H[q]; measure MZ[q : x[t]] end")
    first, again, other = (qg.run(program, shots=20, seed=seed).bits for seed in (1, 1, 2))
    assert first == again
    assert not first.keys() & other.keys()
