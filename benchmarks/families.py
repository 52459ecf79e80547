"""Six families of programs in several sizes and spellings, beside circuits written by hand."""

import time
from functools import partial
from math import pi
from pathlib import Path

import numpy as np
from qiskit import transpile
from scipy.stats import unitary_group

import arithmetic_circuits as arithmetic
import family_circuits as hand
import qgcl2circ as qg

FOLDER = Path(__file__).parent / "families"


def google(size):
    """The Google matrix of a random web with about two links a page."""
    links = (np.random.default_rng(1).random((size, size)) < 2.2 / size) * (1 - np.eye(size))
    links[links.sum(axis=1) == 0] = 1
    return 0.85 * links / links.sum(axis=1, keepdims=True) + 0.15 / size


def cases():
    """A program's name, its parameters, the ancillas, and what builds the circuit by hand."""
    for n, ancillas in ((5, 0), (6, 0), (6, 4), (8, 0)):
        yield "electric", {"N": 2**n}, ancillas, partial(hand.electric, n, 20, 0.7)
    yield "electric_bits", {"n": 5}, 0, partial(hand.electric, 5, 20, 0.7, True)
    fitting = 2 * pi * 3 / 32
    yield "electric_bits", {"field": fitting}, 0, partial(hand.electric_gauged, 5, 20, fitting)
    for steps in (6, 20):
        yield "electric_line", {"steps": steps}, 0, partial(hand.electric_line, steps, 0.7)
    for n, steps, ancillas in ((3, 3, 0), (3, 10, 0), (4, 10, 0), (6, 10, 3)):
        params = {"N": 2**n, "steps": steps}
        yield "meeting", params, ancillas, partial(hand.meeting, n, steps, ancillas)
    yield "meeting_arms", {"N": 16}, 0, partial(hand.meeting, 4, 10)
    for name, size, steps in (
        ("pagerank", 4, 1),
        ("pagerank", 8, 3),
        ("pagerank", 16, 4),
        ("pagerank_prepared", 8, 4),
        ("pagerank_matrices", 8, 4),
    ):
        matrix = google(size)
        yield name, {"G": matrix, "steps": steps}, 0, partial(hand.pagerank, matrix, steps)
    for name, size, bits in (
        ("powers", 4, 3),
        ("powers", 8, 4),
        ("powers_counted", 8, 6),
        ("powers_counted", 16, 4),
        ("estimation", 4, 5),
        ("estimation", 8, 5),
    ):
        gate = unitary_group.rvs(size, random_state=3)
        circuit = partial(hand.powers, gate, bits, name == "estimation")
        yield name, {"W": gate, "bits": bits}, 0, circuit
    for n, limit in ((8, 171), (12, 1235)):
        for ancillas in (0, 1, n - 2):
            circuit = partial(arithmetic.below, n, limit, ancillas)
            yield "below", {"n": n, "limit": limit}, ancillas, circuit
    for n, longer in ((3, 0), (3, 1), (8, 0), (8, 1)):
        yield "subtract", {"n": n, "longer": longer}, 1, partial(arithmetic.subtract, n, longer)
    for n, amount in ((8, 37), (10, 237)):
        circuit = partial(arithmetic.subtract_constant, n, amount)
        yield "subtract_constant", {"n": n, "amount": amount}, n - 1, circuit


def title(name, params):
    shown = (f"{k}={len(v)}x{len(v)}" if np.ndim(v) else f"{k}={v:.4g}" for k, v in params.items())
    return " ".join((name, *shown))


def main():
    print("| program | ancillas | CX | by hand | s | both verified |\n" + "| --- " * 6 + "|")
    qg.compile(qg.load(FOLDER / "powers.qgcl"))
    for name, params, ancillas, build in cases():
        start, program = time.process_time(), qg.load(FOLDER / f"{name}.qgcl", params)
        compiled = qg.compile(program, ancillas=ancillas)
        seconds = time.process_time() - start
        other = transpile(
            build(), basis_gates=["cx", "u"], optimization_level=3, routing_method="none"
        )
        counts = compiled.cost.two_qubit_gates, other.count_ops()["cx"]
        status = "/".join({qg.verify(program, each).status: 0 for each in (compiled, other)})
        cells = title(name, params), ancillas, *counts, f"{seconds:.2f}", status
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
