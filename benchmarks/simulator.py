"""The reference simulator beside a plain numpy loop and Hiperwalk, and `verify` on 22 qubits."""

import resource

import hiperwalk
import numpy as np

import qgcl2circ as qg
from circuits import load, row, timed

STEPS, SIDE, TORUS_STEPS = 5000, 128, 200
HADAMARD = np.array([[1, 1], [1, -1]], complex) / 2**0.5


def our_line():
    return qg.simulate(load("line", {"steps": STEPS})).probabilities("p")


def numpy_line():
    state = np.zeros((2, 2 * STEPS + 1), complex)
    state[0, STEPS] = 1
    for _ in range(STEPS):
        state = HADAMARD @ state
        state[0], state[1] = np.roll(state[0], -1), np.roll(state[1], 1)
    return (np.abs(state) ** 2).sum(axis=0)


def hiperwalk_on(graph, coin, start, steps):
    walk = hiperwalk.Coined(graph, shift="persistent", coin=coin)
    states = walk.simulate(range=(steps, steps + 1), state=walk.ket(start))
    return walk.probability_distribution(states)


def hiperwalk_line():
    return hiperwalk_on(hiperwalk.Line(2 * STEPS + 1), "hadamard", (STEPS, STEPS - 1), STEPS)


def our_torus():
    return qg.simulate(load("torus", {"N": SIDE, "steps": TORUS_STEPS})).probabilities("x", "y")


def numpy_torus():
    state, coin = np.zeros((4, SIDE, SIDE), complex), np.full((4, 4), 0.5 + 0j) - np.eye(4)
    state[0, 0, 0] = 1
    for _ in range(TORUS_STEPS):
        state = (coin @ state.reshape(4, -1)).reshape(state.shape)
        for value, (step, axis) in enumerate([(-1, 0), (1, 0), (-1, 1), (1, 1)]):
            state[value] = np.roll(state[value], step, axis)
    return (np.abs(state) ** 2).sum(axis=0)


def hiperwalk_torus():
    return hiperwalk_on(hiperwalk.Grid(SIDE), "grover", ((0, 0), (1, 0)), TORUS_STEPS)


def main():
    line, torus = numpy_line(), numpy_torus()
    assert max(abs(line[site + STEPS] - p) for site, p in our_line().items()) < 1e-12
    assert max(abs(torus[site] - p) for site, p in our_torus().items()) < 1e-12
    row("seconds, best of 3", "qgcl2circ", "numpy loop", "Hiperwalk")
    row(*["---"] * 4)
    for name, ways in {
        f"line, {STEPS} steps": (our_line, numpy_line, hiperwalk_line),
        f"{SIDE} x {SIDE} torus, {TORUS_STEPS} steps": (our_torus, numpy_torus, hiperwalk_torus),
    }.items():
        row(name, *(f"{min(timed(way)[1] for _ in range(3)):.2f}" for way in ways))
    program = load("cycle", {"N": 2**21, "steps": 2})
    compiled = qg.compile(program)
    verdict, seconds = timed(lambda: qg.verify(program, compiled))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"\nverify, {compiled.summary()}: {verdict.status} in {seconds:.0f} s, peak {peak:.1f} GB"
    )


if __name__ == "__main__":
    main()
