from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector
from scipy.stats import unitary_group

import qgcl2circ as qg
from qgcl2circ.circuit.operations import Named

DISORDERED = """
param steps = 8
var c : {L, R} := |L>; var p : int := |0>
repeat steps do
  qif [p] for n : |n> -> Ry(1.2 + 0.5 * sin(2.1 * n))[c] fiq
  qif [c] |L> -> TL[p] [] |R> -> TR[p] fiq
end
"""
STEP = "[H[c]] (|0> -> TL[p] (+) |1> -> TR[p])"
LINE = "var c := |0>; var p : int := |0>; "
RING = "var c; var p : cycle(5); "
PAIR = "var c, d := |+>; var p, q : int := |0>; "
BOTH = "qif [c] |0> -> TL[p] [] |1> -> TR[p] fiq; qif [d] |0> -> TL[q] [] |1> -> TR[q] fiq"
PC, PC_QD = ["p", "c"], [["p", "c"], ["q", "d"]]


def walk(steps):
    return qg.parse(DISORDERED, {"steps": steps})


def pairs(compiled):
    gates = (op for op in compiled.circuit.operations if isinstance(op, Named))
    return {tuple(sorted(gate.qubits)) for gate in gates if len(gate.qubits) == 2}


@pytest.mark.parametrize("steps", [1, 6, 30])
def test_a_walk_is_a_triangle_of_rotations_on_a_line(steps):
    program = walk(steps)
    compiled = qg.compile(program, one_hot=PC, measure=["p"])
    assert compiled.cost[:2] == (2 * steps, steps * (steps + 1) - 1)
    assert pairs(compiled) == {(k, k + 1) for k in range(2 * steps - 1)}
    assert qg.verify(program, compiled.to_qiskit())


def test_the_state_is_the_programs_with_one_qubit_for_each_pair():
    program = walk(4)
    compiled = qg.compile(program, one_hot=PC)
    assert compiled.qubits == {"c": list(range(8)), "p": list(range(8))}
    exact, state = qg.simulate(program), Statevector(compiled.to_qiskit()).data
    codes = list(compiled.encoding["p"])
    rows = [
        exact.basis("c", "p").index((compiled.encoding["c"][k], compiled.encoding["p"][k]))
        for k in codes
    ]
    expected = exact.density_matrix("c", "p")[np.ix_(rows, rows)]
    assert np.allclose(np.outer(state[codes], state[codes].conj()), expected, atol=1e-12)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_an_input_starts_on_the_qubit_of_its_joint_value_and_keeps_the_phase(size):
    matrix = unitary_group.rvs(size, random_state=size)
    program = qg.parse(f"param U = 1; var p : qudit({size}); U[p]", {"U": matrix})
    compiled = qg.compile(program, one_hot="p")
    ends = sorted(compiled.encoding["p"], key=compiled.encoding["p"].get)
    block = Operator(compiled.to_qiskit()).data[np.ix_(ends, 2 ** np.arange(size))]
    assert np.allclose(block, matrix, atol=1e-12)
    assert compiled.cost.two_qubit_gates == size * (size - 1)


@pytest.mark.parametrize(("size", "rotations"), [(3, 3), (4, 4), (9, 15)])
def test_a_reflection_takes_linearly_many_rotations(size, rotations):
    compiled = qg.compile(qg.parse(f"var p : qudit({size}); Grover[p]"), one_hot="p", optimize=0)
    assert compiled.cost.two_qubit_gates <= 2 * rotations


def test_decoding():
    compiled = qg.compile(walk(2), one_hot=PC, measure=["p"])
    values = [compiled.decode(np.eye(4, dtype=int)[k])["p"] for k in range(4)]
    assert sorted(values) == [-2, 0, 0, 2]
    assert values == [compiled.encoding["p"][2**k] for k in range(4)]
    assert all(compiled.decode(bits) == {"p": qg.INVALID} for bits in ("0000", "0101", "1111"))
    stored = qg.Layout.loads(compiled.layout.dumps())
    assert stored.decode("0010") == compiled.decode("0010")
    assert stored.one_hot == (("p", "c"),)


@pytest.mark.parametrize(
    ("text", "one_hot"),
    [
        (f"{RING} repeat 3 do {STEP} end", PC),
        (f"{RING} repeat 2 do {STEP} end", ["c", "p"]),
        (f"{RING} repeat 2 do {STEP} end", ["p"]),
        (f"{RING} repeat 2 do {STEP} end", ["c"]),
        (f"{RING} {STEP}", [["p"], ["c"]]),
        (f"var c := |+>; var p : qubits(2); {STEP}; Phase(0.3 * p); X[p[0]]", PC),
        (f"var c := eye(2) / 2; var p : int := |0>; repeat 2 do {STEP} end", PC),
        (f"var c, e := (|00> + |11>) / sqrt(2); var p : int := |0>; {STEP}; CX[c, e]", PC),
        (f"{LINE} measurement Wall = {{hit: proj(|1>), miss: else}}; repeat 3 do {STEP}; measure Wall[p] = hit -> abort [] miss -> skip end end", PC),
        (f"{LINE} repeat 3 do {STEP}; choose measure MZ[c] @ 0.2 [] skip @ 0.8 end end", PC),
        (f"{LINE} {STEP}; {STEP}; measure MZ[p : x] = 0 -> {STEP} [] else -> TR[p] end", PC),
        (f"{LINE} {STEP}; measure MX[c : x]; if x == 1 then {STEP} end; Reset[c]", PC),
        (f"{LINE} H[c]; while MZ[c : n] = 1 max 2 do {STEP} end", PC),
        (f"{RING} var e; qif [c] with uniform |0> -> measure MX[e : x]; TR[p] [] |1> -> measure MZ[p] fiq", PC),
        (f"{RING} var e; qif [e] |0> -> measure MZ[c : x] = 0 -> TR[p] [] 1 -> abort end [] |1> -> {STEP} fiq", PC),
        (f"{PAIR} repeat 2 do H[c]; H[d]; {BOTH}; qif p == q then Phase(0.7) fiq end", PC_QD),
        (f"{PAIR} repeat 2 do Grover[c, d]; {BOTH} end", PC_QD),
        (f"{PAIR} Grover[c, d]; {BOTH}; qif p == q then QFT[c, d] fiq", ["p", "c", "q", "d"]),
    ],
)  # fmt: skip
def test_every_kind_of_statement(text, one_hot):
    program = qg.parse(text)
    compiled = qg.compile(program, one_hot=one_hot, optimize=1)
    assert qg.verify(program, compiled, global_phase=True)


