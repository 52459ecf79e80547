"""The objective `t`, and the gate set Clifford+T."""

import csv
import json

import numpy as np
import pytest
from qiskit.quantum_info import Operator
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from support import FORMS, ROOT, assert_sampled, cx, parse, verified

FOLDER = ROOT / "benchmarks" / "fault_tolerant"
ROWS = list(csv.DictReader((FOLDER / "targets.csv").read_text().splitlines()))
CLIFFORD_T = {*"h s sdg x y z sx cx cz t tdg".split(), "measure", "reset", "if_else"}
ADDER = "var x, y : qubits(3); H[x]; T[x]; Add(x)[y]; H[x]"


def load(name, params):
    return qg.load(FOLDER / f"{name}.qgcl", dict(item.split("=") for item in params.split()))


def names(circuit):
    inner = (
        name
        for item in circuit.data
        for b in getattr(item.operation, "blocks", ())
        for name in names(b)
    )
    return [*(item.name for item in circuit.data), *inner]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['program']} {row['ancillas']}")
def test_benchmark(row):
    options = {"ancillas": int(row["ancillas"]), "objective": "t"}
    compiled = qg.compile(load(row["program"], row["params"]), **options)
    gates = names(compiled.to_qiskit())
    assert set(gates) <= CLIFFORD_T
    assert compiled.rotations == 0
    assert compiled.t_count == gates.count("t") + gates.count("tdg") <= int(row["target"])
    verified(load(row["program"], row["small"]), **options)


@pytest.mark.parametrize(
    ("text", "ancillas", "rotations", "t"),
    [
        ("var a, b, c; CCX[a, b, c]", 0, 0, 7),
        ("var a, b, c; CSWAP[a, b, c]", 1, 0, 4),
        ("var a, b; CH[a, b]; SWAP[a, b]; CY[a, b]", 0, 0, 2),
        ("var a, b; Rxx(0.3)[a, b]", 0, 1, 0),
        ("var a, b; CP(0.3)[a, b]", 1, 1, 4),
        ("var a; for k in 1..5 do H[a]; T[a] end; SX[a]", 0, 0, 5),
        ("var x : qubits(4); var spare; TR[x]", 0, 0, 29),
        ("var c; var x, y : qubits(3); qif c then Add(x)[y] fiq", 3, 0, 20),
        ("var x : qubits(3); var y : qubits(4); Add(x)[y]", 4, 0, 12),
        ("var y : qubits(5); Mul(7)[y]", 3, 0, 24),
        (
            "var c; var s : qubits(4); var o : qubits(3); qif c then Xor(pow(3, s, 17) % 8)[o] fiq",
            4,
            0,
            60,
        ),
        ("var x : qubits(5); Add(21)[x]", 3, 0, 12),
        ("var s : qubits(6); qif [s] for k : |k> -> Phase(pi * (k^3 % 7 % 2)) fiq", 10, 0, 32),
        ("var a, b, c, m; measure MZ[m : x] = 0 -> skip [] 1 -> CCX[a, b, c] end", 1, 0, 4),
        ("var a, b, c; while MX[a] = 1 do CCX[b, c, a]; S[a] end", 1, 0, 4),
    ],
)
def test_other_programs(text, ancillas, rotations, t):
    compiled = verified(parse(text), ancillas=ancillas, objective="t")
    assert (compiled.rotations, compiled.t_count) <= (rotations, t)
    assert names(compiled.to_qiskit()).count("rz") == compiled.rotations


@pytest.mark.parametrize("form", FORMS)
def test_measured_ands_are_right_in_every_form(form):
    assert "measured uncomputation" in str(
        verified(parse(ADDER), form, ancillas=2, objective="t").explain()
    )


@pytest.mark.parametrize("backend", ["aer", "cirq"])
def test_measured_ands_run(backend):
    program = parse(f"{ADDER}; repeat 2 do CCX[x[0], x[1], y[0]]; H[y] end")
    result = qg.run(program, backend, shots=150, seed=1, ancillas=2, objective="t")
    assert result.names() == ("x", "y")
    assert_sampled(result, qg.simulate(program).probabilities("x", "y"))


