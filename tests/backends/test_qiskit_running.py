import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from threading import Timer

import pytest
from qiskit.providers.basic_provider import BasicSimulator
from qiskit_aer import AerSimulator

import qgcl2circ as qg
from support import parse


@pytest.fixture
def in_process(monkeypatch):
    """Starting a process takes a second."""
    monkeypatch.setattr("qgcl2circ_qiskit.simulating.called_apart", lambda function: function())


def test_a_wide_circuit_runs_with_matrix_product_states(in_process):
    program = parse("var p : qubits(70) := (|0> + |2^70 - 1>) / sqrt(2)")
    result = qg.run(program, method="matrix_product_state", shots=50, seed=1)
    assert set(result.counts("p")) == {0, 2**70 - 1}
    assert result.distance() < 0.3
    spread = parse("var q[30] := |+>")
    assert qg.run(spread, method="matrix_product_state", shots=5, seed=1).distance() is None
    with pytest.raises(qg.RunError, match="matrix_product_state"):
        qg.run(
            parse("var p : qubits(40); for k in 0..39 do Ry(k + 1)[p[k]] end; TR[p]"),
            method="statevector",
        )


def test_bernstein_vazirani_on_41_qubits_runs_on_plain_aer():
    program = parse(
        """var x : qubits(40) := |0>; var y := |->
        for k in 0..39 do H[x[k]] end; for k in 0..19 do CX[x[2 * k], y] end
        for k in 0..39 do H[x[k]] end"""
    )
    assert qg.run(program, shots=20).counts("x") == {(4**20 - 1) // 3: 20}


def test_what_no_state_vector_holds_runs_on_plain_aer(in_process):
    program = parse("var q[45]; Ry(1)[q[0]]; for k in 1..44 do CX[q[k - 1], q[k]] end")
    assert set(qg.run(program, shots=50, seed=1).counts()) == {(0,) * 45, (1,) * 45}


@pytest.mark.parametrize(("backend", "shots"), [("aer", 2200), ("fake_manila", 30)])
def test_the_circuits_of_a_batch_share_no_random_numbers(backend, shots):
    program = parse("var q; for t in 1..26 do H[q]; measure MZ[q : x[t]] end")
    first, second = qg.run([program] * 2, backend, shots, seed=1)
    assert len(first.bits.keys() & second.bits.keys()) < 5


def test_a_wide_one_hot_walk_runs_on_a_fake_device(in_process):
    program = parse(
        """var c : {L, R} := |L>; var p : int := |0>
        repeat 6 do H[c]; qif [c] |L> -> TL[p] [] |R> -> TR[p] fiq end"""
    )
    result = qg.run(program, "fake_guadalupe", 30, 1, one_hot=["p", "c"], measure="p")
    assert 0 < result.invalid < 27
    assert max(result.counts(), key=result.counts().get) == -4


def test_ctrl_c_stops_a_run_that_never_ends(monkeypatch):
    children, start = [], subprocess.Popen

    def watched(*arguments, **options):
        children.append(start(*arguments, **options))
        Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", watched)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), pytest.warns(qg.QGCLWarning, match="never end"):
            qg.run(parse("var q := |1>; while MZ[q] = 1 do skip end"))
    finally:
        signal.signal(signal.SIGINT, before)
    assert [child.poll() for child in children] == [-signal.SIGKILL]


@pytest.mark.parametrize(
    ("qubits", "method", "shots", "is_long"),
    [
        (14, "statevector", 1000, False),
        (14, "density_matrix", 10, True),
        (8, "matrix_product_state", 1000, False),
        (8, "matrix_product_state", 300_000, True),
        (20, "matrix_product_state", 10, True),
        (20, "stabilizer", 500_000, True),
    ],
)
def test_what_is_long_depends_on_the_method(monkeypatch, qubits, method, shots, is_long):
    def apart(function):
        raise KeyboardInterrupt

    monkeypatch.setattr("qgcl2circ_qiskit.simulating.called_apart", apart)
    with pytest.raises(KeyboardInterrupt) if is_long else nullcontext():
        qg.run(parse(f"var q[{qubits}] := |+>"), shots=shots, method=method)


def test_a_simulator_that_cannot_be_pickled_runs_in_this_process():
    program = parse("var q := |+>; while MZ[q] = 1 do H[q] end")
    with ThreadPoolExecutor(1) as pool:
        assert qg.run(program, AerSimulator(executor=pool), 10).counts("q") == {0: 10}


def test_a_backend_with_no_qubits_is_refused():
    with pytest.raises(qg.RunError, match="basic_simulator does not say what qubits"):
        qg.run(parse("var q"), BasicSimulator())
