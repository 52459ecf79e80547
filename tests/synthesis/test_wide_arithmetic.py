"""Circuits too wide for a state vector, run on a few basis states in superposition."""

from collections import defaultdict
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import qgcl2circ as qg
from support import cx, parse


def after(circuit, state):
    """The amplitudes that are not 0, by basis state. Resets must find their qubits in |0>."""
    for item in circuit.data:
        first, *rest = (1 << circuit.find_bit(qubit).index for qubit in item.qubits)
        if item.name == "reset":
            assert not any(index & first for index in state)
        elif item.name == "cx":
            state = {index ^ rest[0] * bool(index & first): a for index, a in state.items()}
        else:
            matrix, moved = Operator(item.operation).data.tolist(), defaultdict(complex)
            for index, amplitude in state.items():
                for row, image in zip(matrix, (index & ~first, index | first), strict=True):
                    moved[image] += row[bool(index & first)] * amplitude
            state = {index: a for index, a in moved.items() if abs(a) > 1e-12}
    return {index: a * np.exp(1j * circuit.global_phase) for index, a in state.items()}


def amplitude(circuit, start, end):
    """One entry of the circuit's matrix, from a matrix product state."""
    whole = QuantumCircuit(circuit.num_qubits)
    for code, rest in ((start, circuit), (end, QuantumCircuit(1))):
        for qubit in (k for k in range(code.bit_length()) if code >> k & 1):
            whole.x(qubit)
        whole.compose(rest, inplace=True)
    whole.save_amplitudes([0])
    return (
        AerSimulator(method="matrix_product_state")
        .run(whole, shots=1)
        .result()
        .data()["amplitudes"][0]
    )


N = 12
CASES = {
    "Add(x)[y]": lambda x, y, t: (x, (x + y) % 2**N, t),
    "Add(-7 * x)[y]": lambda x, y, t: (x, (y - 7 * x) % 2**N, t),
    "qif t == 0 then Add(x)[y] fiq": lambda x, y, t: (x, (y + x * (1 - t)) % 2**N, t),
    **{
        f"qif {test} then X[t] fiq": lambda x, y, t, test=test: (x, y, t ^ eval(test))
        for test in ("x < y", "x >= y", "x == y", "x < y and x != 2", "x + y < x + x", "x // 4 > y")
    },
}


@pytest.mark.parametrize("ancillas", [0, 1])
@pytest.mark.parametrize("text", CASES)
def test_wide_sums_and_tests_keep_phases_and_clean_their_scratch(text, ancillas):
    program = parse(f"var x, y : qubits({N}); var t; {text}")
    circuit, random = qg.compile(program, ancillas=ancillas).to_qiskit(), Random(0)
    x = random.getrandbits(N)
    pairs = [(x, x), (x, x ^ 1), (x ^ 1, x), (2, 9), (2**N - 1, 1), (x, random.getrandbits(N))]
    inputs = [(a, b, k % 2) for k, (a, b) in enumerate(pairs)]

    def state(rows):
        return {a | b << N | t << 2 * N: k + 1 for k, (a, b, t) in enumerate(rows)}

    assert after(circuit, state(inputs)) == pytest.approx(
        state(CASES[text](*row) for row in inputs)
    )


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("Add(x)[y]", 11 * 64),
        ("qif [x] for n : |n> -> Add(n)[y] fiq", 11 * 64),
        ("qif x < y then X[t] fiq", 10 * 64),
        ("qif [x] for n : |n> -> qif [y] for k : |k> -> if n < k then X[t] end fiq fiq", 10 * 64),
        ("qif x == y then X[t] fiq", 10 * 64),
        ("qif [x] for n : |n> -> qif [y] |n> -> X[t] [] else -> skip fiq fiq", 10 * 64),
        ("Ry(x / 3)[t]; Phase(0.1 * y)", 2 * 64),
        ("measure MZ[x] = for n : n -> Xor(n)[y] end", 0),
        ("measure MZ[x : m]; if popcount(m) % 2 == 1 then X[t] end", 0),
        ("measure MZ[x : m]; measure MZ[y : k]; if m < k or m % 3 == 1 then X[t] end", 0),
        ("repeat 10^9 do H[t]; T[t] end", 0),
    ],
)
def test_size_follows_the_text(text, most):
    assert cx(parse(f"var x, y : qubits(64); var t; {text}")) <= most


def test_arms_that_spell_a_comparison_cost_what_it_does():
    head = "var x, y : qubits(8); var t; "
    arms = parse(head + "qif [x, y] for n in 0..255 : |n, n> -> X[t] [] else -> skip fiq")
    assert cx(arms, ancillas=6) == cx(parse(head + "qif x == y then X[t] fiq"), ancillas=6) == 58


@pytest.mark.parametrize(
    ("text", "n", "ancillas", "most", "meaning"),
    [
        ("qif x == 2^n - 1 then X[t] fiq", 50, 0, 6374, lambda x, t: (x, t ^ (x == 2**50 - 1))),
        ("TR[x]", 41, 1, 1300, lambda x, t: ((x + 1) % 2**41, t)),
        ("qif t then skip else TL[x] fiq", 41, 1, 1350, lambda x, t: ((x + t - 1) % 2**41, t)),
        (
            "qif 9 <= x and x < 43691 then X[t] fiq",
            16,
            15,
            186,
            lambda x, t: (x, t ^ (8 < x < 43691)),
        ),
    ],
)
def test_wide_gates_with_little_room(text, n, ancillas, most, meaning):
    compiled = qg.compile(
        parse(f"let n = {n}; var x : qubits(n); var t; {text}"), ancillas=ancillas
    )
    assert compiled.cost.two_qubit_gates <= most
    for x, t in [
        (8, 0),
        (43690, 1),
        (2 ** (n // 2 + 1) - 1, 0),
        (2**n - 2, 0),
        (2**n - 1, 0),
        (0, 0),
    ]:
        image, flag = meaning(x, t)
        found = amplitude(compiled.to_qiskit(), x | t << n, image | flag << n)
        assert found == pytest.approx(1, abs=1e-7)