@pytest.mark.parametrize("option", [{"feed_forward": False}, {"defer": True}])
def test_without_feed_forward_nothing_is_measured(option):
    compiled = verified(parse(ADDER), ancillas=2, objective="t", **option)
    assert "measure" not in names(compiled.to_qiskit())


def test_the_cx_objective_measures_ands_only_before_final_measurements():
    program = parse("var s : qubits(5); var q; qif s == 9 then X[q] fiq; H[s]")
    plain = verified(program, ancillas=3)
    assert "measure" not in names(plain.to_qiskit())
    options = {"ancillas": 3, "measure": ["s", "q"]}
    measured = verified(program, **options).cost.two_qubit_gates
    assert measured < cx(program, feed_forward=False, **options)


@pytest.mark.parametrize("objective", ["cx", "depth", "t"])
def test_rotations_share_the_allowed_error(objective):
    program = parse("var a, b, c; CCX[a, b, c]; repeat 3 do Ry(0.3)[a]; CP(1)[a, b]; H[b] end")
    compiled = qg.compile(program, gates="clifford+t", approximate=1e-5, objective=objective)
    assert set(names(compiled.to_qiskit())) <= CLIFFORD_T
    exact = qg.compile(program).to_qiskit()
    error = np.linalg.norm(Operator(compiled.to_qiskit()).data - Operator(exact).data, 2)
    assert 1e-9 < error <= compiled.error <= 1e-5


@pytest.mark.parametrize(
    ("text", "options", "message", "line"),
    [
        ("var a, b\nCH[a, b]\nRz(0.3)[a]", {}, "allow an error with `approximate`", 3),
        ("var a\nRz(0.3)[a]", {"approximate": 1e-14}, "cannot share", 2),
        ("var a\nwhile MZ[a] = 1 do Ry(1)[a] end", {"approximate": 0.1}, "add `max`", 2),
        ("var a; T[a]", {"device": "fake_manila"}, "gates of its own", None),
        ("var a; T[a]", {"gates": "ibm"}, "no gate set", None),
    ],
)
def test_refusals(text, options, message, line):
    with pytest.raises(qg.QGCLError, match=message) as caught:
        qg.compile(parse(text), **{"gates": "clifford+t", **options})
    assert caught.value.line == line


@pytest.mark.parametrize("objective", ["cx", "t"])
def test_in_clifford_t_more_ancillas_cost_no_more(objective):
    program = parse("var x : qubits(3); Phase(0.3 * (x == 7))")
    options = {"gates": "clifford+t", "approximate": 1e-2, "objective": objective}
    found = (qg.compile(program, ancillas=k, **options) for k in range(3))
    counts = [c.t_count if objective == "t" else c.cost.two_qubit_gates for c in found]
    assert counts == sorted(counts, reverse=True)


def test_an_exact_program_needs_no_error():
    compiled = verified(parse("var a, b, c; CCX[a, b, c]; CH[a, b]"), gates="clifford+t")
    assert (compiled.error, compiled.rotations) == (0, 0)


def test_a_long_walk_is_counted_and_only_its_writers_refuse():
    options = {"ancillas": 8, "objective": "t"}
    step = qg.compile(load("walk", "n=10"), **options)
    long = qg.compile(load("walk", "n=10 steps=1000000"), **options)
    assert (long.t_count, long.rotations) == (10**6 * step.t_count, 0)
    assert long.cost[:2] == (step.cost.qubits, 10**6 * step.cost.two_qubit_gates)
    assert sum(statement.t for statement in long.explain().statements) == long.t_count
    for form in FORMS:
        with pytest.raises(qg.LimitError, match="output size"):
            long.to(form)
    arguments = (
        f"compile {FOLDER / 'walk.qgcl'} -D n=10 -D steps=1000000 --ancillas 8 --objective t"
    )
    result = CliRunner().invoke(app, [*arguments.split(), "--count", "--json"])
    assert json.loads(result.stdout)["t_count"] == long.t_count
