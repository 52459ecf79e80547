"""The methods for wide circuits, against the dense one where both apply, and on planted faults."""

from contextlib import suppress
from functools import reduce
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from qgcl2circ.api.reading import traced
from qgcl2circ.checker.verification.wide.deciding import WideJudge
from qgcl2circ.checker.verification.wide.gates import UnfitError
from qgcl2circ.checker.verification.wide.sparse import gap_from_nothing
from qgcl2circ.circuit.trace import Unitary
from support import parse

VARIABLES = "var c, t; var x, y : qubits(2); var d : qudit(3); var z := |1>; "
STATEMENTS = (
    "H[c]; S[t]; CX[c, z]; Y[x[0]]; T[y[1]]; QFT[x]; SWAP[x, y]; Grover[y]; Ry(0.3)[t]; TR[d]; "
    "Add(x)[y]; Add(-1)[x]; Xor(y)[x]; Phase(0.4 * d); CP(1)[c, t]; TL[x] (+)[H[c]] TR[x]; "
    "qif x < y then X[t] else S[c] fiq; qif x == 2 or c then T[t] fiq; repeat x do S[t] end; "
    "qif [d] |1> -> X[z] [] else -> Z[c] fiq; measure MZ[c : m#] = 0 -> skip [] 1 -> X[t] end"
).split("; ")


def random_circuit(random):
    """A program, and its circuit with a fault in half of the cases."""
    chosen = random.choices(STATEMENTS[: random.choice([4, 30])], k=random.randint(1, 4))
    program = parse(VARIABLES + "; ".join(s.replace("#", str(k)) for k, s in enumerate(chosen)))
    options = {"ancillas": random.choice([0, 2]), "objective": random.choice(["cx", "cx", "t"])}
    compiled = qg.compile(program, optimize=random.choice([0, 1]), **options)
    circuit, fault = compiled.to_qiskit(), QuantumCircuit(1)
    place, kind = random.randrange(len(circuit.data)), random.randrange(6)
    if kind == 0 and circuit.data[place].name not in ("measure", "reset"):
        del circuit.data[place]
    elif kind < 3:
        (fault.rz if kind == 1 else fault.rx)(random.choice([1e-3, 3.141592653589793]), 0)
        circuit.data.insert(place, fault.data[0].replace(qubits=[random.choice(circuit.qubits)]))
    return program, compiled.layout, circuit


def disagreements(seed):
    """How many methods gave a verdict, and those whose verdict is not the dense one."""
    program, layout, circuit = random_circuit(Random(seed))
    dense = qg.verify(program, circuit, global_phase=True).status
    judge, verdicts = WideJudge(program, traced(circuit), layout, 0, 1e-7, True), []
    for method in judge.methods:
        with suppress(UnfitError):
            verdicts.append(method())
    return len(verdicts), [verdict for verdict in verdicts if verdict.status != dense]


def test_each_method_agrees_with_the_dense_one():
    results = [disagreements(seed) for seed in range(14)]
    assert not any(wrong for _, wrong in results)
    assert sum(count > 0 for count, _ in results) > 10


def test_a_fault_on_one_basis_state_is_found():
    program = parse("var x : qubits(40); var t; qif x == 987654321 then X[t] fiq")
    verdict = qg.verify(program, QuantumCircuit(41))
    assert verdict.status == "false"
    assert "|987654321, " in verdict.counterexample.input


@pytest.mark.parametrize(("angle", "status"), [(0, "true"), (1e-3, "false"), (1e-6, "undecided")])
def test_a_phase_on_one_basis_state_is_never_passed(angle, status):
    program = parse(f"var x : qubits(40); qif x == 987654321 then Phase({angle}) fiq")
    assert qg.verify(program, QuantumCircuit(40)).status == status


