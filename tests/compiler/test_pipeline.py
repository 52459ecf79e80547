"""The gate counts that the passes reach together."""

import csv

import pytest

import qgcl2circ as qg
from support import ROOT, cx, example, parse, verified

PROGRAMS = ROOT / "benchmarks" / "programs"


ROWS = list(csv.DictReader((PROGRAMS.parent / "targets.csv").read_text().splitlines()))


REACHED = [6, 20, 92, 940, 243, 126, 554, 480, 541, 541, 210, 199, 199, 188, 65, 997, 642]


def load(name, params):
    return qg.load(PROGRAMS / f"{name}.qgcl", dict(item.split("=") for item in params.split()))


@pytest.mark.parametrize(("row", "reached"), list(zip(ROWS, REACHED, strict=True)))
def test_benchmark(row, reached):
    program, ancillas = load(row["program"], row["params"]), int(row["ancillas"])
    too_wide = ancillas == 13
    compiled = (
        qg.compile(program, ancillas=ancillas) if too_wide else verified(program, ancillas=ancillas)
    )
    circuit = compiled.to_qiskit()
    assert {item.name for item in circuit.data if len(item.qubits) > 1} == {"cx"}
    assert circuit.count_ops()["cx"] <= reached <= int(row["target"])


@pytest.mark.parametrize("n", [5, 6, 7, 9])
def test_one_step_at_smaller_sizes(n):
    compiled = verified(load("cycle", f"N={2**n} steps=1"), ancillas=n - 3)
    assert compiled.cost.two_qubit_gates <= 9 * n - 18
    assert ("carry ladder" if n > 7 else "step of a walk") in str(compiled.explain())


@pytest.mark.parametrize(("n", "steps"), [(2, 5), (3, 1), (4, 100), (7, 9), (32, 100)])
def test_a_walk_at_level_one_keeps_its_steps_within_the_bound(n, steps):
    found = cx(example("cycle_walk", N=2**n, steps=steps), optimize=1)
    assert steps * (2 * n - 3) <= found <= (n + 2) * (n - 1) + steps * (2 * n - 3)


@pytest.mark.parametrize(
    "step",
    [
        "[H[c]] (|R> -> TR[p] (+) |L> -> adj(TR)[p])",
        "H[c]; Add(-1)[p]; qif [c] |R> -> Add(2)[p] [] else -> skip fiq",
        "H[c]; qif [c] |L> -> TL[p] [] else -> skip fiq; qif [c] |R> -> TR[p] [] else -> skip fiq",
        "Perm([(n + 15) % 16 for n in 0..15])[p] (+)[H[c]] Add(17)[p]",
        "[H[c]] (|L> -> repeat 3 do TL[p] end (+) |R> -> for k in 1..3 do TR[p] end)",
        "gate W = kron(proj(|L>), TL) + kron(proj(|R>), TR); H[c]; W[c, p]",
        "proc Step[a, b] do Add(-3)[b] (+)[U(1, 2, 3)[a]] Add(3)[b] end; Step[c, p]",
    ],
)
@pytest.mark.parametrize("loop", ["repeat 30", "for t in 1..30"])
def test_other_spellings_gain_as_much(loop, step):
    program = parse(f"var c : {{L, R}}; var p : cycle(16)\n{loop} do {step} end")
    assert verified(program, optimize=1).cost.two_qubit_gates <= 18 + 30 * 5
    assert verified(program).cost.two_qubit_gates <= 32


def test_a_known_start_and_a_final_measurement_save_both_transforms():
    program = example("hadamard_walk", steps=100)
    compiled = verified(program, measure=["p"], optimize=1)
    assert compiled.cost.qubits == 8
    assert 100 <= compiled.cost.two_qubit_gates <= 100 * 13
    assert verified(program, measure=["p"]).cost.two_qubit_gates <= 254


def test_the_marked_vertex_of_a_search_takes_one_wide_gate():
    assert verified(load("search", "steps=1")).cost.two_qubit_gates <= 226 + 50


# Deferring costs one CX to copy the outcome and one for the flip from 2 to 3.
@pytest.mark.parametrize(("defer", "cx"), [(False, 0), (True, 2)])
def test_gates_on_a_known_state_are_not_fused_or_controlled_as_matrices(defer, cx):
    text = """var p : cycle(5) := |0>; var q := |+>
        for t in 1..2 do TL[p] end
        measure MZ[q] = 0 -> skip [] 1 -> TL[p] end"""
    program = parse(text)
    assert verified(program, defer=defer).cost.two_qubit_gates <= cx
    assert set(qg.run(program, shots=50, seed=1, defer=defer).counts("p")) == {2, 3}
