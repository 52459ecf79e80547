"""`true` is a claim about the worst input."""

import numpy as np
import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from qgcl2circ.base.tolerances import RISK
from qgcl2circ.checker.reasoning.bounds import least_overlap
from support import cx, example, parse

MARKED = "var p : qubits({n}); var t := |0>; qif [p] |{at}> -> {gate}[t] [] else -> skip fiq; {end}"
DEPHASE = "choose skip @ 0.5 [] Z[t] @ 0.5 end"


def test_a_missing_oracle_is_found_behind_a_final_measurement():
    circuit = QuantumCircuit(19, 1)
    circuit.measure(18, 0)
    verdict = qg.verify(
        parse(MARKED.format(n=18, at=273, gate="X", end="")), circuit, records={"t": 0}
    )
    assert verdict.status == "false" and verdict.counterexample


@pytest.mark.parametrize(
    ("n", "gate", "end"),
    [
        (14, "Ry(0.02)", DEPHASE),
        (4, "Ry(0.002)", DEPHASE),
        (12, "Phase(1e-6)", DEPHASE),
        (12, "Phase(1e-6)", ""),
        (6, "Ry(1e-6)", ""),
        (12, "Ry(0.002)", "measure MZ[t]"),
        (6, "Ry(0.002)", "measure MZ[p]; measure MZ[t]"),
    ],
)
def test_a_small_fault_on_one_input_is_found(n, gate, end):
    faulty, right = (parse(MARKED.format(n=n, at=11, gate=g, end=end)) for g in (gate, "I"))
    circuit = qg.compile(right).to_qiskit()
    assert qg.verify(right, circuit).ok
    assert qg.verify(faulty, circuit).status == "false"
    assert qg.equivalent(faulty, right).status == "false"


@pytest.mark.parametrize("measured", [["t"], ["p", "t"], ["p[0]", "t"]])
def test_it_is_found_behind_any_final_measurements(measured):
    faulty, right = (parse(MARKED.format(n=12, at=11, gate=g, end="")) for g in ("Ry(0.002)", "I"))
    circuit = qg.compile(right, measure=measured).to_qiskit()
    assert qg.verify(right, circuit).ok
    assert qg.verify(faulty, circuit).status == "false"


@pytest.mark.parametrize(("n", "end"), [(3, ""), (12, ""), (3, DEPHASE), (10, DEPHASE)])
def test_the_distance_of_a_true_verdict_bounds_the_worst_input(n, end):
    angle = 1e-3
    faulty, right = (
        parse(MARKED.format(n=n, at=5, gate=g, end=end)) for g in (f"Ry({angle})", "I")
    )
    worst = 2 * np.sin(angle / 2) ** (2 if end else 1)
    verdict = qg.verify(faulty, qg.compile(right), tolerance=1000 * worst)
    assert verdict.ok and worst * (1 - 1e-6) <= verdict.distance


def test_an_error_on_every_input_is_not_overrated():
    program = example("cycle_walk", N=2**12, steps=2)
    rough = qg.compile(program, approximate=0.01, optimize=1)
    assert rough.cost.two_qubit_gates < cx(program, optimize=1)
    assert qg.verify(program, rough, tolerance=2 * rough.error).ok


@pytest.mark.parametrize("measure", [None, ["p"], ["c"], ["c", "p"]])
def test_our_own_wide_circuits_pass(measure):
    program = example("cycle_walk", N=2**14, steps=2)
    assert qg.verify(program, qg.compile(program, measure=measure, feed_forward=False)).ok


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_least_overlap_is_as_rare_as_it_claims(count):
    from scipy.stats import gamma

    assert RISK / 1000 < gamma.cdf(least_overlap(count) ** 2, count) < RISK / 8
