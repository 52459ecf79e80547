"""Circuits that are too wide for a state vector, each with its program."""

from math import pi
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.synthesis import adder_ripple_c04

import qgcl2circ as qg

HERE = Path(__file__).parent
WALK = "var c; var p : cycle(2^{}); repeat {} do TL[p] (+)[H[c]] TR[p] end"


def ours(program, **options):
    return program, qg.compile(program, **options).to_qiskit()


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    for k in range(n - 1):
        circuit.cx(k, k + 1)
    text = f"var q[{n}] := |0>; H[q[0]]; for k in 1..{n - 1} do CX[q[0], q[k]] end"
    return qg.parse(text), circuit


def walk_by_hand(n):
    circuit = QuantumCircuit(n + 1)
    circuit.h(0)
    circuit.x(0)
    circuit.cx(0, range(1, n + 1))
    for k in reversed(range(2, n + 1)):
        circuit.mcx(list(range(1, k)), k)
    circuit.x(1)
    circuit.cx(0, range(1, n + 1))
    circuit.x(0)
    return qg.parse(WALK.format(n, 1)), circuit


def fourier(n):
    circuit = QuantumCircuit(n)
    for k in reversed(range(n)):
        circuit.h(k)
        for j in reversed(range(k)):
            circuit.cp(pi / 2 ** (k - j), j, k)
    for k in range(n // 2):
        for a, b in [(k, n - 1 - k), (n - 1 - k, k), (k, n - 1 - k)]:
            circuit.cx(a, b)
    return qg.parse(f"var p : qubits({n}); QFT[p]"), circuit


def adder(n):
    circuit = adder_ripple_c04(n, kind="fixed").decompose(["MAJ", "UMA"])
    return qg.parse(f"var x, y : qubits({n}); Add(x)[y]"), circuit


CASES = {
    "GHZ, 100 qubits": lambda: ghz(100),
    "GHZ by feed-forward, 41 qubits": lambda: ours(qg.load(HERE / "published/ghz.qgcl", {"n": 41})),
    "our walk, 3 steps on 2^40 sites": lambda: ours(qg.parse(WALK.format(40, 3))),
    "the same with 40 ancillas": lambda: ours(qg.parse(WALK.format(40, 3)), ancillas=40),
    "a step of multi-controlled X, 2^40 sites": lambda: walk_by_hand(40),
    "textbook QFT, 48 qubits": lambda: fourier(48),
    "ripple-carry adder, 65 qubits": lambda: adder(32),
}


def with_faults(circuit):
    """The circuit without its middle CX, and with rz(1e-3) on that gate's control."""
    places = [k for k, item in enumerate(circuit.data) if item.name == "cx"]
    middle = places[len(places) // 2]
    shorter, turned = circuit.copy(), circuit.copy_empty_like()
    del shorter.data[middle]
    for k, item in enumerate(circuit.data):
        turned.append(item)
        if k == middle:
            turned.rz(1e-3, item.qubits[0])
    return shorter, turned
