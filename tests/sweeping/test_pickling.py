import copy
import pickle
import shutil

import networkx as nx
import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ import build as b
from qgcl2circ.circuit.trace import UnsupportedError
from support import example, parse


def sent(value):
    return pickle.loads(pickle.dumps(value))


def test_a_program_takes_its_files_along(tmp_path):
    folder = tmp_path / "here"
    (folder / "lib").mkdir(parents=True)
    (folder / "lib" / "a.qgcl").write_text('import "b.qgcl"\ngate A = B * H')
    (folder / "lib" / "b.qgcl").write_text("gate B = Ry(0.3)")
    (folder / "u.qasm").write_text(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg m[1]; measure q -> m; if (m == 1) h q;'
    )
    (folder / "main.qgcl").write_text(
        'import "lib/a.qgcl"; import "lib/b.qgcl"; param U = I; param G = I; param w = [0]\n'
        "var q; var v : qudit(3); A[q]; U[q]; Evolve(G, w[0])[v]"
    )
    times = np.array([0.4])
    params = {"U": folder / "u.qasm", "G": nx.path_graph("abc"), "w": times}
    program = qg.load(folder / "main.qgcl", params)
    shutil.rmtree(folder)
    times[0] = 9
    arrived = sent(program)
    assert qg.simulate(arrived).probabilities() == qg.simulate(program).probabilities()
    assert arrived.vertex_names() == ("a", "b", "c")
    assert qg.simulate(arrived.with_params(w=[0])).probabilities("v") == {0: pytest.approx(1)}


def test_a_deep_built_program():
    q, angle = b.var("q"), b.gate(0)
    for _ in range(1000):
        angle += np.pi / 1000
    assert qg.simulate(sent(b.program(q, b.Ry(angle)[q]))).probabilities() == {1: pytest.approx(1)}


@pytest.mark.parametrize("name", ["hadamard_walk", "decoherent_walk", "teleportation"])
def test_exact_results(name):
    exact = qg.simulate(example(name))
    arrived = sent(exact)
    assert arrived.probabilities() == exact.probabilities()
    first = exact.names()[0]
    np.testing.assert_array_equal(arrived.density_matrix(first), exact.density_matrix(first))


def test_compiled_circuits_and_shots():
    compiled = qg.compile(example("teleportation"))
    arrived = sent(compiled)
    assert arrived.to_qasm3() == compiled.to_qasm3()
    assert qg.verify(arrived.program, arrived).ok
    assert copy.deepcopy(compiled).dump() == compiled.dump()
    with pytest.raises(qg.QGCLError, match="compile it again"):
        arrived.explain()
    shots = qg.run(parse("var input; H[input]"), shots=20, seed=1)
    assert (sent(shots).counts(), sent(shots).distance()) == (shots.counts(), shots.distance())


def test_errors_keep_their_places():
    with pytest.raises(qg.QGCLError) as caught:
        parse("var q\nproc P(n) do if n > 0 then P(n - 1) else  Q[q] end end\nP(600)")
    for error in (caught.value, UnsupportedError("this"), qg.InternalError("that")):
        assert (type(sent(error)), str(sent(error))) == (type(error), str(error))
    arrived = sent(caught.value)
    assert (arrived.line, arrived.column, len(arrived.diagnostics[0].trail)) == (2, 43, 601)