def test_scratch_qubits_are_restored_even_if_the_register_is_not_measured():
    program = qg.parse(
        "var p : qudit(3); var e, f; Grover[p]; qif p == 1 then measure MX[e] else X[f] fiq;"
        "qif p == 2 then measure MY[f] else H[e] fiq"
    )
    assert qg.verify(program, qg.compile(program, one_hot="p", measure=["f"]))


def test_a_walk_on_a_graph_has_a_qubit_for_each_arc():
    text = "param G = 1; var u, v : qudit(len(G)) := |0, 1>; repeat 6 do Reflect(G[u])[v]; SWAP[u, v] end"
    program = qg.parse(text, {"G": nx.petersen_graph()})
    compiled = qg.compile(program, one_hot=["u", "v"], measure=["u"])
    assert compiled.cost.qubits == 30
    assert qg.verify(program, compiled.to_qasm3())


@pytest.mark.parametrize("measure", [None, ["p"]])
def test_a_fault_is_found(measure):
    program = walk(14)
    compiled = qg.compile(program, one_hot=PC, measure=measure, optimize=0)
    gates = list(compiled.circuit.operations)
    turn, cx = (
        [k for k, g in enumerate(gates) if getattr(g, "name", "") == n][60] for n in ("ry", "cx")
    )
    nudged = gates[turn]._replace(angles=(gates[turn].angles[0] + 1e-3,))
    for faulty in ([*gates[:turn], nudged, *gates[turn + 1 :]], gates[:cx] + gates[cx + 1 :]):
        circuit = replace(compiled.circuit, operations=tuple(faulty))
        assert qg.verify(program, replace(compiled, circuit=circuit)).status == "false"


def test_a_users_own_one_hot_circuit():
    program = walk(3)
    compiled = qg.compile(program, one_hot=PC)
    circuit = compiled.to_qiskit()
    circuit.metadata = {}
    tables = {name: dict(table) for name, table in compiled.encoding.items()}
    assert qg.verify(program, circuit, qubits=compiled.qubits, encoding=tables)
    tables["p"] = {code: -value for code, value in tables["p"].items()}
    assert qg.verify(program, circuit, qubits=compiled.qubits, encoding=tables).status == "false"


@pytest.mark.parametrize(
    ("one_hot", "message"),
    [
        (["x"], "no variable or record `x`"),
        (["m"], "is a record"),
        ([["p"], ["p", "c"]], "listed twice"),
        (["p[0]"], "one qubit of a variable"),
        ([[]], "at least one variable"),
        (3, "list of names"),
        (["wide"], "limit on width"),
    ],
)
def test_refusals(one_hot, message):
    program = qg.parse("var c; var p : qubits(2); var wide : qubits(70); measure MZ[c : m]")
    with pytest.raises(qg.QGCLError, match=message):
        qg.compile(program, one_hot=one_hot)


@pytest.mark.parametrize(
    "coin",
    ["Ry(t)[c]", "U(t, 2 * t, 0.3)[c]; Phase(t * p)", "qif p == 0 then Rx(t)[c] else Rz(t)[c] fiq", "Rxx(t)[c, e]"],
)  # fmt: skip
def test_a_free_coin(coin):
    step = "qif [c] |0> -> TL[p] [] |1> -> TR[p] fiq"
    program = qg.parse(f"param t = 0; {LINE} var e; repeat 3 do {coin}; {step} end")
    compiled = qg.compile(program, one_hot=PC, free="t", optimize=1)
    assert qg.verify(program.with_params(t=0.83), compiled.bind(t=0.83), global_phase=True)
    if coin == "Ry(t)[c]":
        assert (compiled.cost.two_qubit_gates, len(pairs(compiled))) == (12, 5)


@pytest.mark.parametrize("size", [7, 9, 100])
def test_measuring_a_position_costs_a_cx_for_each_one_in_an_outcome(size):
    text = f"var c := |0>; var p : cycle({size}) := |0>; repeat 4 do {STEP} end; "
    program = qg.parse(text + "measure MZ[p : x]")
    plain, measuring = (qg.compile(one, "p", one_hot=PC) for one in (qg.parse(text), program))
    ones = sum((site % size).bit_count() for site in (-4, -2, -2, 0, 0, 2, 2, 4))
    assert measuring.cost.two_qubit_gates <= plain.cost.two_qubit_gates + ones
    assert qg.verify(program, measuring)


def test_a_measured_label_can_be_read_and_an_unused_code_is_invalid():
    program = qg.parse(
        """var c : {L, S, R} := |L>; var q := |0>; Grover[c]
        measure MZ[c : x]; if x != S then X[q] end; if x == R then TR[c] end"""
    )
    compiled = qg.compile(program, "q", one_hot=["c"])
    assert qg.verify(program, compiled)
    assert compiled.decode([1] * compiled.layout.num_bits)["x"] is qg.INVALID
