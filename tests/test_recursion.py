"""Deep programs work, from any thread, with no change to the state that threads share."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Thread

import pytest

import qgcl2circ as qg
from support import example, parse

RECURSIVE = "proc P(n) do if n > 0 then {} end end; P({})"
DEEP = {
    "calls": "var q; " + RECURSIVE.format("Ry(0.1)[q]; P(n - 1)", 1990),
    "a long sum": "var q; Ry(" + " + ".join(["0.001"] * 1990) + ")[q]",
    "a long formula": "var x : qubits(2); var q; Ry(" + " + ".join(["0.001 * x"] * 1990) + ")[q]",
    "a long sum of kets": "var q := (" + " + ".join(["|0>"] * 990) + ") / 990",
    "brackets": "var q; Ry(" + "(" * 190 + "1" + ")" * 190 + ")[q]",
    "blocks": "var q; " + "repeat 1 do H[q]; " * 190 + "end " * 190,
    "arms": "var q; "
    + RECURSIVE.format("H[q]; measure MZ[q] = 0 -> skip [] 1 -> P(n - 1) end", 280),
    "locals": "var q; " + RECURSIVE.format("begin local s := |0>; H[q]; P(n - 1) end", 8),
    "arms in a branch": "var c, q; "
    + RECURSIVE.format("H[q]; measure MZ[q] = 0 -> skip [] 1 -> P(n - 1) end", 0)
    + "; qif [c] |0> -> P(100) [] |1> -> skip fiq",
    "an int in deep calls": "var q; var p : int := |0>; proc P(n) do if n > 0 then P(n - 1) else "
    "qif [p] for k : |k> -> Ry(k)[q] fiq end end; TR[p]; P(1500)",
}


@pytest.fixture(autouse=True)
def shared_state_is_left_alone(monkeypatch):
    parse("var q")
    changes = []
    for module, name in ((sys, "setrecursionlimit"), (gc, "disable"), (gc, "set_threshold")):
        monkeypatch.setattr(module, name, lambda *arguments, name=name: changes.append(name))
    yield
    assert not changes


@pytest.mark.parametrize("name", DEEP)
def test_a_deep_program_goes_through_every_command(name, monkeypatch):
    monkeypatch.setattr(Thread, "start", lambda thread: pytest.fail("a thread was started"))
    program = parse(DEEP[name])
    compiled = qg.compile(program)
    assert qg.verify(program, compiled).ok
    assert qg.format_source(DEEP[name]) and qg.draw(program) and compiled.dump("place")
    assert compiled.explain().saved >= 0
    assert qg.equivalent(program, program).ok


def test_deeply_nested_alternations_compile():
    text = "var c[70]; var q; " + RECURSIVE.format(
        "qif [c[n - 1]] |0> -> skip [] |1> -> P(n - 1) fiq else X[q]", 70
    )
    assert qg.compile(parse(text), optimize=0).cost.qubits == 71


def test_threads_get_what_one_thread_would():
    def work(k):
        program = (
            parse(DEEP["a long sum"]) if k % 2 else example("cycle_walk", N=5 + k % 3, steps=2)
        )
        return qg.compile(program, optimize=1).to_qasm3()

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(work, range(6)))
    assert found == list(map(work, range(6)))
