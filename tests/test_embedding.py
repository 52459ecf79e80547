from contextlib import nullcontext

import cirq
import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag

import qgcl2circ as qg
from qgcl2circ import build as b
from support import FORMS, assert_close, example, matrix, parse, verified

CONTROLLED = "param U = I; var c; var q : qubits(2); qif [c] |1> -> U[q] [] else -> skip fiq"


def test_circuits_go_under_control_with_their_phase():
    circuit = QuantumCircuit(2, global_phase=0.4)
    circuit.h(0)
    circuit.cry(0.3, 0, 1)
    first, second = cirq.LineQubit.range(2)
    other = cirq.Circuit(cirq.T(first), cirq.CNOT(first, second), cirq.global_phase_operation(1j))
    for given, expected in ((circuit, Operator(circuit).data), (other, cirq.unitary(other))):
        program = parse(CONTROLLED, U=given)
        np.testing.assert_allclose(matrix(program), block_diag(np.eye(4), expected), atol=1e-12)
        verified(program)


def test_a_circuit_that_measures_goes_under_control():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    circuit.h(1)
    with circuit.if_test((0, 1)):
        circuit.s(1)
    body = "H[q[1]]; measure MZ[q[0]] = 0 -> skip [] 1 -> S[q[1]] end"
    program = parse(CONTROLLED, U=circuit)
    assert program.records == ("c@0",)
    assert qg.equivalent(program, parse(CONTROLLED.replace("U[q]", body))).ok
    verified(program)


def test_the_builder_makes_the_walk():
    c, p = b.var("c", b.labels("L", "R"), b.ket("L")), b.var("p", b.integer, b.ket(0))
    step = b.choice(b.H[c], (b.ket("L"), b.TL[p]), (b.ket("R"), b.TR[p]))
    assert qg.equivalent(b.program(c, p, b.repeat(20, step)), example("hadamard_walk")).ok


def test_the_builder_has_every_construct():
    c, q, s = b.var("c"), b.var("q", b.qubits(2)), b.var("s", state=np.diag([0.3, 0.7]))
    weak = {"hit": 0.5 * b.proj(b.ket(1)), "miss": b.ELSE}
    built = b.program(
        c,
        q,
        b.qif(
            c,
            (b.ket("+"), b.measure(weak, q[0], ("hit", b.abort), (b.ELSE, b.skip), record="x")),
            (b.ELSE, b.QFT[q]),
            weights="uniform",
        ),
        b.qif(q, b.each(lambda n: (b.ket(n), b.Ry(n / 2)[c]))),
        b.local(s, b.CX[s, c], b.choose((b.adj(b.S)[c], 0.5))),
        b.loop(b.MZ, c, 1, b.H[c], max=2, record="n"),
    )
    written = parse("""var c; var q : qubits(2); measurement W = {hit: 0.5 * proj(|1>), miss: else}
        qif [c] with uniform |+> -> measure W[q[0] : x] = hit -> abort [] else -> skip end [] else -> QFT[q] fiq
        qif [q] for n : |n> -> Ry(n / 2)[c] fiq
        begin local s := diag([0.3, 0.7]); CX[s, c]; choose adj(S)[c] @ 0.5 end end
        while MZ[c : n] = 1 max 2 do H[c] end""")
    assert built.records == written.records
    assert qg.equivalent(built, written).ok
    with pytest.raises(qg.QGCLError, match="used inside its own branches"):
        b.program(c, b.qif(c, (b.ket(0), b.X[c]), (b.ket(1), b.skip)))


def test_edge_permutations_cover_each_edge_once():
    graph = nx.petersen_graph()
    edges = qg.edge_permutations(graph)
    assert all(sorted(row) == list(range(10)) for row in edges)
    assert all(sorted(row[v] for row in edges) == sorted(graph[v]) for v in graph)
    verified(example("regular_graph", edges=edges, steps=1))
    with pytest.raises(qg.QGCLError, match="regular"):
        qg.edge_permutations(nx.path_graph(3))


def test_a_cirq_keys_bits_keep_their_order_and_records_can_be_dropped():
    first, second = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.X(first), cirq.measure(first, second, key="m"))
    exact = qg.simulate(parse("param U = I; var a, b; U[a, b]", U=circuit))
    assert list(exact.probabilities("m")) == [(1, 0)]
    again = parse(
        "param U = I; var a, b; repeat 2 do U[a, b] end", U=qg.embedded(circuit, records=False)
    )
    assert list(qg.simulate(again).probabilities()) == [(0, 0)]


def test_a_built_name_must_be_a_name():
    with pytest.raises(qg.QGCLError, match="is not a name"):
        b.var("a\nx q_a[0];")


def test_built_variables_can_share_a_state():
    first, second = b.var("first"), b.var("second")
    program = b.program(b.jointly([first, second], b.ket(1, 0)), b.CX[first, second])
    assert list(qg.simulate(program).probabilities()) == [(1, 1)]


def twice_measured(condition):
    """Qubit 0 is 0 with chance 3/4 and goes into bit 0; then qubit 2, which is 1, may go there."""
    circuit = QuantumCircuit(3, 2)
    circuit.ry(np.pi / 3, 0)
    circuit.h(1)
    circuit.x(2)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(condition) if condition else nullcontext():
        circuit.measure(2, 0)
    return circuit


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (None, {(1, 0): 1 / 2, (1, 1): 1 / 2}),
        ((0, 0), {(1, 0): 1 / 2, (1, 1): 1 / 2}),
        ((1, 1), {(0, 0): 3 / 8, (1, 0): 1 / 8, (1, 1): 1 / 2}),
    ],
)
def test_a_bit_that_is_measured_twice_reports_its_last_value(condition, expected):
    circuit = twice_measured(condition)
    program = parse("param U = I; var q : qubits(3); U[q]", U=circuit)
    assert_close(qg.simulate(program).probabilities("c[0]", "c[1]"), expected)
    assert qg.verify(program, circuit, records={"c[0]": 0, "c[1]": 1}).ok
    for form in FORMS:
        verified(program, form)
    verified(parse(CONTROLLED.replace("(2)", "(3)"), U=circuit))


def test_either_arm_may_measure_into_a_bit():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.measure(1, 1)
    with otherwise:
        circuit.x(1)
        circuit.measure(1, 1)
    exact = qg.simulate(parse("param U = I; var q : qubits(2); U[q]", U=circuit))
    assert_close(exact.probabilities("c[0]", "c[1]"), {(1, 0): 1 / 2, (0, 1): 1 / 2})


def test_a_reused_bit_does_not_multiply_the_arms():
    circuit = QuantumCircuit(1, 1)
    for _ in range(40):
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.x(0)
    exact = qg.simulate(parse("param U = I; var q; U[q]", U=circuit))
    assert_close(exact.probabilities("q", "c"), {(0, 0): 1 / 2, (0, 1): 1 / 2})


def test_a_cirq_key_that_is_measured_twice_reports_its_last_value():
    q = cirq.LineQubit(0)
    circuit = cirq.Circuit(cirq.measure(q, key="m"), cirq.measure(q, key="m", invert_mask=(True,)))
    exact = qg.simulate(parse("param U = I; var q; U[q]", U=circuit))
    assert_close(exact.probabilities("q", "m"), {(0, 1): 1})
