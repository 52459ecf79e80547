"""The first calls of a process may come from several threads, or from deep in a program."""

import ast
import subprocess
import sys

import pytest
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import SparsePauliOp

import qgcl2circ as qg
from qgcl2circ.base.boundary import guarded
from support import ROOT, parse

FIRST_CALLS = """
import sys, threading
from concurrent.futures import ThreadPoolExecutor
import qgcl2circ as qg

sys.setswitchinterval(1e-5)
walk = "var c; var p : cycle(12); repeat 3 do TL[p] (+)[H[c]] TR[p] end"
flip = "var x : qubits(9); var q; qif x == 0 then X[q] fiq"
pair = "var a, b; gate G = expm(1j * (kron(X, Y) + 0.3 * kron(Z, X))); G[a, b]"
calls = [
    lambda: qg.compile(qg.parse(flip), ancillas=1).to_qasm3(),
    lambda: qg.compile(qg.parse(pair)).to_qiskit(),
    lambda: qg.compile(qg.parse(walk)).to_cirq(),
    lambda: qg.verify(program := qg.parse(pair), qg.compile(program).to_qasm2()).ok,
    lambda: qg.verify(program := qg.parse(flip), qg.compile(program).to_qasm3()).ok,
    lambda: qg.run(qg.parse(walk), shots=5),
    lambda: qg.simulate(qg.parse("var q; Evolve(X, 1)[q]")),
    lambda: qg.draw(qg.parse(walk)),
]
start = threading.Barrier(len(calls))
with ThreadPoolExecutor(len(calls)) as pool:
    assert all(pool.map(lambda call: start.wait() >= 0 and call() is not False, calls))
assert qg.compile(qg.parse(pair)).to_qiskit().num_qubits == 2
"""


def test_first_calls_on_several_threads_at_once():
    subprocess.run([sys.executable, "-c", FIRST_CALLS], check=True)


def test_qiskit_may_first_be_needed_deep_in_a_search():
    command = "-m qgcl2circ compile - --objective t --ancillas 85 --count".split()
    text = "var x : qubits(85); qif x == 0 then Phase(pi) fiq"
    done = subprocess.run([sys.executable, *command], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "332 T" in done.stdout + done.stderr


def test_every_late_import_takes_the_lock():
    def unguarded(node, is_late=False):
        if isinstance(node, ast.With) and ast.unparse(node.items[0]).lstrip("_") == "importing":
            return
        if is_late and isinstance(node, ast.Import | ast.ImportFrom):
            yield node.lineno
        for child in ast.iter_child_nodes(node):
            yield from unguarded(child, is_late or isinstance(node, ast.FunctionDef))

    paths = [path for top in ("qgcl2circ", "backends") for path in (ROOT / top).rglob("*.py")]
    assert not [(p, line) for p in paths for line in unguarded(ast.parse(p.read_text("utf-8")))]


def test_an_operator_too_wide_for_a_matrix_is_refused_before_qiskit_panics():
    with pytest.raises(qg.LimitError, match="matrix size"):
        parse("param A = 0; var q", A=SparsePauliOp("X" * 20))


@pytest.mark.parametrize("kind", [QiskitError, type("PanicException", (BaseException,), {})])
def test_a_failure_inside_qiskit_is_a_run_error(kind):
    with pytest.raises(qg.RunError, match="Qiskit failed: cause"), guarded():
        raise kind("cause")