@pytest.mark.parametrize(
    ("text", "options", "method"),
    [
        ("var c; var p : cycle(2^26); repeat 2 do TL[p] (+)[H[c]] TR[p] end", {}, "rotations"),
        ("var x, y : qubits(13); Add(x)[y]", {}, "diagram"),
        (
            "var x, y : qubits(13); var t; qif x < y then X[t] fiq",
            {"objective": "t", "ancillas": 13},
            "diagram",
        ),
        ("var q[30]; for k in 0..29 do H[q[k]]; measure MZ[q[k] : m[k]] end", {}, "rotations"),
    ],
)
def test_our_own_wide_circuits(text, options, method):
    program = parse(text)
    circuit = qg.compile(program, **options).to_qiskit()
    verdict = qg.verify(program, circuit)
    assert verdict.ok
    assert method in verdict.method
    circuit.rx(1e-3, 0)
    assert qg.verify(program, circuit).status == "false"


def test_the_global_phase_of_a_wide_circuit():
    program, circuit = parse("var q[30]; Phase(0.5)"), QuantumCircuit(30)
    assert qg.verify(program, circuit).ok
    assert qg.verify(program, circuit, global_phase=True).status == "false"


def test_a_qubit_that_leaks_into_scratch_is_found():
    circuit = QuantumCircuit(32)
    circuit.cx(0, 31)
    assert qg.verify(parse("var q[31]"), circuit).status == "false"


def test_a_rare_run_is_not_taken_for_the_whole_distance():
    circuit = QuantumCircuit(32)
    circuit.ry(1, 31)
    circuit.cx(31, 0)
    assert qg.verify(parse("var q[31]"), circuit, tolerance=0.48).status != "false"


LOOKUP = """
    param wrong = 0; param angle = 0
    let table = [(pow(5, k + 3, 1000003) + wrong * (1 if k == 21 else 0)) % 2^12 for k in 0..31]
    var s : qudit(32); var out : qubits(12)
    Xor(table[s])[out]; qif s == 21 then Phase(angle) fiq
"""


@pytest.fixture(scope="module")
def lookup():
    return qg.compile(parse(LOOKUP), objective="t", ancillas=12)


def test_few_variables_with_many_ancillas_are_followed_as_terms(lookup):
    verdict = qg.verify(parse(LOOKUP), lookup)
    assert verdict.ok and "sparse" in verdict.method and "chance" in verdict.method


@pytest.mark.parametrize("fault", [{"wrong": 1}, {"wrong": 2**11}, {"angle": 3e-7}])
def test_terms_show_a_fault_in_one_word(lookup, fault):
    judge = WideJudge(
        parse(LOOKUP, **fault), traced(lookup.to_qiskit()), lookup.layout, 0, 1e-7, False
    )
    with pytest.raises(UnfitError, match="only by"):
        judge.by_terms()
    assert "angle" in fault or "|21, " in judge.verdict().counterexample.input


@pytest.mark.parametrize("gate", ["z", "x"])
def test_an_input_that_is_left_in_0_still_counts_in_every_state(gate):
    """Z does nothing to |0>, and this rotation about X acts only if every qubit is |->."""
    gates = [Unitary(np.diag([1, -1]), (0,))]
    if gate == "x":
        minus = reduce(np.kron, [np.array([[1, -1], [-1, 1]]) / 2] * 6)
        gates = [Unitary(np.eye(64) + (np.exp(1e-6j) - 1) * minus, tuple(range(6)))]
    gap = gap_from_nothing(gates, {(q,): 2 for q in range(6)}, 0)
    assert gap.size >= (1 if gate == "z" else 0.5e-6)


def test_toffolis_whose_one_qubit_gates_were_merged_are_proved_on_wide_registers():
    program = parse("var x : qubits(48); var o; qif x > 188380110187295 then X[o] fiq")
    circuit = qg.compile(program, ancillas=1).to_qiskit()
    assert qg.verify(program, circuit).ok
    circuit.rz(1e-3, 20)
    assert not qg.verify(program, circuit).ok
