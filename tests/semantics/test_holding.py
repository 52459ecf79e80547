"""Every way of holding a state gives what an array of all the basis states gives."""

from dataclasses import replace
from random import Random

import networkx as nx
import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.base import limits
from qgcl2circ.checker.semantics import channel, entries, holding, layers, simulation
from qgcl2circ.checker.semantics.density import Density
from qgcl2circ.checker.semantics.sparse import Sparse
from qgcl2circ.frontend.elaborate.outside import input_states
from qgcl2circ.ir import stacks
from support import assert_close, parse
from support.programs import random_program

pytestmark = pytest.mark.filterwarnings("ignore::qgcl2circ.QGCLWarning")

SPARSE = [
    (holding, "ALWAYS_DENSE", 0),
    (holding, "GRAPH_DENSE", 0),
    (holding, "_is_full", lambda size, filled: False),
    (simulation, "FEW_OUTCOMES", 0),
]
WAYS = {
    "sparse": SPARSE,
    "hidden system": [*SPARSE, (entries, "_SMALL", 0), (entries, "SPARSITY", 1)],
    "wide": [*SPARSE, (stacks, "MACHINE", 2**9), (simulation, "WIDE_COINS", 0)],
    "density": [*SPARSE[:2], (simulation, "SMALLEST_DENSITY", 0)],
    "layers": [(layers, "FEW_BRANCHES", 0), (layers, "SMALL_BLOCK", 1), (stacks, "SMALL_BLOCK", 1)],
}

GRAPH = nx.DiGraph(nx.gnm_random_graph(18, 30, seed=1))
GRAPH.add_weighted_edges_from([(0, 5, 2.5), (3, 3, 0.5), (18, 2, 1j)])
GRAPH.add_node(19)
WALK = "Reflect(G[u])[v]; SWAP[u, v]"
WALL = "measurement M = {hit: proj(|5>), miss: else}"
ON_GRAPH = [
    f"repeat 20 do {WALK} end; measure MZ[u : x]; {WALK}",
    f"{WALL}; repeat 6 do {WALK}; measure M[u] = hit -> abort [] miss -> skip end end",
    f"{WALL}; while M[u : n] = miss max 4 do {WALK} end",
    f"for t in 1..4 do {WALK}; qif u == t then abort else Phase(t) fiq end",
    f"repeat 4 do {WALK}; choose measure MZ[u] @ 0.3 [] Reset[v] @ 0.1 [] skip @ 0.5 end end",
    f"repeat 3 do {WALK}; measure MZ[u] end; repeat 20 do {WALK} end",
    f"repeat 3 do begin local q := |+>; qif q then {WALK} fiq end end; QFT[u]; Grover[v]",
    "repeat 3 do adj(Prepare(G[u]))[v]; Add(u)[v]; qif v < 3 then Evolve(G + adj(G), 1)[u] fiq end",
]


def assert_agrees(program, monkeypatch, way):
    inputs = channel.joint_state(input_states(program, None, print))
    by_records = channel.outputs(program, inputs, program.records)
    expected = sum(state.density_matrix(program.wires) for state in by_records.values())
    with monkeypatch.context() as patch:
        for change in WAYS[way]:
            patch.setattr(*change)
        exact = qg.simulate(program)
        assert np.abs(exact.density_matrix() - expected).max() < 1e-9
        if program.records:
            chances = {
                tuple(map(dict(records).get, program.records)): state.trace
                for records, state in by_records.items()
            }
            assert_close(exact.table(program.records), chances)


@pytest.mark.parametrize("way", WAYS)
def test_random_programs(way, monkeypatch):
    random = Random(way)
    for _ in range(30):
        try:
            program = parse(random_program(random).text)
            qg.simulate(program)
        except qg.QGCLError:
            continue
        assert_agrees(program, monkeypatch, way)


@pytest.mark.parametrize("body", ON_GRAPH)
def test_walks_on_a_graph(body, monkeypatch):
    text = f"param G = 0; var u, v : qudit(len(G)); Prepare(G[u])[v]; {body}"
    program = qg.parse(text, {"G": GRAPH})
    for way in ("hidden system", "wide", "density"):
        assert_agrees(program, monkeypatch, way)


def held(exact):
    (state,) = exact._tracking(()).values()
    return state


def test_a_hub_costs_its_arcs_and_not_their_square():
    text = f"param G = 0; var u, v : qudit(len(G)); TR[v]; repeat 4 do {WALK} end"
    exact = qg.simulate(qg.parse(text, {"G": nx.star_graph(3000)}))
    assert isinstance(held(exact), Sparse) and held(exact).array.size < 10_000
    assert_close(exact.probabilities("u", "v"), {(0, 1): 1})


def test_a_loop_that_keeps_mixing_holds_a_density_matrix():
    text = """var c; var p : cycle(65)
    repeat 66 do TL[p] (+)[H[c]] TR[p]; measure MZ[c] end"""
    exact, chances = qg.simulate(parse(text)), np.eye(65)[0]
    for _ in range(66):
        chances = (np.roll(chances, 1) + np.roll(chances, -1)) / 2
    assert isinstance(held(exact), Density)
    assert_close(exact.probabilities("p"), dict(enumerate(chances)))
    assert_close(exact.steps("p")[-1], exact.probabilities("p"))


def test_integers_far_apart():
    text = """var a, b := |+>; var p, q : int := |0>
    qif a then Add(10^12)[p] fiq; qif b then Add(-10^12)[q]; TR[p] fiq
    qif [p] |0> -> abort [] else -> skip fiq; measure MZ[q : x]"""
    exact, far = qg.simulate(parse(text)), 10**12
    expected = {(1, -far): 0.25, (far, 0): 0.25, (far + 1, -far): 0.25}
    assert_close(exact.probabilities("p", "x"), expected)
    assert exact.aborted == pytest.approx(0.25)
    assert np.allclose(exact.density_matrix("a"), np.diag([0.25, 0.5]))


def test_a_tiny_amplitude_is_kept():
    text = "var c; var p : cycle(2^40); Ry(1e-12)[c]; qif c then TL[p] fiq"
    assert held(qg.simulate(parse(text))).filled == 2


def test_a_state_that_spreads_within_one_statement_becomes_dense():
    exact = qg.simulate(parse("var c := |1>; var p : qubits(17); qif c then H[p] fiq"))
    assert not isinstance(held(exact), Sparse)
    assert_close(exact.probabilities("p[16]"), {0: 0.5, 1: 0.5})


def test_a_density_matrix_that_outgrows_memory_gives_way_to_vectors(monkeypatch):
    text = """var c; var p : cycle(4); var x : cycle(128)
    repeat 2 do QFT[p]; measure MZ[p] end; QFT[x]"""
    monkeypatch.setattr(simulation, "SMALLEST_DENSITY", 0)
    monkeypatch.setattr(limits, "MEMORY", replace(limits.MEMORY, most=2**14))
    exact = qg.simulate(parse(text))
    assert not isinstance(held(exact), Density)
    assert_close(exact.probabilities("p"), dict.fromkeys(range(4), 0.25))
