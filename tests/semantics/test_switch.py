"""The quantum switch of docs/measurement.md, against W_ij = |0><0| ⊗ B_j A_i + |1><1| ⊗ A_i B_j."""

import re

import numpy as np
import pytest

import qgcl2circ as qg
from support import ROOT, haar, literal, parse

PAGE = (ROOT / "docs" / "measurement.md").read_text("utf-8")
OBVIOUS, SHARED = re.findall(r"```qgcl\n(.*?)```", PAGE.partition("## The quantum switch")[2], re.S)
ZERO, ONE = np.diag([1, 0]), np.diag([0, 1])
ALONG_Z, ALONG_X = [ZERO, ONE], [np.array([[1, s], [s, 1]]) / 2 for s in (1, -1)]


def textbook(a, b):
    return np.kron(ZERO, b @ a) + np.kron(ONE, a @ b)


def choi(operators):
    return sum(np.outer(found, found.conj()) for found in operators)


def assert_is_the_switch(program, first, second):
    paths = qg.kraus(program)
    for i, j in np.ndindex(2, 2):
        found = [operator for record, operator in paths if record == {"a": i, "b": j}]
        np.testing.assert_allclose(choi(found), choi([textbook(first[i], second[j])]), atol=1e-12)


def test_shared_outcomes_give_the_textbook_operators():
    assert_is_the_switch(parse(SHARED), ALONG_Z, ALONG_X)


def test_so_they_do_for_any_two_measurements():
    u, v = haar(4, 1), haar(4, 2)
    gates = f"gate A = {literal(u)}\ngate B = {literal(v)}\n"
    program = parse(gates + re.sub("(?m)^proc .*", "", SHARED))
    first, second = ([unitary[k::2, ::2] for k in range(2)] for unitary in (u, v))
    assert_is_the_switch(program, first, second)


@pytest.mark.parametrize(("text", "expected"), [(OBVIOUS, 5 / 8), (SHARED, 3 / 4)])
def test_the_obvious_spelling_keeps_less_coherence(text, expected):
    exact = qg.simulate(parse(text.replace("var c, q", "var c := |+>; var q") + "H[c]"))
    assert exact.probabilities("c")[0] == pytest.approx(expected, abs=1e-12)
