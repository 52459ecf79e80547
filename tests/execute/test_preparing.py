import pytest

import qgcl2circ as qg
from qgcl2circ.compiler.options import options_from
from qgcl2circ.runtime.execute.preparing import prepare
from qgcl2circ.runtime.execute.running import find_target
from support import ROOT, example

PROGRAMS = ROOT / "benchmarks" / "programs"


def prepared(program, backend="aer", **options):
    return prepare(program, options_from("p", **options), find_target(backend, [program]), "")


@pytest.mark.parametrize("one_hot", [None, ["p", "c"]])
def test_a_run_is_compiled_for_its_start_unless_asked_otherwise(one_hot):
    program = qg.load(PROGRAMS / "cycle.qgcl", {"N": 8, "steps": 3})
    known, general = (
        prepared(program, one_hot=one_hot, any_input=a).compiled for a in (False, True)
    )
    assert known.cost.two_qubit_gates < general.cost.two_qubit_gates
    assert qg.verify(known.program, known) and qg.verify(general.program, general)
    assert bool(general.program.inputs) == (one_hot is None)
    result = qg.run(program, shots=100, seed=1, measure="p", one_hot=one_hot, any_input=True)
    assert (set(result.counts("p")), result.invalid) == ({1, 3, 5, 7}, 0)


def test_one_hot_is_suggested_only_where_it_is_clearly_better():
    disordered = qg.load(PROGRAMS / "disordered.qgcl", {"steps": 6})
    (advice,) = prepared(disordered, "fake_kingston", optimize=0).advice
    assert "12 qubits and 41 two-qubit gates" in advice and "--one-hot p,c" in advice
    assert not prepared(disordered, "fake_manila", optimize=0).advice
    assert not prepared(example("hadamard_walk", steps=2), "fake_kingston").advice
