"""What is dropped stays within the budget, however often it would have run."""

import ast

import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.base.tolerances import BUDGET, PROMISED, Precision
from support import ROOT, parse, verified

SMALL_STEPS = [
    "qif [c] |0> -> skip [] |1> -> Ry({a})[q] fiq",
    "qif [c] |0> -> Rz(-{a})[q] [] |1> -> Rz({a})[q] fiq",
    "qif [c] |0> -> skip [] |1> -> Phase({a})[q] fiq",
    "Rx({a})[q]",
    "gate G = expm(1j * {a} * kron(X, Y)); G[c, q]",
    "gate G = kron(H, H) * expm(1j * {a} * kron(Z, Z)); G[c, q]; H[c]; H[q]",
    "Ry(1 + {a})[q]; Ry(-1)[q]",
]


@pytest.mark.parametrize("step", SMALL_STEPS)
@pytest.mark.parametrize(("angle", "count"), [(1e-12, 10**6), (3e-14, 10**7)])
def test_a_small_step_is_kept_if_it_is_repeated_enough(step, angle, count):
    program = parse(f"var c, q; repeat {count} do {step.format(a=angle)} end")
    assert not qg.equivalent(program, parse("var c, q"))
    verified(program)


@pytest.mark.parametrize("level", [0, 1])
def test_the_lower_levels_keep_it_too(level):
    program = parse(f"var c, q; repeat 100000 do {SMALL_STEPS[0].format(a=1e-12)} end")
    operations = qg.compile(program, optimize=level).circuit.operations
    turned = sum(
        abs(gate.angles[0]) for gate in operations if gate.angles and gate.angles[0] < 1e-9
    )
    assert len(operations) >= 300_000 and turned > 0


def test_a_step_that_runs_once_is_dropped():
    program = parse(f"var c, q; {SMALL_STEPS[0].format(a=1e-14)}")
    assert verified(program).cost.two_qubit_gates == 0


def test_many_small_terms_of_one_table_are_charged_together():
    angles = np.random.default_rng(0).choice([-2e-13, 2e-13], 64)
    text = "param a = 0; var s : qubits(6); var q; repeat 10^7 do qif [s] for k : |k> -> Ry(a[k])[q] fiq end"
    verified(parse(text.replace("10^7", "10^6"), a=angles))


@pytest.mark.parametrize("runs", [1, 10**3, 10**6, 5 * 10**7])
def test_the_shares_add_up_to_the_budget(runs):
    assert runs * max(Precision.for_runs(runs)[1:]) <= BUDGET * (1 + 1e-9) < PROMISED / 2


def test_no_other_module_has_a_tolerance_of_its_own():
    sources = [*(ROOT / "qgcl2circ").rglob("*.py"), *(ROOT / "backends").rglob("*.py")]
    found = {
        path.name
        for path in sources
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant)
        and isinstance(node.value, float)
        and 0 < node.value < 1e-2
    }
    assert found == {"tolerances.py"}
