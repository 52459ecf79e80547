"""Each construction against its matrix, phase included, with ancillas back at zero."""

import numpy as np
import pytest

from qgcl2circ.program import matrices as m
from qgcl2circ.program.nodes import Branch, Qif, controlled, gate, phase, sequence
from qgcl2circ.program.operators import Fourier, Grover, diagonal, permutation
from qgcl2circ.program.placement import bits_of, place, qubit, qubits_of, used_codes
from qgcl2circ.semantics.unitary import matrix_of
from qgcl2circ.synthesis import modular, states
from qgcl2circ.synthesis.fragment import join, run, x
from qgcl2circ.synthesis.shannon import checked
from qgcl2circ.synthesis.synthesiser import Synthesiser
from qgcl2circ.synthesis.tables import tabulate
from support import haar


def cost(node, ancillas=0, idle=0, **options):
    clean, spare = tuple(range(100, 100 + ancillas)), tuple(range(200, 200 + idle))
    fragment = Synthesiser(clean, spare, **options).fragment(node)
    wires = (*map(qubit, spare), *node.wires)
    qubits, codes = clean + qubits_of(wires), used_codes(wires)
    vector = np.random.default_rng(0).standard_normal((len(codes), 2)).view(complex)
    start, expected = np.zeros((2, 2 ** len(qubits), 1), complex)
    start[codes], expected[codes] = vector, matrix_of(node, wires) @ vector
    np.testing.assert_allclose(run(fragment, qubits, start), expected, atol=1e-10)
    return fragment.cx


def select(bodies):
    return Qif(place(len(bodies), 20), tuple(Branch((k,), body) for k, body in enumerate(bodies)))


def shuffled(size, seed):
    return permutation(tuple(np.random.default_rng(seed).permutation(size).tolist()))


@pytest.mark.parametrize(("dim", "most"), [(3, 2), (4, 3), (5, 19), (8, 19), (16, 95), (32, 423)])
def test_dense(dim, most):
    assert cost(gate(haar(dim, 1), *place(dim, 0))) <= most


@pytest.mark.parametrize("n", range(2, 8))
@pytest.mark.parametrize("inverted", [False, True])
def test_fourier(n, inverted):
    node = gate(Fourier(2**n, inverted, reversed_bits=True), *place(2**n, 0))
    assert cost(node) == (n + 2) * (n - 1) // 2
    assert cost(node, textbook_fourier=True) == n * (n - 1)
    assert cost(gate(Fourier(2**n, inverted), *place(2**n, 0))) == cost(node) + 3 * (n // 2)


@pytest.mark.parametrize(("dim", "most"), [(3, 2), (4, 1), (5, 10), (8, 6), (12, 16), (100, 160)])
def test_grover(dim, most):
    assert cost(gate(Grover(dim), *place(dim, 0))) <= most


@pytest.mark.parametrize(
    ("count", "dim", "most"), [(2, 2, 2), (8, 2, 20), (3, 3, 25), (8, 4, 65), (64, 4, 635)]
)
def test_multiplexors(count, dim, most):
    assert cost(select([gate(haar(dim, k), *place(dim, 0)) for k in range(count)])) <= most


@pytest.mark.parametrize("k", range(1, 6))
def test_a_multiplexed_rotation_takes_two_to_the_k(k):
    assert cost(select([gate(m.ry(np.sin(j + 1)), qubit(0)) for j in range(2**k)])) == 2**k


@pytest.mark.parametrize("angle", [1e-3, 1e-5, 1e-7, 1e-9])
def test_nearly_special_blocks_are_not_snapped(angle):
    blocks = (m.IDENTITY, m.Z, m.H, m.ry(angle))
    assert cost(select([gate(block, qubit(0)) for block in blocks])) <= 8
    assert (
        cost(gate(m.CX @ np.diag(np.exp(1j * angle * np.array([1, -1, -1, 1]))), *place(4, 0))) <= 2
    )


def test_a_wrong_decomposition_is_caught():
    node = gate(haar(8, 0), *place(8, 0))
    right = Synthesiser().fragment(node)
    assert checked(right, tabulate(node)) is right
    assert checked(join(right, x(0)), tabulate(node)) is None


@pytest.mark.parametrize(
    ("dim", "ancillas", "most"), [(8, 0, 11), (32, 0, 33), (32, 2, 29), (25, 0, 69), (100, 2, 107)]
)
def test_a_step_left_or_right(dim, ancillas, most):
    assert cost(select([modular.add(place(dim, 0), k) for k in (-1, 1)]), ancillas) <= most


@pytest.mark.parametrize("size", [5, 6, 9, 10, 11, 14, 21])
def test_modular_addition_of_every_constant(size):
    bits = bits_of(place(size, 0))
    for amount in range(1, size):
        found = matrix_of(modular.rotation(bits, size, amount), bits)[:size, :size]
        np.testing.assert_array_equal(found, np.roll(np.eye(size), amount, axis=0))


def test_a_long_odd_cycle_needs_no_matrix():
    assert cost(modular.add(place(301, 0), 77)) < 2000


def test_permutations_are_reversible_logic():
    assert cost(gate(shuffled(64, 0), *place(64, 0))) <= 11 * 32 + 62
    assert cost(gate(m.CCX, *place(8, 0))) == 6
    assert cost(gate(permutation((0, 1, 3, 2, 7, 6, 4, 5)), *place(8, 0))) <= 3


@pytest.mark.parametrize(
    ("block", "ancillas", "idle", "most"),
    [
        (m.X, 0, 0, 170),
        (m.X, 1, 0, 36),
        (m.X, 0, 1, 66),
        (m.ry(0.3), 0, 0, 100),
        (haar(2, 0), 3, 0, 70),
    ],
)
def test_seven_controls(block, ancillas, idle, most):
    assert cost(controlled(place(128, 20), [5], gate(block, qubit(0))), ancillas, idle) <= most


def test_a_reflection_beside_another_gate_on_its_qudit():
    wires = place(3, 0)
    body = sequence(gate(Grover(3), *wires), gate(haar(3, 0), *wires), gate(Grover(3), *wires))
    assert cost(controlled(place(16, 20), [5], sequence(body, phase(0.3)))) > 0


def test_marking_one_state_is_not_a_dense_diagonal():
    assert cost(gate(diagonal(1 - 2 * np.eye(1024)[77] + 0j), *place(1024, 0))) < 300


def test_ancillas_make_a_pauli_selection_cheaper():
    paulis = np.random.default_rng(1).integers(4, size=(16, 4))
    options = (m.IDENTITY, m.X, m.Y, m.Z)
    node = select(
        [sequence(*(gate(options[p], qubit(j)) for j, p in enumerate(row))) for row in paulis]
    )
    assert cost(node, 3) < cost(node) <= 8 * 16 + 14


@pytest.mark.parametrize(
    ("vector", "most"),
    [
        (haar(16, 0)[0], 11),
        ([1, 0, 0, 0, 0, 0, 0, 1j], 2),
        (np.kron([1, 2], np.kron([1, 1j], [3, -1])), 0),
        ([1, 1e-7, 1e-7, 1, 0, 0, 0, 0], 1),
    ],
)
def test_state_preparation(vector, most):
    vector = np.array(vector) / np.linalg.norm(vector)
    qubits = qubits_of(place(len(vector), 0))
    fragment = states.prepare({k: a for k, a in enumerate(vector) if a}, qubits)
    np.testing.assert_allclose(
        run(fragment, qubits, np.eye(len(vector), 1))[:, 0], vector, atol=1e-12
    )
    assert fragment.cx <= most
