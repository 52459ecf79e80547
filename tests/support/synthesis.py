"""Checking a fragment against a statement's matrix, phase included, with ancillas back at zero."""

from collections import defaultdict

import numpy as np

from qgcl2circ.checker.semantics.unitary import matrix_of
from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import Turn, turn
from qgcl2circ.compiler.synthesis.constructions import CONSTRUCTIONS
from qgcl2circ.compiler.synthesis.room import Room
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.ir.free_rotations import free_rotation, rotated
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.nodes import Branch, Qif
from qgcl2circ.ir.operators import Preparation
from qgcl2circ.ir.placement import place, qubit, qubits_of, used_codes
from qgcl2circ.ir.types import dimension


def synthesiser(ancillas=0, idle=0, without=None, **options):
    table = tuple(entry for entry in CONSTRUCTIONS if entry.name != without)
    clean, spare = range(100, 100 + ancillas), tuple(range(200, 200 + idle))
    return Synthesiser(table, room=Room(clean, spare), **options)


def _number(angle):
    return angle.at(defaultdict(lambda: 7.3)) if isinstance(angle, Linear) else angle


def _bound(node):
    found = free_rotation(node)
    return rotated(_number(found.angle), found.axes, *node.wires) if found else node.map(_bound)


def _bound_gate(gate):
    return turn(gate.qubit, _number(gate.angle), gate.axis) if isinstance(gate, Turn) else gate


def assert_implements(fragment, node):
    if node.is_free:
        fragment = join(*map(_bound_gate, fragment.gates()), phase=_number(fragment.total_phase))
        node = _bound(node)
    extra = sorted(fragment.qubits.difference(qubits_of(node.wires)))
    wires = (*(qubit(q) for q in extra if q >= 200), *node.wires)
    qubits, codes = (*(q for q in extra if q < 200), *qubits_of(wires)), used_codes(wires)
    vector = np.random.default_rng(0).standard_normal((len(codes), 2)).view(complex)
    if isinstance(getattr(node, "operator", None), Preparation):
        vector = np.eye(len(codes), 1, -node.operator.start)
    elif node.prepares:
        vector[np.arange(len(codes)) % dimension(node.moved) != 0] = 0
    start, expected = np.zeros((2, 2 ** len(qubits), 1), complex)
    start[codes], expected[codes] = vector, matrix_of(node, wires) @ vector
    np.testing.assert_allclose(run(fragment, qubits, start), expected, atol=1e-10)


def cost(node, *resources, **options):
    """The CX count of the best circuit, which is checked."""
    fragment = synthesiser(*resources, **options).fragment(node)
    assert_implements(fragment, node)
    return fragment.cx


def select(bodies):
    return Qif(place(len(bodies), 20), tuple(Branch((k,), body) for k, body in enumerate(bodies)))
