"""Clifford programs come out in gates that a stabilizer simulator takes."""

from cmath import exp
from itertools import product

import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.circuit.gates import single
from qgcl2circ.circuit.naming import plainly, primitive
from qgcl2circ.ir import matrices as m
from support import parse

NAMED = {"x", "y", "z", "h", "s", "sdg"}


def matrix_of(gates, phase):
    found = exp(1j * phase) * np.eye(2)
    for gate in gates:
        found = np.reshape(primitive(gate).matrix, (2, 2)) @ found
    return found


def test_all_24_are_named_with_their_phase():
    words = set()
    for angles in product(np.arange(4) * np.pi / 2, repeat=3):
        wanted = exp(0.7j) * m.u(*angles)
        gates, phase = plainly(*single(0, wanted))
        np.testing.assert_allclose(matrix_of(gates, phase), wanted, atol=2e-15)
        words.add(tuple(gate.name for gate in gates))
    assert len(words) == 24
    assert all(len(word) <= 3 and set(word) <= NAMED for word in words)


def test_a_gate_near_a_clifford_one_keeps_its_angle():
    wanted = m.ry(np.pi / 2 + 1e-11)
    np.testing.assert_allclose(matrix_of(*plainly(*single(0, wanted))), wanted, rtol=0, atol=1e-15)


@pytest.mark.parametrize("backend", ["aer", "aer:stabilizer"])
def test_bernstein_vazirani_runs_on_41_qubits(backend):
    program = parse(
        """var x[40] : qubit := |+>; var y : qubit := |->
        for i in 0..13 do qif [x[3 * i]] |0> -> skip [] |1> -> X[y] fiq end
        for i in 0..39 do H[x[i]] end"""
    )
    secret = tuple(int(i % 3 == 0) for i in range(40))
    assert qg.run(program, backend, shots=5, seed=1, measure=["x"]).counts("x") == {secret: 5}
