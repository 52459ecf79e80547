"""Programs from the literature: each kind is checked at a small size, and counted at its own."""

from random import Random

import numpy as np
import pytest

import qgcl2circ as qg
from support import ROOT, cx, haar, literal, parse, verified

WALK = "var c; var p : cycle({}); repeat {} do {} end"
STAGGERED = "var p : qubits({}); repeat {} do Rx(-2)[p[0]]; TL[p]; Rx(-2)[p[0]]; TR[p] end"
SPLIT_STEP = (
    "Ry(-pi / 2)[c]; qif c == 0 then TR[p] fiq\n"
    "qif p < {} then Ry(3 * pi / 4)[c] else Ry(pi / 4)[c] fiq; qif c == 1 then TL[p] fiq"
)
RING = "var p : cycle({0}); Evolve(TL + TR + 0 * eye({0}), 5)[p]"
SWAP_TEST = "var c; var a, b : qubits({}); skip (+)[H[c]] SWAP[a, b]"
PAULI = "gate R = expm(-0.37j * kron(X, Y, Z, X, Z, Y)); var c; var q[6]; qif c then R[q] fiq"

ISING = """param n = 32; var t : qudit(2 * n); var s[n]
    qif [t] for k in 0..n - 1 : |k> -> Z[s[k]]; Z[s[(k + 1) % n]] [] for k in 0..n - 1 : |n + k> -> X[s[k]] fiq"""
POWERS = "var k : qubits({0}); var y : qubits({1}); qif [k] for n : |n> -> {2} fiq"


def uniform(count):
    return f"var p : qudit({count}) := [1j / sqrt({count}) for k in 1..{count}]"


@pytest.mark.parametrize(
    "text",
    [
        *(WALK.format(64, n, "TL[p] (+)[U(1, 2, 3)[c]] Add(2)[p]") for n in (1, 2, 3, 7)),
        WALK.format(8, 4, "TL[p] (+)[H[c]] TR[p]"),
        WALK.format(256, 5, "TL[p] (+)[H[c]] TR[p]; Y[c]; T[c]"),
        WALK.format(32, 5, SPLIT_STEP.format(16)),
        "var c := |+>; var p : cycle(128) := |3>; repeat 6 do TL[p] (+)[H[c]] TR[p] end",
        "var c; var p : qubits(4); repeat 5 do H[c]; Rz(0.3 * p)[c]; CZ[c, p[1]] end",
        STAGGERED.format(6, 3),
        STAGGERED.format(5, 40),
        RING.format(16),
        RING.format(12),
        SWAP_TEST.format(2),
        PAULI,
        ISING.replace("32", "8"),
        ISING.replace("32", "6").replace("X[s[k]]", "Ry(k + 1)[s[k]]; Phase(k)"),
        POWERS.format(3, 3, "Add(3 * n + 2)[y]"),
        POWERS.format(5, 2, "repeat n do CH[y]; T[y[0]] end"),
        "var c : qubits(2); var p : qubits(4); repeat 9 do qif p == 5 or p == 6 then T[c[0]] else Grover[c] fiq; Xor(2^c)[p] end",
        "var x : qubits(9); var t; qif x > 341 then X[t] fiq",
        *map(uniform, (3, 6, 11, 22, 31, 33)),
        "var c; var p : qudit(22); qif c then Grover[p] fiq",
    ],
)
def test_each_kind_is_right_with_its_phase(text):
    verified(parse(text))


@pytest.mark.parametrize("kind", ["reflection", "circulant", "bitwise circulant"])
def test_structure_is_found_in_a_typed_matrix(kind):
    vector, steps, hadamard = haar(32, 0)[0], np.arange(32), np.array([[1.0]])
    for _ in range(5):
        hadamard = np.kron(hadamard, [[1, 1], [1, -1]]) / 2**0.5
    fourier, phases = (
        np.exp(2j * np.pi * np.outer(steps, steps) / 32) / 32**0.5,
        np.exp(1j * steps**2),
    )
    matrix = {
        "reflection": 1j * np.eye(32) + (1 - 1j) * np.outer(vector, vector.conj()),
        "circulant": (fourier * phases) @ fourier.conj(),
        "bitwise circulant": (hadamard * phases) @ hadamard,
    }[kind]
    compiled = verified(parse(f"var p : qubits(5); gate G = {literal(matrix)}; G[p]"))
    assert compiled.cost.two_qubit_gates <= 2 * 26 + 30


@pytest.mark.parametrize(
    ("text", "most"),
    [
        (WALK.format(1024, 100, "TL[p] (+)[H[c]] TR[p]"), 990),
        (WALK.format(128, 60, SPLIT_STEP.format(64)), 3560),
        (STAGGERED.format(10, 100), 1095),
        (RING.format(64), 62),
        (SWAP_TEST.format(50), 350),
        (PAULI, 12),
        (ISING, 530),
        (POWERS.format(8, 8, "Add(n)[y]"), 71),
        (
            POWERS.format(6, 2, "V(n)[y]").replace("qif", "gate V(n) = (CH * SWAP * CP(1))^n; qif"),
            42,
        ),
        (uniform(1023), 17),
    ],
)
def test_it_is_no_larger_than_the_circuit_by_hand(text, most):
    assert cx(parse(text)) <= most


def test_a_measured_walk_still_leaves_its_last_transform_to_feed_forward():
    assert cx(parse(WALK.format(1024, 1, "TL[p] (+)[H[c]] TR[p]")), measure=["p"]) <= 54 + 18


@pytest.mark.parametrize("seed", range(12))
def test_random_walks_are_right_in_any_frame(seed):
    verified(parse(random_walk(Random(seed))))


def random_walk(random):
    steps = ["H[c]", "U(1, 2, 3)[c]", "T[c]", "X[c]", "TR[p]", "Add(-3)[p]", "Phase(0.3)", "S[d]"]
    steps += ["TL[p] (+)[H[c]] TR[p]", "qif c then Add(2)[p] fiq", "qif d then TL[p] fiq"] * 2
    steps += ["CZ[c, d]", "Rx(0.4)[p[0]]", "Rz(0.3 * p)[c]", "qif p < 4 then Ry(1)[c] fiq"]
    body = "; ".join(random.choices(steps, k=random.randint(1, 4)))
    start = random.choice(["", "", ":= |5>"])
    loop = f"repeat {random.choice([1, 2, 3, 4, 5, 20])} do {body} end"
    loop = random.choice([loop, loop, f"qif e then {loop} fiq", f"{loop}; {random.choice(steps)}"])
    return f"var c, d, e; var p : qubits({random.randint(3, 6)}) {start}; {loop}"


def test_search_on_a_hypercube_keeps_its_mark_in_the_parity_frame():
    program = qg.load(ROOT / "benchmarks" / "published" / "hypercube_search.qgcl")
    assert cx(program, ancillas=8) <= 1638
