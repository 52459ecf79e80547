"""Statements on qubits, and whether a rewrite has kept their meaning."""

from dataclasses import replace

import numpy as np

from qgcl2circ.checker.semantics.channel import entangled_inputs
from qgcl2circ.checker.semantics.evaluator import Evaluator
from qgcl2circ.checker.semantics.unitary import matrix_of
from qgcl2circ.compiler.algebra.expansion import expanded
from qgcl2circ.compiler.lower.encoding import encode_integers
from qgcl2circ.compiler.lower.path_weights import with_weights
from qgcl2circ.compiler.lower.placing import place_program
from qgcl2circ.ir.nodes import sequence
from support import parse

VARIABLES = "var a, b, q; var p : cycle(6); var h : qubits(2)\n"


def placed_body(text):
    program = expanded(parse(text))
    return place_program(encode_integers(replace(program, body=with_weights(program.body)))).body


def body(text):
    return placed_body(VARIABLES + text)


def assert_same(before, after):
    wires = sequence(before, after).wires
    if before.is_unitary:
        np.testing.assert_allclose(matrix_of(after, wires), matrix_of(before, wires), atol=1e-12)
        return
    start = entangled_inputs(wires)
    first, second = (Evaluator(["x@0", "x"]).instrument(node, start) for node in (before, after))
    assert first.keys() == second.keys()
    for record in first:
        states = (side[record].density_matrix(start.systems) for side in (first, second))
        np.testing.assert_allclose(*states, atol=1e-12)
