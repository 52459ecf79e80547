from math import comb, pi

import numpy as np
import pytest
from scipy.special import jv

import qgcl2circ as qg
from qgcl2circ.importers.graphs import read_graph
from support import EXAMPLES, ROOT, assert_close, assert_sampled, example, verified


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_is_canonical_verifies_and_runs(path):
    assert qg.format_source(path.read_bytes()) == path.read_text(encoding="utf-8")
    program = qg.load(path)
    verified(program)
    exact = qg.simulate(program)
    assert_sampled(qg.run(program, shots=1000, seed=3), exact.table(exact.names()), exact.aborted)


def test_three_hadamard_steps_lean_left():
    found = qg.simulate(example("hadamard_walk", steps=3)).probabilities("p")
    assert_close(found, {-3: 1 / 8, -1: 5 / 8, 1: 1 / 8, 3: 1 / 8})


def test_the_oracle_gives_its_secret():
    assert_close(qg.simulate(example("oracle", secret=6)).probabilities("x"), {6: 1})


def test_the_wall_absorbs_two_over_pi():
    assert qg.simulate(example("absorbing_wall", steps=200)).aborted == pytest.approx(
        2 / pi, abs=1e-4
    )


def test_a_hundred_measured_steps_are_binomial():
    found = qg.simulate(example("decoherent_walk", steps=100, noise=1)).probabilities("p")
    assert_close(found, {2 * k - 100: comb(100, k) / 2**100 for k in range(101)})


def test_teleportation_moves_the_state():
    state = np.array([0.6, 0.8j])
    found = qg.simulate(example("teleportation")).density_matrix("received")
    np.testing.assert_allclose(found, np.outer(state, state.conj()), atol=1e-12)


def test_the_worked_example_has_the_papers_matrices_and_weights():
    first = {0: np.array([[0, 0], [1, 1]]) / 2**0.5, 1: np.array([[-1j, 1j], [0, 0]]) / 2**0.5}
    rows = {(0, 0): [1j, -1], (0, 1): [-1j, 1], (1, 0): [1, -1j], (1, 1): [1, -1j]}
    paths = qg.kraus(example("worked_example"))
    assert len(paths) == 8
    for record, operator in paths:
        second = np.array([rows[record["x@1"], record["y@1"]], [0, 0]]) / 2
        expected = np.kron(np.diag([1, 0]), first[record["x@0"]]) / 2
        expected = expected + np.kron(np.diag([0, 1]), second) / 2**0.5
        np.testing.assert_allclose(operator, expected, atol=1e-12)


def test_grover_finds_the_factors():
    found = qg.simulate(example("grover_search")).probabilities("x", "y")
    assert [found[5, 7], found[7, 5]] == pytest.approx(
        [np.sin(9 * np.arcsin(32**-0.5)) ** 2 / 2] * 2
    )


def test_phase_estimation_and_order_finding_are_sharp():
    assert_close(qg.simulate(example("phase_estimation")).probabilities("k"), {5: 1})
    found = qg.simulate(example("order_finding")).probabilities("k")
    assert_close(found, dict.fromkeys((0, 4, 8, 12), 1 / 4))


def test_a_walk_on_a_graph_file_is_read_by_vertex():
    graph = read_graph(ROOT / "examples" / "bridges.csv")
    program = example("szegedy_walk", G=graph, steps=1)
    found = program.by_vertex(qg.simulate(program).probabilities("u"))
    assert_close(found, {"Kneiphof": 2 / 3, "Lomse": 1 / 3})


def test_the_continuous_walk_is_a_bessel_function_until_it_wraps():
    found = qg.simulate(example("continuous_walk", t=0.5)).probabilities("p")
    assert_close(found, {k % 16: jv(k, 1) ** 2 for k in range(-7, 8)})
