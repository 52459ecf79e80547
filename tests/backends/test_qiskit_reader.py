"""Qiskit operations whose definitions are not their meaning."""

import io
from functools import reduce

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Annotation, ControlledGate, Parameter, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp
from scipy.linalg import block_diag, expm

import qgcl2circ as qg
from qgcl2circ_qiskit.reader import read
from support import haar, matrix, parse, verified

SUM = SparsePauliOp(["X", "Z"])
EVOLUTION, EVOLVED = library.PauliEvolutionGate(SUM, 1), expm(-1j * SUM.to_matrix())
X, Z, H = (gate().to_matrix() for gate in (library.XGate, library.ZGate, library.HGate))
# Qiskit's syntheses of these two are wholly wrong.
BLOCKS = [np.eye(2), Z, H, library.RYGate(1e-7).to_matrix()]
STATE = np.array([1, 1e-7, 1e-7, 1, 0, 0, 0, 0]) / np.sqrt(2 + 2e-14)
NEARLY_CX = library.CXGate().to_matrix() @ library.RXXGate(2e-5).to_matrix()


def holding(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


def applying(operator, size):
    return parse(f"param U = I; var q : qubits({size}); U[q]", U=operator)


def under_control(block, state=1):
    """Qiskit's control is the least significant qubit."""
    on, off = np.diag([1 - state, state]), np.diag([state, 1 - state])
    return np.kron(block, on) + np.kron(np.eye(len(block)), off)


def assert_means(circuit, expected):
    size = circuit.num_qubits
    np.testing.assert_allclose(matrix(applying(circuit, size)), expected, atol=1e-10)
    assert qg.verify(applying(expected, size), circuit, global_phase=True).ok


def test_an_evolution_is_not_one_trotter_step():
    program = applying(holding(EVOLUTION), 1)
    assert qg.simulate(program).probabilities()[1] == pytest.approx(np.sin(np.sqrt(2)) ** 2 / 2)
    assert qg.verify(program, holding(EVOLUTION).decompose()).status == "false"
    verified(program)


NESTED = holding(EVOLUTION).to_gate()
MIXED = SparsePauliOp(["IXY", "IZI", "ZII", "III", "ZYY"], [0.3, -0.5, 0.7, 1.1, 0.2])
PROJECTORS = SparseObservable.from_list([("+1", 0.4), ("Zr", 0.9)])
CU = library.CUGate(0.3, 0.5, 0.7, 1.1)
CASES = {
    "nested": (lambda: NESTED, EVOLVED),
    "inverse": (lambda: NESTED.inverse(), EVOLVED.conj().T),
    "own control": (lambda: EVOLUTION.control(1, ctrl_state=0), under_control(EVOLVED, 0)),
    "control": (lambda: NESTED.control(1, annotated=False), under_control(EVOLVED)),
    "two controls": (
        lambda: NESTED.control(1, ctrl_state=0, annotated=False).control(1, annotated=False),
        under_control(under_control(EVOLVED, 0)),
    ),
    "annotated": (
        lambda: NESTED.control(1, annotated=True).inverse().control(1, ctrl_state=0).power(3),
        under_control(under_control(expm(3j * SUM.to_matrix())), 0),
    ),
    "root": (
        lambda: NESTED.control(1, annotated=False).power(0.5, annotated=True),
        under_control(expm(-0.5j * SUM.to_matrix())),
    ),
    "repeat": (lambda: EVOLUTION.repeat(2), EVOLVED @ EVOLVED),
    "groups": (
        lambda: library.PauliEvolutionGate([MIXED[:2], MIXED[2:]], 0.8),
        expm(-0.8j * MIXED.to_matrix()),
    ),
    "one term": (
        lambda: library.PauliEvolutionGate(MIXED[0] + MIXED[2], 0.8),
        expm(-0.8j * (MIXED[0] + MIXED[2]).to_matrix()),
    ),
    "projectors": (
        lambda: library.PauliEvolutionGate(PROJECTORS, 1),
        expm(-1j * SparsePauliOp.from_sparse_observable(PROJECTORS).to_matrix()),
    ),
    "unitary": (
        lambda: library.UnitaryGate(NEARLY_CX).control(1, annotated=False),
        under_control(NEARLY_CX),
    ),
    "hamiltonian": (
        lambda: library.HamiltonianGate(np.kron(X, X), 1e-5).control(1, annotated=False),
        under_control(expm(-1e-5j * np.kron(X, X))),
    ),
    "multiplexer": (lambda: library.UCGate(BLOCKS), block_diag(*BLOCKS)),
    "idle control": (
        lambda: library.UCGate([X, Z, X, Z, H, X, H, X]),
        block_diag(X, Z, X, Z, H, X, H, X),
    ),
    "rotations": (
        lambda: library.UCRYGate([0.1, 0.2, 0.3, 0.4]),
        block_diag(*(library.RYGate(angle).to_matrix() for angle in (0.1, 0.2, 0.3, 0.4))),
    ),
    "diagonal": (
        lambda: library.DiagonalGate([1, 1j, -1, 1]).inverse(annotated=True),
        np.diag([1, -1j, -1, 1]),
    ),
    "square isometry": (lambda: library.Isometry(block_diag(*BLOCKS), 0, 0), block_diag(*BLOCKS)),
    "cu": (
        lambda: CU.control(2, ctrl_state=1, annotated=False),
        under_control(under_control(CU.to_matrix(), 0)),
    ),
    "many targets": (
        lambda: library.MCMTGate(NESTED, 1, 2, ctrl_state=0),
        under_control(np.kron(EVOLVED, EVOLVED), 0),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_gate_has_its_exact_meaning(case):
    build, expected = CASES[case]
    assert_means(holding(build()), expected)


def test_a_controlled_gate_that_was_bound_later_and_stored():
    time = Parameter("t")
    gate = holding(library.PauliEvolutionGate(SUM, 2 * time)).to_gate()
    circuit = holding(gate.control(1, annotated=False)).assign_parameters([0.5])
    assert_means(circuit, under_control(EVOLVED))
    stored = io.BytesIO()
    qpy.dump(circuit, stored)
    assert qg.verify(applying(under_control(EVOLVED), 2), stored.getvalue()).ok


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "build",
    [
        lambda: library.StatePreparation(haar(8, 1)[:, 0]),
        lambda: library.StatePreparation(haar(4, 2)[:, 0]).inverse(),
        lambda: library.StatePreparation("r-"),
        lambda: library.Isometry(haar(8, 3)[:, :2], 1, 0),
        lambda: library.UCGate([haar(2, k) for k in range(4)], up_to_diagonal=True),
        lambda: library.MCXVChain(3, dirty_ancillas=True, relative_phase=True),
        lambda: library.CUGate(0.3, 0.5, 0.7, 1.1, ctrl_state=0),
    ],
)
def test_a_sound_definition_says_what_the_data_leaves_open(build):
    assert_means(holding(build()), Operator(build()).data)


def test_a_stored_preparation_that_lost_its_inverse_is_undecided():
    gate = library.StatePreparation([0.6, 0.8j])
    for operation, status in ((gate, "true"), (gate.inverse(), "undecided")):
        stored = io.BytesIO()
        qpy.dump(holding(operation), stored)
        assert qg.verify(applying(holding(gate), 1), stored.getvalue()).status == status


def test_initialize_reaches_its_state():
    for state in (STATE, haar(8, 4)[:, 0]):
        column = np.linalg.qr(state[:, None], mode="complete")[0]
        text = "param U = I; param V = I; var q : qubits(3); H[q[0]]; U[q]; adj(V)[q]"
        program = parse(text, U=holding(library.Initialize(state)), V=column)
        assert qg.simulate(program).probabilities()[0] == pytest.approx(1, abs=1e-12)


def test_a_wide_evolution_is_read_if_its_terms_commute():
    terms = SparsePauliOp(["Z" * 12, "I" * 11 + "Z"], [0.3, 0.4])
    circuit = QuantumCircuit(12)
    circuit.cx(range(1, 12), 0)
    circuit.rz(0.6, 0)
    circuit.cx(range(1, 12), 0)
    circuit.rz(0.8, 0)
    assert qg.verify(applying(circuit, 12), holding(library.PauliEvolutionGate(terms, 1))).ok


def annotated_box():
    class Noise(Annotation):
        namespace = "noise"

    circuit = QuantumCircuit(1)
    with circuit.box([Noise()]):
        circuit.x(0)
    return circuit


def mislabelled():
    definition = holding(library.CZGate())
    return holding(ControlledGate("mine", 2, [], definition=definition, base_gate=library.XGate()))


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: holding(library.StatePreparation(STATE)), "accurately"),
        (lambda: holding(library.StatePreparation(STATE).inverse()), "accurately"),
        (lambda: holding(library.Isometry(STATE, 0, 0)), "accurately"),
        (lambda: holding(library.UCGate(BLOCKS, up_to_diagonal=True)), "accurately"),
        (
            lambda: holding(library.PauliEvolutionGate(SparsePauliOp(["X" * 11, "Z" * 11]))),
            "do not commute",
        ),
        (lambda: QuantumCircuit(1, global_phase=Parameter("t")), "not bound"),
        (annotated_box, "annotation"),
        (mislabelled, "disagree"),
    ],
)
def test_a_doubtful_gate_is_undecided_and_cannot_be_embedded(build, reason):
    circuit = build()
    verdict = qg.verify(parse("var q"), circuit)
    assert verdict.status == "undecided" and reason in verdict.reason
    with pytest.raises(qg.QGCLError, match=reason):
        applying(circuit, circuit.num_qubits)


def test_a_gate_must_be_unitary():
    for gate in (library.RXGate(np.inf), library.UnitaryGate(np.diag([1, 2]), check_input=False)):
        with pytest.raises(qg.QGCLError, match="cannot be computed"):
            qg.verify(parse("var q"), holding(gate))


def test_a_long_row_of_operators_needs_no_deep_stack():
    circuit = QuantumCircuit(1, 1)
    with circuit.if_test(reduce(expr.bit_xor, circuit.clbits * 601)):
        circuit.x(0)
    (branch,) = read(circuit).instructions
    assert [branch.test.value(memory) for memory in (0, 1)] == [0, 1]
