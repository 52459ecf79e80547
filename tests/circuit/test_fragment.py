"""A fragment that nests and repeats, against the same circuit written out."""

import numpy as np
import pytest

from qgcl2circ.circuit.fragment import Fragment, conjugate, join, relabelled
from qgcl2circ.circuit.gates import CX
from support.fragments import assert_same_unitary, random_gates, unitary_of


def nested(seed, times, qubits=3):
    a, b, c = (random_gates([seed, k], qubits, count=6) for k in range(3))
    inner = Fragment(b, phase=0.2, times=3)
    return join(*a, Fragment((inner, *c), phase=0.3, times=times), *a, phase=0.5)


def written_out_depth(fragment):
    layers = dict.fromkeys(fragment.qubits, 0)
    for gate in fragment.gates():
        if isinstance(gate, CX):
            layers |= dict.fromkeys(gate, 1 + max(layers[qubit] for qubit in gate))
    return max(layers.values())


@pytest.mark.parametrize("times", [0, 1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_writing_out_keeps_the_counts_and_the_matrix(seed, times):
    fragment = nested(seed, times)
    gates = list(fragment.gates())
    assert_same_unitary(join(*gates, phase=fragment.total_phase), fragment)
    assert (fragment.size, fragment.cx) == (len(gates), sum(isinstance(g, CX) for g in gates))


@pytest.mark.parametrize("times", [0, 1, 2, 7, 100])
@pytest.mark.parametrize("qubits", [2, 4, 6])
def test_the_depth_of_repeats_is_that_of_the_written_out_circuit(qubits, times):
    for seed in range(20):
        fragment = nested(seed, times, qubits)
        assert fragment.depth == written_out_depth(fragment), seed


def test_a_billion_rounds_at_two_speeds_are_not_written_out():
    rounds = Fragment((CX(0, 1), CX(2, 3), CX(3, 2)), times=10**9)
    assert (rounds.cx, rounds.depth) == (3 * 10**9, 2 * 10**9)


def test_the_depth_of_rounds_whose_gains_alternate():
    ring = Fragment((CX(0, 1), CX(1, 2), CX(4, 3), CX(0, 4), CX(2, 3)), times=40)
    assert ring.depth == written_out_depth(ring)


def test_the_inverse_undoes_the_phase_too():
    outer, inner = nested(0, times=2), nested(1, times=1)
    v, u = unitary_of(outer), unitary_of(inner)
    np.testing.assert_allclose(unitary_of(outer.inverse), v.conj().T, atol=1e-10)
    np.testing.assert_allclose(unitary_of(conjugate(outer, inner)), v.conj().T @ u @ v, atol=1e-10)


def test_relabelling_is_conjugation_by_a_swap():
    fragment, swap = nested(0, times=2), join(CX(0, 2), CX(2, 0), CX(0, 2))
    assert_same_unitary(relabelled(fragment, lambda qubit: 2 - qubit), join(swap, fragment, swap))
